"""Takes a signal over from a running program, and hands it back to the network's own or to a plan."""

from collections.abc import Sequence
from functools import partial
from itertools import filterfalse

from phasewise.model.clearances import GREEN, PRIORITY, whole_steps
from phasewise.model.junction import Phase
from phasewise.signals.lights import Timetable
from phasewise.signals.plan_program import RunningPlan
from phasewise.signals.signal import Mode, Signal

_NEMA_WAIT_S = 20.0
"""How long to wait for NEMA logic to come round to our lights, before changing to the ones that it shows."""


def take_over(signal: Signal, now_s: float) -> None:
    """Leave a running program, wherever it is in its cycle, and go on to the nearest phase."""
    _leave_program(signal, now_s)
    signal.show(_nearest(signal.junction.phases, signal.target), now_s)


def hand_back(signal: Signal, now_s: float, timetable: Timetable | None) -> None:
    """Change to a stage of the network's own program, and let that program carry on from it.

    With a timetable, the stage ends when it would have if the program had never been left, which keeps
    the offsets between signals.
    """
    if signal.mode is Mode.NOT_STARTED:
        return
    if signal.mode is Mode.PLAN:
        _leave_program(signal, now_s)
    junction, stages = signal.junction, signal.junction.program_phases
    if junction.fixed_order:  # Then the stage is held, since a change to another could skip one.
        is_partial = signal.closed or signal.red_links
        stages = (stages[signal.phase if is_partial else _nearest(stages, signal.target)],)
    if signal.lights.is_nema(junction.program_id):
        _rejoin_nema(signal, now_s, now_s)
        return

    def soonest_end_s(stage: Phase) -> float:
        assert timetable
        change_s = junction.clearances.change(signal.target, stage.state).duration_s
        ready_s = max(now_s, signal.free_at_s) + change_s + junction.min_green_s + signal.step_s
        return timetable.next_end_s(stage.program_step or 0, ready_s)

    stage = min(stages, key=soonest_end_s) if timetable else stages[_nearest(stages, signal.target)]
    signal.change_to(stage.state, now_s)
    at_s, step = _settled_at_s(signal, now_s), stage.program_step or 0
    left_s = timetable.next_end_s(step, at_s + signal.step_s) - at_s if timetable else junction.min_green_s
    signal.schedule(at_s, partial(signal.lights.restore, junction.program_id, step, left_s))


def resume_plan(signal: Signal, running: RunningPlan, now_s: float) -> None:
    """Go back to a plan that was interrupted, at the first of its greens that can still end on time.

    So the plan keeps its offset. SUMO's adaptive logics have none, and start again from their first green.
    """
    plan, program, last_start_s = running
    if plan.logic != "static":
        signal.run(plan, now_s)
        return
    timetable = Timetable(tuple(last_start_s + end_s for end_s in program.green_ends_s), program.cycle_s)

    def soonest_end_s(green: int) -> float:
        at_s, phase = max(now_s, signal.free_at_s), plan.greens[green].phase
        if signal.junction.phases[phase].state != signal.target:
            at_s += signal.change_s(phase, at_s, frozenset()) + signal.junction.min_green_s
        return timetable.next_end_s(green, at_s + signal.step_s)

    green = min(range(len(plan.greens)), key=soonest_end_s)
    signal.show(plan.greens[green].phase, now_s)
    # The green is held until its last step, in which the program takes the lights.
    at_s = timetable.next_end_s(green, _settled_at_s(signal, now_s) + signal.step_s) - signal.step_s
    into_cycle_s = round(program.green_ends_s[green] - signal.step_s, 3)
    signal.schedule(at_s, partial(signal.lights.install, program, into_cycle_s))
    signal.follow(running._replace(last_start_s=max(last_start_s, at_s - into_cycle_s)), at_s)


def _rejoin_nema(signal: Signal, earliest_s: float, since_s: float) -> None:
    """Hold the lights until NEMA logic shows the same ones, since it cannot be put into a given stage."""
    at_s = _settled_at_s(signal, earliest_s)

    def try_now() -> None:
        theirs = signal.lights.try_resuming(signal.junction.program_id, signal.target)
        if theirs != signal.target:
            is_stage = any(_greens(theirs)) and not _is_changing(theirs)
            if is_stage and at_s - since_s >= _NEMA_WAIT_S:
                signal.change_to(theirs, at_s)
            _rejoin_nema(signal, at_s + signal.step_s, max(since_s, signal.free_at_s))

    signal.schedule(at_s, try_now)


def _leave_program(signal: Signal, now_s: float) -> None:
    """Stop a program. A change that is under way is finished, so that no green ends and returns at once."""
    ahead = [signal.lights.state(), *signal.lights.states_ahead()]
    if signal.mode is Mode.PLAN:
        ahead += signal.scheduled_states()  # The lights may still be on their way to the plan.
    _freeze(signal, now_s)
    known = (*signal.junction.phases, *signal.junction.program_phases)
    frozen = signal.target
    for state in filterfalse(_is_changing, ahead):
        if alike := [phase for phase in known if _greens(phase.state) == _greens(state)]:
            signal.change_to(alike[_nearest(alike, state)].state, now_s)
            if signal.target != frozen or not _is_changing(ahead[0]):
                return
            break
    # The frozen lights stay, so after their yellow they last as long as a stage of their own.
    signal.free_at_s += max(signal.junction.clearances.yellow_s)


def _freeze(signal: Signal, now_s: float) -> None:
    """Hold the lights as they are, and assume the worst: that every green has just begun or just ended."""
    state, clearances = signal.lights.state().replace("u", "r"), signal.junction.clearances
    clearing = [link for link, letter in enumerate(state) if letter not in PRIORITY]
    hold_s = max([signal.junction.min_green_s, *(clearances.clear_s[link] for link in clearing)])
    signal.restart(state.replace("y", "r").replace("Y", "r"), now_s, now_s + hold_s)
    for link in clearing:
        signal.history.end(link, now_s)
    signal.schedule_state(now_s, state)
    if yellows_s := [clearances.yellow_s[link] for link, letter in enumerate(state) if letter in "yY"]:
        signal.schedule_state(now_s + max(yellows_s), signal.target)


def _settled_at_s(signal: Signal, now_s: float) -> float:
    """When the minimum green and all intergreens are over, so that any program may have the lights."""
    return whole_steps(max(now_s, signal.free_at_s, signal.history.clear_at_s), signal.step_s)


def _is_changing(state: str) -> bool:
    return not set(state).isdisjoint("yYu")


def _greens(state: str) -> list[bool]:
    return [letter in GREEN for letter in state]


def _nearest(phases: Sequence[Phase], state: str) -> int:
    """The phase whose lights differ least from a state."""
    differences = [sum(a != b for a, b in zip(phase.state, state, strict=True)) for phase in phases]
    return differences.index(min(differences))
