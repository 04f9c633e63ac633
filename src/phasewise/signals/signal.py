"""The safety layer of one signal: it turns any sequence of requests into safe lights.

Every change of lights goes through `Signal.change_to`, which waits for the minimum green and then
schedules the interphase. How long its yellows and all-reds last is worked out in `model/clearances.py`.
"""

from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from math import inf
from typing import NamedTuple

from phasewise.model.clearances import gains_way, whole_ms, whole_steps
from phasewise.model.controller import Plan
from phasewise.model.junction import Junction
from phasewise.signals.interphases import ChangeHistory
from phasewise.signals.lights import Lights
from phasewise.signals.plan_program import RunningPlan, build_program


class Mode(Enum):
    """What sets the lights."""

    NOT_STARTED = auto()
    """Nothing has been shown yet, so the first request needs no interphase."""
    PHASES = auto()
    """The signal sets each state itself, and holds a phase until it is asked for another."""
    PLAN = auto()
    """SUMO runs a controller's plan as a program, or is about to."""


class _Action(NamedTuple):
    at_s: float
    run: Callable[[], None]
    state: str | None
    """The lights that it shows; None if it starts a program."""


class Signal:
    """One signal's mode, and the changes of lights that it has scheduled.

    A change has three parts. The interphase runs until `green_since_s`, the minimum green until
    `free_at_s`, and from then on the phase is held. A request that comes earlier waits for `free_at_s`.
    """

    def __init__(self, junction: Junction, lights: Lights, step_s: float) -> None:
        self.junction, self.lights, self.step_s = junction, lights, step_s
        self.mode = Mode.NOT_STARTED
        self.phase = 0
        """The phase that is green, or will be after the interphase."""
        self.closed: frozenset[int] = frozenset()
        """Those of its crossings that stay red."""
        self.red_links: frozenset[int] = frozenset()
        """Those of its links of vehicles that stay red, to leave room for a stuck driver."""
        self.target = junction.phases[0].state
        """The lights once all that is scheduled has been shown."""
        self.green_since_s = self.free_at_s = -inf
        self.next_action_s = inf
        self.plan: RunningPlan | None = None
        """The plan that was started last."""
        self.history = ChangeHistory(junction.clearances, step_s)
        self._actions: deque[_Action] = deque()

    def green_s(self, now_s: float) -> float:
        """How long the phase has been green; 0 if it has not begun."""
        return now_s - self.green_since_s if -inf < self.green_since_s < now_s else 0.0

    def change_s(self, phase: int, now_s: float, closed: frozenset[int]) -> float:
        """How long the interphase to a phase would take, if it started now."""
        return self.history.preview(self.target, self.junction.state_without(phase, closed), now_s).duration_s

    def advance(self, now_s: float) -> None:
        """Set the lights that are due."""
        actions = self._actions
        while actions and actions[0].at_s <= now_s + 1e-6:
            actions.popleft().run()
        self.next_action_s = actions[0].at_s if actions else inf

    def show(
        self,
        phase: int,
        now_s: float,
        closed: frozenset[int] = frozenset(),
        red_links: frozenset[int] = frozenset(),
    ) -> None:
        """Change to a phase, in which the `closed` crossings and the `red_links` stay red."""
        self.phase, self.closed, self.red_links = phase, closed, red_links
        state = self.junction.state_without(phase, closed)
        if red_links:
            state = "".join("r" if link in red_links else letter for link, letter in enumerate(state))
        self.change_to(state, now_s)

    def change_within_phase(self, closed: frozenset[int], now_s: float, red_links: frozenset[int]) -> None:
        """Open and close crossings or links. A new minimum green starts, so that none flickers."""
        green_since_s = self.green_since_s
        self.show(self.phase, now_s, closed, red_links)
        self.green_since_s = green_since_s

    def change_to(self, state: str, now_s: float) -> None:
        """Schedule the interphase to a state, to start as soon as the signal is free."""
        at_s = max(now_s, self.free_at_s)
        mode, self.mode = self.mode, Mode.PHASES
        if mode is Mode.PLAN:
            self.schedule_state(at_s, self.target)  # This stops the program at the end of its last green.
        if mode is Mode.NOT_STARTED:
            self.schedule_state(at_s, state)
            self._start_green(at_s)
        elif state != self.target:
            change = self.history.change(self.target, state, at_s)
            for after_s, shown in change.steps:
                self.schedule_state(at_s + after_s, shown)
            self._start_green(at_s + change.duration_s)
        self.target = state

    def is_about_to_open(self, now_s: float) -> bool:
        """Whether all that is left of an interphase is to start the new greens, now."""
        is_last = len(self._actions) == 1 and self.next_action_s == self.green_since_s <= now_s
        return is_last and self.mode is Mode.PHASES

    def extend_red(self, now_s: float, by_s: float) -> None:
        """Hold back the greens that are about to start."""
        self._actions.pop()
        letters = zip(self.lights.shown(), self.target, strict=True)
        held = "".join(("r" if old in "yY" else old) if gains_way(old, new) else new for old, new in letters)
        self._start_green(now_s + whole_steps(by_s, self.step_s))
        self.schedule_state(now_s, held)
        self.schedule_state(self.green_since_s, self.target)

    def run(self, plan: Plan, now_s: float) -> None:
        """Start a plan. The signal is free again at the end of its last green, if it has a last one."""
        program = build_program(self.junction, plan, self.step_s)
        if self.mode is Mode.NOT_STARTED:
            start_s = program.last_start_s(now_s)
            if plan.cycles is not None and start_s + program.last_green_end_s <= now_s:
                start_s = now_s
            self.schedule(now_s, partial(self.lights.install, program, now_s - start_s))
        else:
            self.change_to(program.steps[0].state, now_s)
            # The program knows nothing of earlier greens, so its first green is held until they have cleared.
            start_s = max(now_s, self.green_since_s)
            if not program.follows_safely(self.history, start_s):
                start_s = whole_steps(self.history.clear_at_s, self.step_s)
            start_s = program.next_start_s(start_s)
            self.schedule(start_s, partial(self.lights.install, program, 0.0))
        last_start_s = start_s + ((plan.cycles or 1) - 1) * program.cycle_s
        self.follow(RunningPlan(plan, program, last_start_s), start_s)

    def follow(self, running: RunningPlan, from_s: float) -> None:
        """Leave the lights to a plan that runs from `from_s` on, and note how it will leave them."""
        plan, program, last_start_s = self.plan = running
        self.mode, self.phase, self.closed = Mode.PLAN, plan.greens[-1].phase, frozenset()
        self.target, self.red_links = self.junction.phases[self.phase].state, frozenset()
        self.free_at_s = inf
        if plan.cycles is not None and plan.logic == "static":
            self.free_at_s = whole_ms(last_start_s + program.last_green_end_s)
            self.green_since_s = self.free_at_s - max(plan.greens[-1].green_s, self.junction.min_green_s)
            for link, end_s in program.ends_s.items():
                if last_start_s + end_s >= from_s:
                    self.history.end(link, last_start_s + end_s)

    def restart(self, target: str, now_s: float, free_at_s: float) -> None:
        """Drop all that is scheduled and remembered, and go on from `target`. Only a handover does this."""
        self._actions.clear()
        self.history, self.red_links = ChangeHistory(self.junction.clearances, self.step_s), frozenset()
        self.mode, self.target, self.green_since_s, self.free_at_s = Mode.PHASES, target, now_s, free_at_s

    def let_go(self) -> None:
        """Drop all that is scheduled, because one of the network's own programs has the lights."""
        self._actions.clear()
        self.mode, self.next_action_s = Mode.NOT_STARTED, inf
        self.lights.let_go()

    def schedule(self, at_s: float, action: Callable[[], None], state: str | None = None) -> None:
        """Have `advance` call an action. Actions run in the order in which they were scheduled."""
        self._actions.append(_Action(whole_ms(at_s), action, state))
        self.next_action_s = self._actions[0].at_s

    def schedule_state(self, at_s: float, state: str) -> None:
        self.schedule(at_s, partial(self.lights.show, state), state)

    def scheduled_states(self) -> list[str]:
        return [action.state for action in self._actions if action.state]

    def _start_green(self, at_s: float) -> None:
        self.green_since_s, self.free_at_s = whole_ms(at_s), whole_ms(at_s + self.junction.min_green_s)
