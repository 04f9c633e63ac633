"""Drivers whom green after green has not helped, because other traffic fills their exit in between."""

from collections.abc import Callable, Collection
from math import inf


class StuckLanes:
    """Chooses the lane whose green is held until its first vehicle has found room.

    A hold cannot help a driver who is stuck for another reason. So it lasts half the longest red at most,
    and the next is not tried until as long again has passed.
    """

    def __init__(self, max_red_s: float, standing_s: Callable[[int], float]) -> None:
        self._max_red_s, self._standing_s = max_red_s, standing_s
        self._lane: int | None = None
        self._until_s = self._next_s = -inf

    def held_for(self, now_s: float, waiting: Collection[int]) -> int | None:
        """The lane that must have green now, of those on which somebody is `waiting`."""
        if self._lane is not None:
            if self._standing_s(self._lane) < self._max_red_s:
                self._lane, self._next_s = None, now_s
            elif now_s >= self._until_s:
                self._lane, self._next_s = None, now_s + self._max_red_s / 2
        elif waiting and now_s >= self._next_s:
            longest_s, lane = max((self._standing_s(x), x) for x in waiting)
            if longest_s >= self._max_red_s:
                self._lane, self._until_s = lane, now_s + self._max_red_s / 2
        return self._lane
