"""Turns that wait inside the junction for people, and the crossings that stay red to let them pass."""

from collections.abc import Callable

from phasewise.model.overrules import Rule
from phasewise.signals.signal import Mode, Signal
from phasewise.signals.starvation_guard import StarvationGuard, Verdict


class WaitingTurns:
    """Makes a gap in the people for a turn that has waited inside one junction for half the longest red.

    Drivers give way even to somebody who is hemmed in at the kerb, for as long as the crossing has green.
    `in_the_way` tells before which of some crossings a turn has stood for a given time.
    """

    def __init__(
        self,
        signal: Signal,
        guard: StarvationGuard,
        in_the_way: Callable[[frozenset[int], float], frozenset[int]],
    ) -> None:
        self._signal, self._guard, self._in_the_way = signal, guard, in_the_way

    def let_pass(self, verdict: Verdict, now_s: float) -> Verdict:
        """The verdict with the crossings in its way red, but for any whose people have waited long enough."""
        signal, junction, phase = self._signal, self._signal.junction, verdict.phase
        if not junction.crossings or signal.mode is not Mode.PHASES:
            return verdict
        may_stay_red = junction.crossings_on_call | signal.closed
        opening = may_stay_red.intersection(junction.phases[phase].crossings) - verdict.closed
        if not (in_the_way := self._in_the_way(opening, junction.max_red_s / 2)):
            return verdict
        closed = verdict.closed | in_the_way
        return self._guard.opening(now_s, phase, closed) or Verdict(phase, closed, Rule.LONGEST_RED)
