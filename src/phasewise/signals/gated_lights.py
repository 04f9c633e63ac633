"""Lights of which some can be covered, while the signal and its plan go on as if they were not."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import accumulate
from math import inf

from phasewise.signals.lights import Lights
from phasewise.signals.plan_program import Program
from phasewise.sumo.traffic import Sumo


class GatedLights(Lights):
    """Tells the signal the lights that it has set, and shows those with some links covered.

    SUMO cannot cover a link of a program. So from the first cover on, a plan's program runs in the
    background, and its states are copied to the lights. The rules of covering are `Gate`'s.
    """

    def __init__(self, sumo: Sumo, signal_id: str) -> None:
        super().__init__(sumo, signal_id)
        self._program: Program | None = None
        self._step_ends_s: list[float] = []
        self._cycle_start_s = 0.0
        self._wanted: str | None = None
        """The state that the signal holds, unless a program runs."""

    @property
    def longest_cycle_s(self) -> float:
        """That of the program that runs; infinite if none does."""
        return sum(step.max_s for step in self._program.steps) if self._program else inf

    def show(self, state: str) -> None:
        super().show(state)
        self._program, self._wanted = None, state

    def install(self, program: Program, into_cycle_s: float = 0.0) -> None:
        super().install(program, into_cycle_s)
        self._program, self._wanted = program, None
        self._step_ends_s = list(accumulate(step.duration_s for step in program.steps))
        self._cycle_start_s = self._sumo.simulation.getTime() - into_cycle_s

    def state(self) -> str:
        """The lights without any cover."""
        if self._program:
            return self._program.steps[self._place(self._program)[0]].state
        return self._wanted or super().state()

    shown = state

    def states_ahead(self) -> list[str]:
        if not (self._program or self._wanted):
            return super().states_ahead()
        return [self.state(), *(state for _, state in self.coming())]

    def coming(self) -> Iterator[tuple[float, str]]:
        """The next cycle of the program, if one runs: each state, with the least time until it starts."""
        if program := self._program:
            step, after_s = self._place(program)
            for following in (*program.steps[step + 1 :], *program.steps[: step + 1]):
                yield after_s, following.state
                after_s += following.min_s

    def cover(self, wanted: str, letters: Mapping[int, str]) -> str:
        """Show the `wanted` state with these letters in place of its own, and return what is shown."""
        state = (
            "".join(letters.get(link, letter) for link, letter in enumerate(wanted)) if letters else wanted
        )
        if state != (self._held_state or wanted):
            super().show(state)
        return state

    def _place(self, program: Program) -> tuple[int, float]:
        """The program's step, and the time that it is sure to last."""
        if program.logic != "static":
            return int(self._logic(f"phasewise-{program.logic}").currentPhaseIndex), 0.0
        into_cycle_s = round(self._sumo.simulation.getTime() - self._cycle_start_s, 3) % program.cycle_s
        step = bisect_right(self._step_ends_s, into_cycle_s + 1e-6) % len(program.steps)
        return step, (self._step_ends_s[step] - into_cycle_s) % program.cycle_s or program.cycle_s
