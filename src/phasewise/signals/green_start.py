"""What holds up the start of a green, and its end: vehicles left in the junction, and a crowd at the kerb."""

from collections.abc import Sequence
from typing import Protocol

from phasewise.model.junction import Junction
from phasewise.model.observation import Pedestrians
from phasewise.signals.signal import Signal

RED_EXTENSION_S = 1.0
SHORT_CLEARING_S = 4.0
"""The longest that new greens wait for vehicles inside the junction that have a queue ahead of them."""
LONG_CLEARING_S = 15.0
"""And for those with a free exit, which may have to let people finish crossing first."""
CROWD = 15
"""This many people at one crossing fill the pavement at its end."""
CROWD_MPS = 1.2


class BoxDetectors(Protocol):
    """What is asked about the vehicles inside the junction. `sensing.box` answers it."""

    def is_blocked(self, phase: int, closed: frozenset[int], *, free_exits_only: bool) -> bool: ...


class BoxClearing:
    """Extends the red while vehicles are left inside, or they and the new streams may block each other."""

    def __init__(self, signal: Signal, box: BoxDetectors) -> None:
        self._signal, self._box = signal, box
        self._extended_s = self._limit_s = 0.0

    def allow(self, waited_s: float) -> None:
        """Call as a change begins, with the longest wait at its end, which must stay under the limit."""
        spare_s = self._signal.junction.max_red_s - waited_s
        self._extended_s, self._limit_s = 0.0, min(max(spare_s, SHORT_CLEARING_S), LONG_CLEARING_S)

    def forbid(self) -> None:
        self._limit_s = 0.0

    def extend_red(self, now_s: float) -> bool:
        """Hold back the greens that are about to start, if they must wait. Says whether they must."""
        signal, is_long = self._signal, self._extended_s >= SHORT_CLEARING_S
        if self._extended_s >= self._limit_s:
            return False
        if not self._box.is_blocked(signal.phase, signal.closed, free_exits_only=is_long):
            return False
        self._extended_s += RED_EXTENSION_S
        signal.extend_red(now_s, RED_EXTENSION_S)
        return True


def crowd_walks_s(junction: Junction, people: Sequence[Pedestrians]) -> dict[int, float]:
    """For each crossing at which a crowd waits, how long its green should last.

    After a short green, those who come across meet the next crowd at the kerb, and the corner jams. So the
    green lasts until they have arrived.
    """
    return {
        index: junction.min_green_s + crossing.length_m / CROWD_MPS
        for index, crossing in enumerate(junction.crossings)
        if people[index].waiting >= CROWD
    }
