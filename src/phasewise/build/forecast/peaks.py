"""Finds the periods in which traffic comes.

A plan made for a mean flow that includes idle time would have greens too short for the traffic.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

PEAK_S = 900.0
"""Signals are customarily timed for the busiest quarter of an hour."""
_INSTANT_S = 1e-3

Period = tuple[float, float]
"""From a time, up to but not including another."""


def count_in(times_s: Sequence[float], period: Period) -> int:
    """How many of the sorted times lie in the period."""
    return bisect_left(times_s, period[1]) - bisect_left(times_s, period[0])


@dataclass(frozen=True, slots=True)
class LullRule:
    """What tells a lull in the traffic from chance, and from the gap between two platoons."""

    quiet_share: float
    """In a lull, traffic stays below this share of its peak rate."""
    shortfall_veh: float
    """It falls short of that quiet rate by at least so many vehicles."""
    shortest_lull_s: float
    """It lasts at least this long, or a quarter of a short run."""
    shortest_busy_s: float
    """A briefer burst is spread over this time."""


@dataclass(frozen=True, slots=True)
class BusyTime:
    """The periods in which traffic comes, and the time over which to spread what comes in them."""

    periods: list[Period]
    duration_s: float

    def flow_vph(self, times_s: Sequence[float]) -> float:
        return 3600 * sum(count_in(times_s, period) for period in self.periods) / self.duration_s


def busy_time(times_s: Sequence[float], span: Period, rule: LullRule) -> BusyTime:
    """The span without its lulls, given the sorted times of the vehicles. Steady traffic has no lulls."""
    begin_s, end_s = span
    times_s = times_s[bisect_left(times_s, begin_s) : bisect_left(times_s, end_s)]
    periods = []
    busy_from_s = begin_s
    for from_s, until_s in _lulls(times_s, span, rule):
        # A lull is found from the last vehicle before it. That vehicle and its headway are still busy time.
        headway_s = (from_s - busy_from_s) / max(count_in(times_s, (busy_from_s, from_s)), 1)
        periods.append((busy_from_s, min(from_s + max(headway_s, _INSTANT_S), until_s)))
        busy_from_s = until_s
    periods.append((busy_from_s, end_s))
    duration_s = math.fsum(until_s - from_s for from_s, until_s in periods)
    return BusyTime(periods, max(duration_s, min(rule.shortest_busy_s, end_s - begin_s)))


def _lulls(times_s: Sequence[float], span: Period, rule: LullRule) -> list[Period]:
    """The stretches, each from one vehicle to another, in which traffic falls behind the quiet rate."""
    begin_s, end_s = span
    window_s = min(PEAK_S, (end_s - begin_s) / 3)
    peak_veh = max((count_in(times_s, (time_s, time_s + window_s)) for time_s in times_s), default=0)
    quiet_per_s = rule.quiet_share * peak_veh / window_s
    shortest_s = min(rule.shortest_lull_s, (end_s - begin_s) / 4)
    lulls = []
    from_s = until_s = begin_s
    behind_veh = worst_veh = 0.0
    for last_s, time_s in pairwise([begin_s, *times_s, end_s]):
        behind_veh += quiet_per_s * (time_s - last_s)
        if behind_veh > worst_veh:
            worst_veh, until_s = behind_veh, time_s
        behind_veh -= 1
        has_recovered = behind_veh <= max(worst_veh - rule.shortfall_veh, 0)
        if has_recovered or time_s == end_s:
            if worst_veh >= rule.shortfall_veh and until_s - from_s >= shortest_s:
                lulls.append((from_s, until_s))
            from_s = until_s = time_s
            behind_veh = worst_veh = 0.0
    return lulls
