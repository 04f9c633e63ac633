"""The best effective reds in a fixed cycle: between bounds, and with a given sum."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from phasewise.timing.feasibility import boundary
from phasewise.timing.shockwave import delay_variance

Seconds = Sequence[float]


class Cost(NamedTuple):
    """One phase's part of a convex objective: `square r^2 + linear r + pole / (filling_s - r)`."""

    square: float
    linear: float
    pole: float
    filling_s: float

    def at(self, red_s: float) -> float:
        penalty = self.pole / max(self.filling_s - red_s, 1e-12)
        return self.square * red_s**2 + self.linear * red_s + penalty

    def slope(self, red_s: float) -> float:
        return 2 * self.square * red_s + self.linear + self.pole / max(self.filling_s - red_s, 1e-12) ** 2

    def red_at_slope(self, slope: float, low_s: float, high_s: float) -> float:
        if slope <= self.slope(low_s):
            return low_s
        if slope >= self.slope(high_s):
            return high_s
        if not self.pole:
            return (slope - self.linear) / (2 * self.square)
        if not self.square:
            return self.filling_s - math.sqrt(self.pole / (slope - self.linear))
        return boundary(lambda red_s: self.slope(red_s) < slope, low_s, high_s)[0]


def least_cost(costs: Sequence[Cost], lows_s: Seconds, highs_s: Seconds, total_s: float) -> list[float]:
    """The reds with the least total cost, at which every phase that is not at a bound has the same slope."""

    def reds_s(log_slope: float) -> list[float]:
        slope = math.exp(log_slope)
        return [cost.red_at_slope(slope, *ends) for cost, *ends in zip(costs, lows_s, highs_s, strict=True)]

    # Slopes span many orders of magnitude near a full link.
    below, above = boundary(lambda log_slope: sum(reds_s(log_slope)) < total_s, -60, 60)
    if sum(reds_s(below)) >= total_s:  # phases without traffic take all the red there is
        return _between(lows_s, reds_s(below), total_s)
    # A linear cost jumps from one bound to the other, and takes up whatever is left.
    return _between(reds_s(below), reds_s(above), total_s)


def _between(fewer_s: Seconds, more_s: Seconds, total_s: float) -> list[float]:
    gap_s = sum(more_s) - sum(fewer_s)
    share = min(max((total_s - sum(fewer_s)) / gap_s, 0.0), 1.0) if gap_s > 0 else 0.0
    return [low + share * (high - low) for low, high in zip(fewer_s, more_s, strict=True)]


def least_variance(densities: Seconds, lows_s: Seconds, highs_s: Seconds, start_s: Seconds) -> list[float]:
    """The reds with the least variance of delay.

    The result is exact for two phases. With more, it is the best of local searches from `start_s` and from
    each extreme.
    """
    starts = [list(start_s)]
    for favoured in range(len(start_s) if len(start_s) > 2 else 0):
        floor_s = list(lows_s)
        floor_s[favoured] = min(highs_s[favoured], sum(start_s) - sum(lows_s) + lows_s[favoured])
        starts.append(_between(floor_s, highs_s, sum(start_s)))
    for reds_s in starts:
        for _ in range(100):
            before_s = list(reds_s)
            for pair in combinations(range(len(reds_s)), 2):
                _trade(densities, lows_s, highs_s, reds_s, *pair)
            if len(reds_s) == 2 or math.dist(before_s, reds_s) < 1e-4:
                break
    return min(starts, key=lambda reds_s: delay_variance(densities, reds_s))


def _trade(
    densities: Seconds, lows_s: Seconds, highs_s: Seconds, reds_s: list[float], i: int, j: int
) -> None:
    """Share red between two phases for the least variance, which is at an end or at a root of a cubic."""
    both_s = reds_s[i] + reds_s[j]
    low_s, high_s = max(lows_s[i], both_s - highs_s[j]), min(highs_s[i], both_s - lows_s[j])
    if high_s - low_s < 1e-9:
        return
    a, b = densities[i], densities[j]
    others = sum(densities[k] * reds_s[k] ** 2 for k in range(len(reds_s)) if k not in (i, j))
    twice_mean = [a + b, -2 * b * both_s, b * both_s**2 + others]
    cubic = [0, a - b, 2 * b * both_s, -b * both_s**2] - np.convolve(twice_mean, [a + b, -b * both_s])

    def variance(red_s: float) -> float:
        reds_s[i], reds_s[j] = red_s, both_s - red_s
        return delay_variance(densities, reds_s)

    roots_s = [float(root) for root in np.roots(cubic).real if low_s < root < high_s]
    best_s = min([reds_s[i], low_s, high_s, *roots_s], key=variance)
    reds_s[i], reds_s[j] = best_s, both_s - best_s
