"""Departure times from a flow that varies over time."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from random import Random

from phasewise.model.demand import Curve, Rate

SLICE_S = 10
MAX_SLICES = 1000


def level(rate: Rate, time_s: float) -> float:
    """The value of a constant or a curve at one time."""
    if not isinstance(rate, tuple):
        return rate
    after = bisect_right(rate, (time_s, math.inf))
    if after in (0, len(rate)):
        return rate[min(after, len(rate) - 1)][1]
    (start_s, low), (end_s, high) = rate[after - 1], rate[after]
    return low + (high - low) * (time_s - start_s) / (end_s - start_s)


class DepartureRate:
    """A flow over time, which is a rate times a profile, as the number of vehicles due by each time."""

    def __init__(self, rate: Rate, profile: Curve | None, begin_s: float, end_s: float) -> None:
        curves = [curve for curve in (rate, profile) if isinstance(curve, tuple)]
        corners = {time_s for curve in curves for time_s, _ in curve if begin_s < time_s < end_s}
        self._times_s = [begin_s]
        self._due = [0.0]
        for start_s, stop_s in pairwise(sorted({begin_s, max(begin_s, end_s), *corners})):
            # Within a slice the flow counts as constant, at its value in the middle.
            slices = min(math.ceil((stop_s - start_s) / SLICE_S), MAX_SLICES) if curves else 1
            width_s = (stop_s - start_s) / slices
            for number in range(slices):
                middle_s = start_s + (number + 0.5) * width_s
                flow_vph = level(rate, middle_s) * level(profile or 1.0, middle_s)
                self._times_s.append(start_s + (number + 1) * width_s)
                self._due.append(self._due[-1] + flow_vph * width_s / 3600)

    def due_from(self, time_s: float) -> float:
        """How many are expected from the start of the slice that holds this time."""
        return self._due[-1] - self._due[max(bisect_right(self._times_s, time_s) - 1, 0)]

    def draw(self, factor: float, random: Random, *, evenly: bool) -> Iterator[float]:
        """Departure times at `factor` times this flow: a Poisson process, or evenly from a random start."""
        due = (random.random() if evenly else random.expovariate(1)) / factor
        while due < self._due[-1]:
            after = bisect_right(self._due, due)
            share = (due - self._due[after - 1]) / (self._due[after] - self._due[after - 1])
            yield self._times_s[after - 1] + share * (self._times_s[after] - self._times_s[after - 1])
            due += (1 if evenly else random.expovariate(1)) / factor
