"""Amounts that accrued over time, to be added up over any recent window."""

from collections import deque
from collections.abc import Mapping


class History:
    """A record of amounts by key, each taken to have accrued evenly over its own period.

    It keeps a minute at first, and more once a longer window has been asked for.
    """

    def __init__(self) -> None:
        self._periods: deque[tuple[float, float, Mapping[int, float]]] = deque()
        self._memory_s = 60.0

    def add(self, from_s: float, until_s: float, amounts: Mapping[int, float]) -> None:
        periods = self._periods
        periods.appendleft((from_s, until_s, amounts))
        while periods[-1][1] < until_s - self._memory_s:
            periods.pop()

    def between(self, start_s: float, end_s: float) -> dict[int, float]:
        totals: dict[int, float] = {}
        for from_s, until_s, amounts in self._periods:
            if until_s <= start_s:
                return totals
            if from_s < end_s:
                part = (min(until_s, end_s) - max(from_s, start_s)) / (until_s - from_s)
                for key, amount in amounts.items():
                    totals[key] = totals.get(key, 0.0) + part * amount
        if self._periods:
            self._memory_s = max(self._memory_s, 2 * (self._periods[0][1] - start_s))
        return totals
