"""The feasible cycles and reds, and the constraint that rules out an infeasible one."""

import math
from collections.abc import Callable, Sequence
from typing import Literal

from phasewise.errors import InputError
from phasewise.timing.shockwave import TOLERANCE_S, CriticalApproach

Constraint = Literal["demand", "clearance", "minimum-green", "minimum-red", "spillback", "cycle-limits"]
Approaches = Sequence[CriticalApproach]

ENDLESS_S = 1e6


class InfeasibleError(InputError):
    """No timing meets every constraint; `constraint` names one that cannot be met."""

    def __init__(self, constraint: Constraint, reason: str) -> None:
        super().__init__(f"no timing is feasible ({constraint}): {reason}")
        self.constraint = constraint
        self._reason = reason

    def __reduce__(self) -> tuple[type["InfeasibleError"], tuple[Constraint, str]]:
        return type(self), (self.constraint, self._reason)


def boundary(holds: Callable[[float], bool], low: float, high: float) -> tuple[float, float]:
    """Bisect between a point where something holds and one where it does not; returns the last such pair."""
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low, high


def _lost_s(approaches: Approaches) -> float:
    return sum(one.lost_time_s for one in approaches)


def red_total_s(approaches: Approaches, cycle_s: float) -> float:
    """What the effective reds of a cycle sum to."""
    return (len(approaches) - 1) * cycle_s + _lost_s(approaches)


def _load(approaches: Approaches, max_saturation: float) -> float:
    if len(approaches) < 2:
        raise InputError(f"a junction needs two phases or more, not {len(approaches)}")
    if not 0 < max_saturation <= 1:
        raise InputError(f"max_saturation is {max_saturation!r}; give a number above 0 and up to 1")
    load = sum(one.flow_ratio for one in approaches)
    if load >= max_saturation:
        raise InfeasibleError(
            "demand", f"the flow ratios sum to {load:.3f}; they must stay under {max_saturation:g}"
        )
    return load


def webster_cycle_s(approaches: Approaches) -> float:
    """Webster's cycle (Cw), which need not be feasible."""
    return (1.5 * _lost_s(approaches) + 5) / (1 - _load(approaches, 1.0))


def _shortest_cycle(approaches: Approaches, max_saturation: float) -> tuple[float, Constraint]:
    """The shortest feasible cycle (C0), and the constraint that sets it."""
    share = _load(approaches, max_saturation) / max_saturation
    fixed_s = _lost_s(approaches)
    needs: list[tuple[float, Constraint]] = [(fixed_s / (1 - share), "clearance")]
    # As the cycle shrinks, phases reach their minimum greens in this order.
    for one in sorted(approaches, key=lambda one: one.flow_ratio / max(one.min_green_s, TOLERANCE_S)):
        fixed_s += one.min_green_s
        share -= one.flow_ratio / max_saturation
        needs.append((fixed_s / (1 - share), "minimum-green"))
    for one in approaches:
        red_s = one.min_red_s + one.lost_time_s
        needs.append(
            (max(red_s + one.min_green_s, red_s / (1 - one.flow_ratio / max_saturation)), "minimum-red")
        )
    needs.append((sum(one.min_red_s for one in approaches) / (len(approaches) - 1), "minimum-red"))
    return max(needs, key=lambda need: round(need[0], 9))


def effective_red_bounds(
    approaches: Approaches, cycle_s: float, max_saturation: float
) -> tuple[list[float], list[float]]:
    """Each phase's own least and greatest effective red."""
    return [one.min_red_s + one.lost_time_s for one in approaches], [
        min(cycle_s - max(one.flow_ratio * cycle_s / max_saturation, one.min_green_s), one.filling_red_s)
        for one in approaches
    ]


def _fits_links(approaches: Approaches, cycle_s: float, max_saturation: float, slack_s: float) -> bool:
    lows, highs = effective_red_bounds(approaches, cycle_s, max_saturation)
    return sum(highs) + slack_s >= red_total_s(approaches, cycle_s) and all(
        low <= one.filling_red_s + slack_s for low, one in zip(lows, approaches, strict=True)
    )


def check_cycle(approaches: Approaches, cycle_s: float, max_saturation: float) -> None:
    """Raise InfeasibleError unless the cycle has a feasible split."""
    shortest_s, constraint = _shortest_cycle(approaches, max_saturation)
    if cycle_s < shortest_s - TOLERANCE_S:
        raise InfeasibleError(
            constraint, f"the cycle must be at least {shortest_s:.2f} s, not {cycle_s:.2f} s"
        )
    if _fits_links(approaches, cycle_s, max_saturation, TOLERANCE_S):
        return
    _, highs = effective_red_bounds(approaches, cycle_s, max_saturation)
    full = " and ".join(
        f"phase {index + 1} ({one.link_length_m:g} m, full after {one.filling_red_s:.2f} s of effective red)"
        for index, one in enumerate(approaches)
        if highs[index] == one.filling_red_s
    )
    remedy = "no cycle avoids it"
    if _fits_links(approaches, shortest_s, max_saturation, TOLERANCE_S):
        remedy = f"use a cycle of {shortest_s:.2f} to {cycle_range_s(approaches, max_saturation)[1]:.2f} s"
    raise InfeasibleError("spillback", f"a cycle of {cycle_s:.2f} s overfills the link of {full}; {remedy}")


def cycle_range_s(approaches: Approaches, max_saturation: float = 1.0) -> tuple[float, float]:
    """The shortest and the longest feasible cycle."""
    shortest_s = _shortest_cycle(approaches, max_saturation)[0]
    check_cycle(approaches, shortest_s, max_saturation)

    def fits(cycle_s: float) -> bool:
        return _fits_links(approaches, cycle_s, max_saturation, TOLERANCE_S / 2)

    return shortest_s, math.inf if fits(ENDLESS_S) else boundary(fits, shortest_s, ENDLESS_S)[0]


def red_ranges_s(
    approaches: Approaches, cycle_s: float, max_saturation: float = 1.0
) -> list[tuple[float, float]]:
    """(lo, hi) of each red R in a fixed cycle. Some lo exceeds its hi if the cycle is infeasible."""
    _load(approaches, max_saturation)
    lows, highs = effective_red_bounds(approaches, cycle_s, max_saturation)
    total_s = red_total_s(approaches, cycle_s)
    return [
        (
            max(low, total_s - sum(highs) + high) - one.lost_time_s,
            min(high, total_s - sum(lows) + low) - one.lost_time_s,
        )
        for one, low, high in zip(approaches, lows, highs, strict=True)
    ]
