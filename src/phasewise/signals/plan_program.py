"""Turns a controller's plan into a safe SUMO program."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from phasewise.model.clearances import GREEN
from phasewise.model.controller import Green, Plan
from phasewise.model.junction import Junction
from phasewise.signals.interphases import ChangeHistory


class ProgramStep(NamedTuple):
    """One state of a program; SUMO calls it a phase."""

    state: str
    duration_s: float
    min_s: float
    max_s: float


@dataclass(frozen=True)
class Program:
    """A plan with its interphases, as SUMO runs it. It starts with the plan's first green."""

    steps: tuple[ProgramStep, ...]
    offset_s: float | None
    logic: str
    logic_parameters: Mapping[str, str]
    green_ends_s: tuple[float, ...]
    """How far into the cycle each of the plan's greens ends."""
    ends_s: Mapping[int, float]
    """When each link last loses its way before the last green ends; negative if in the cycle before."""

    @property
    def last_green_end_s(self) -> float:
        return self.green_ends_s[-1]

    @property
    def cycle_s(self) -> float:
        return round(sum(step.duration_s for step in self.steps), 3)

    def last_start_s(self, now_s: float) -> float:
        """The latest start of a cycle, up to now, that meets the offset."""
        return now_s if self.offset_s is None else now_s - round(now_s - self.offset_s, 3) % self.cycle_s

    def next_start_s(self, now_s: float) -> float:
        """The first start of a cycle, from now on, that meets the offset."""
        return now_s if self.offset_s is None else now_s + round(self.offset_s - now_s, 3) % self.cycle_s

    def follows_safely(self, history: ChangeHistory, start_s: float) -> bool:
        """Whether, started then, its greens all come after the intergreens of those already shown."""
        for before, step in pairwise(self.steps):
            start_s += before.min_s
            starts = (x for x, new in enumerate(step.state) if new in GREEN and new != before.state[x])
            if start_s < history.clear_at_s and not all(history.is_clear_for(x, start_s) for x in starts):
                return False
        return True


class RunningPlan(NamedTuple):
    """A plan that a signal has started, with its program and the start of its last cycle."""

    plan: Plan
    program: Program
    last_start_s: float
    """For a plan that runs for ever, the start of any cycle."""


def is_under_minimum(green: Green, junction: Junction, step_s: float) -> bool:
    """Whether `build_program` lengthens a green by more than rounding."""
    return green.green_s < junction.min_green_s - step_s / 2


def build_program(junction: Junction, plan: Plan, step_s: float) -> Program:
    """Round the plan's times to whole steps, lengthen greens to the minimum, and add the interphases."""

    def allowed(green_s: float) -> float:
        return max(round(round(green_s / step_s) * step_s, 3), junction.min_green_s)

    greens, is_static = [], plan.logic == "static"
    for green in plan.greens:
        duration_s = min_s = max_s = allowed(green.green_s)
        if not is_static:
            min_s = duration_s if green.min_s is None else allowed(green.min_s)
            max_s = max(min_s, duration_s if green.max_s is None else allowed(green.max_s))
            duration_s = min(max(duration_s, min_s), max_s)
        greens.append(ProgramStep(junction.phases[green.phase].state, duration_s, min_s, max_s))

    # The second of two cycles also respects the greens of the cycle before it.
    history = ChangeHistory(junction.clearances, step_s)
    time_s = 0.0
    for _ in range(2):
        steps: list[ProgramStep] = []
        cycle_start_s, green_ends_s = time_s, []
        for current, following in pairwise([*greens, greens[0]]):
            steps.append(current)
            time_s += current.min_s
            green_ends_s.append(round(time_s - cycle_start_s, 3))
            ends_s = {link: ended_s - cycle_start_s for link, ended_s in history.ended_s.items()}
            change = history.change(current.state, following.state, time_s)
            shown = change.steps if change.steps[0][0] == 0 else ((0.0, current.state), *change.steps)
            for (start_s, state), (end_s, _state) in pairwise(shown):
                steps.append(ProgramStep(state, *[round(end_s - start_s, 3)] * 3))
            time_s += change.duration_s
    return Program(
        steps=tuple(steps),
        offset_s=round(plan.offset_s / step_s) * step_s if plan.offset_s is not None and is_static else None,
        logic=plan.logic,
        logic_parameters=plan.logic_parameters,
        green_ends_s=tuple(green_ends_s),
        ends_s=ends_s,
    )
