"""One signal: carries out requests through safe interphases, whatever their order."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from math import inf

from phasewise.model.clearances import GREEN, PRIORITY, gains_way, whole_steps
from phasewise.model.controller import Plan
from phasewise.model.junction import Junction, Phase
from phasewise.signals.interphases import ChangeHistory
from phasewise.signals.lights import Lights
from phasewise.signals.plan_program import Program, build_program
from phasewise.signals.timetable import Timetable

_PATIENCE_S = 20.0


def _greens(state: str) -> list[bool]:
    return [letter in GREEN for letter in state]


def _nearest(phases: Sequence[Phase], state: str) -> int:
    def differences(index: int) -> int:
        return sum(a != b for a, b in zip(phases[index].state, state, strict=True))

    return min(range(len(phases)), key=differences)


class Signal:
    """A request takes effect once the running interphase and minimum green are over."""

    def __init__(self, junction: Junction, lights: Lights, step_s: float) -> None:
        self._junction = junction
        self._lights = lights
        self.step_s = step_s
        self._history = ChangeHistory(junction.clearances, step_s)
        self._actions: deque[tuple[float, Callable[[], None]]] = deque()
        self._target = ""
        """The state once all actions are done; empty before the simulation has shown any."""
        self._shown = ""
        """The state now; empty while a program runs."""
        self.phase = 0
        """The phase that is green, or will be after the interphase."""
        self.closed: frozenset[int] = frozenset()
        """Those of its crossings that stay red."""
        self.green_since_s = -inf
        self.free_at_s = -inf
        """The earliest time at which the next change can start."""
        self.next_action_s = inf
        self.program: Program | None = None
        """The plan that runs or is about to."""

    def state(self) -> str:
        return self._shown or self._lights.state()

    def was_taken(self) -> bool:
        return self._lights.were_taken()

    def advance(self, now_s: float) -> None:
        """Sets the lights that are due."""
        actions = self._actions
        while actions and actions[0][0] <= now_s + 1e-6:
            actions.popleft()[1]()
        self.next_action_s = actions[0][0] if actions else inf

    def show(self, phase: int, now_s: float, closed: frozenset[int] = frozenset()) -> None:
        self.phase, self.closed = phase, closed
        self._change_to(self._junction.state_without(phase, closed), now_s)

    def close_only(self, closed: frozenset[int], now_s: float) -> None:
        """Opens and closes crossings within a phase. The lights then last a minimum green: none flickers."""
        green_since_s = self.green_since_s
        self.show(self.phase, now_s, closed)
        self.green_since_s = green_since_s

    def is_about_to_open(self, now_s: float) -> bool:
        """Whether all that is left of an interphase is to start the new greens, now."""
        is_last = len(self._actions) == 1 and self.next_action_s == self.green_since_s <= now_s
        return is_last and self.program is None and bool(self._shown)

    def extend_red(self, now_s: float, by_s: float) -> None:
        """Holds back the greens that are about to start."""
        _, opening = self._actions.pop()
        letters = zip(self._shown, self._target, strict=True)
        held = "".join(("r" if old in "yY" else old) if gains_way(old, new) else new for old, new in letters)
        self.green_since_s = round(now_s + whole_steps(by_s, self.step_s), 3)
        self.free_at_s = round(self.green_since_s + self._junction.min_green_s, 3)
        self._schedule(now_s, partial(self._show, held))
        self._schedule(self.green_since_s, opening)

    def run(self, plan: Plan, now_s: float) -> Program:
        """Starts a plan. `free_at_s` becomes the end of its last cycle."""
        program = build_program(self._junction, plan, self.step_s)
        offset_s = None if program.offset_s is None else round(program.offset_s / self.step_s) * self.step_s
        if self._target:
            self._change_to(program.steps[0].state, now_s)
            # The first green is held until the history is clear of greens that the program knows nothing of.
            start_s = max(now_s, self.green_since_s)
            if not self._follows_safely(program, start_s):
                start_s = whole_steps(self._history.clear_at_s, self.step_s)
            if offset_s is not None:
                start_s += round(offset_s - start_s, 3) % program.cycle_s
            self._schedule(start_s, partial(self._install, program, 0.0))
        else:
            start_s = now_s if offset_s is None else now_s - round(now_s - offset_s, 3) % program.cycle_s
            if plan.cycles is not None and start_s + program.last_green_end_s <= now_s:
                start_s = now_s
            self._schedule(now_s, partial(self._install, program, now_s - start_s))

        self.program = program
        self.phase, self.closed = plan.greens[-1].phase, frozenset()
        self._target = self._junction.phases[self.phase].state
        self.free_at_s = inf
        if plan.cycles is not None and plan.logic == "static":
            last_start_s = start_s + (plan.cycles - 1) * program.cycle_s
            self.free_at_s = round(last_start_s + program.last_green_end_s, 3)
            self.green_since_s = self.free_at_s - max(plan.greens[-1].green_s, self._junction.min_green_s)
            for link, end_s in program.ends_s.items():
                if end_s >= 0 or plan.cycles > 1:
                    self._history.end(link, last_start_s + end_s)
        return program

    def take_over(self, now_s: float) -> None:
        """Leaves a program at an unknown point, and goes on to the nearest phase."""
        self._leave_program(now_s)
        self.show(_nearest(self._junction.phases, self._target), now_s)

    def hand_back(self, now_s: float, timetable: Timetable | None = None) -> None:
        """Goes to a stage of the network's own program, and lets that program carry on from it.

        With a timetable, the stage ends when it would have if the program had never been left.
        """
        if not self._target:
            return
        if self.program is not None:
            self._leave_program(now_s)
        junction = self._junction
        stages = junction.program_phases
        if self._lights.has_own_mind(junction.program_id):
            self._await_program(now_s, now_s)
            return

        def soonest_end_s(stage: Phase) -> float:
            assert timetable
            change_s = junction.clearances.change(self._target, stage.state).duration_s
            ready_s = max(now_s, self.free_at_s) + change_s + junction.min_green_s + self.step_s
            return timetable.next_end_s(stage.program_step or 0, ready_s)

        stage = min(stages, key=soonest_end_s) if timetable else stages[_nearest(stages, self._target)]
        self._change_to(stage.state, now_s)
        at_s = whole_steps(max(now_s, self.free_at_s, self._history.clear_at_s), self.step_s)
        step = stage.program_step or 0
        left_s = timetable.next_end_s(step, at_s + self.step_s) - at_s if timetable else junction.min_green_s
        self._schedule(at_s, partial(self._lights.restore, junction.program_id, step, left_s))

    def _await_program(self, earliest_s: float, since_s: float) -> None:
        """Holds the lights until the network's program shows the same, or follows it if that takes long."""
        at_s = whole_steps(max(earliest_s, self.free_at_s, self._history.clear_at_s), self.step_s)

        def look() -> None:
            theirs = self._lights.try_resuming(self._junction.program_id, self._target)
            if theirs == self._target:
                return
            is_stage = any(_greens(theirs)) and not set(theirs) & set("yYu")
            if is_stage and at_s - since_s >= _PATIENCE_S:
                self._change_to(theirs, at_s)
            self._await_program(at_s + self.step_s, max(since_s, self.free_at_s))

        self._schedule(at_s, look)

    def _change_to(self, state: str, now_s: float) -> None:
        at_s = max(now_s, self.free_at_s)
        if self.program is not None:
            self.program = None
            self._schedule(at_s, partial(self._show, self._target))
        if state == self._target:
            return
        if self._target:
            change = self._history.change(self._target, state, at_s)
            for after_s, shown in change.steps:
                self._schedule(at_s + after_s, partial(self._show, shown))
            at_s += change.duration_s
        else:
            self._schedule(at_s, partial(self._show, state))
        self._target = state
        self.green_since_s = round(at_s, 3)
        self.free_at_s = round(at_s + self._junction.min_green_s, 3)

    def _leave_program(self, now_s: float) -> None:
        """A change that is under way is finished, so that no green ends only to return at once."""
        ahead = [self._lights.state(), *self._lights.states_ahead()]
        if self.program is not None:
            ahead.append(self.program.steps[0].state)  # It may not be installed yet.
        self._freeze(now_s)
        known = (*self._junction.phases, *self._junction.program_phases)
        for state in ahead:
            if alike := [phase for phase in known if _greens(phase.state) == _greens(state)]:
                self._change_to(alike[_nearest(alike, state)].state, now_s)
                return
        # Where it was heading is unknown, so the frozen lights last as long as a stage of their own.
        self.free_at_s += max(self._junction.clearances.yellow_s)

    def _freeze(self, now_s: float) -> None:
        """Holds the lights as they are, assuming the worst: every green has just begun or just ended."""
        state = self._lights.state().replace("u", "r")
        clearances = self._junction.clearances
        yellow = [link for link, letter in enumerate(state) if letter in "yY"]
        self._actions.clear()
        self._history = ChangeHistory(clearances, self.step_s)  # Without the future of an abandoned plan.
        self.program = None
        self._target = state.replace("y", "r").replace("Y", "r")
        self._schedule(now_s, partial(self._show, state))
        if yellow:
            self._schedule(
                now_s + max(clearances.yellow_s[x] for x in yellow), partial(self._show, self._target)
            )
        clearing = [link for link, letter in enumerate(state) if letter not in PRIORITY]
        for link in clearing:
            self._history.end(link, now_s)
        self.green_since_s = now_s
        self.free_at_s = now_s + max([self._junction.min_green_s, *(clearances.clear_s[x] for x in clearing)])

    def _follows_safely(self, program: Program, start_s: float) -> bool:
        """Whether the program's greens all come after the intergreens of those already shown."""
        intergreens_s = self._junction.clearances.intergreen_s
        time_s, before = start_s, program.steps[0].state
        for step in program.steps:
            if time_s >= self._history.clear_at_s:
                break
            for link, ended_s in self._history.ended_s.items():
                for foe, gap_s in intergreens_s[link].items():
                    if (
                        step.state[foe] != before[foe]
                        and step.state[foe] in GREEN
                        and time_s < ended_s + gap_s
                    ):
                        return False
            time_s, before = time_s + step.min_s, step.state
        return True

    def _schedule(self, at_s: float, action: Callable[[], None]) -> None:
        self._actions.append((round(at_s, 3), action))
        self.next_action_s = self._actions[0][0]

    def _show(self, state: str) -> None:
        self._shown = state
        self._lights.show(state)

    def _install(self, program: Program, into_cycle_s: float) -> None:
        self._shown = ""
        self._lights.install(program, into_cycle_s)
