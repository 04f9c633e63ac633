"""The best timing for an objective, with a free or a fixed cycle."""

import math
from collections.abc import Callable
from typing import Literal, get_args

from phasewise.errors import InputError
from phasewise.timing.feasibility import (
    Approaches,
    InfeasibleError,
    check_cycle,
    cycle_range_s,
    effective_red_bounds,
    red_total_s,
    webster_cycle_s,
)
from phasewise.timing.shockwave import TOLERANCE_S, Timing, delay_densities, weights
from phasewise.timing.splits import Cost, least_cost, least_variance

Objective = Literal["total-delay", "variance", "spillback", "spillback-linear", "mixed", "mixed-linear"]

# Where neither the links nor the caller bound the search for a cycle.
LONGEST_SEARCHED_S = 600.0
SCAN_POINTS = 40


def optimise(
    approaches: Approaches,
    objective: Objective = "total-delay",
    cycle: float | Literal["free", "webster"] = "free",
    *,
    delay_weight: float = 0.5,
    max_saturation: float = 1.0,
    min_cycle_s: float = 0.0,
    max_cycle_s: float = math.inf,
) -> Timing:
    """The best plan for one approach a phase; raises InfeasibleError if there is none.

    `delay_weight` is that of total delay in the mixed objectives, and spillback has the rest.
    `max_saturation` under 1 keeps a reserve for random arrivals.
    """
    if objective not in get_args(Objective):
        raise InputError(f"objective is {objective!r}; give one of {', '.join(get_args(Objective))}")
    if not 0 < delay_weight < 1:
        raise InputError(f"delay_weight is {delay_weight!r}; give a number between 0 and 1")
    if cycle not in ("free", "webster") and (isinstance(cycle, str) or not 0 < cycle < math.inf):
        raise InputError(f"cycle is {cycle!r}; give 'free', 'webster' or a number of seconds")

    if cycle == "free":
        low_s, high_s = cycle_range_s(approaches, max_saturation)
    else:
        low_s = high_s = webster_cycle_s(approaches) if cycle == "webster" else float(cycle)
        check_cycle(approaches, low_s, max_saturation)
    if max(low_s, min_cycle_s) > min(high_s, max_cycle_s) + TOLERANCE_S:
        raise InfeasibleError(
            "cycle-limits",
            f"the cycle must be {low_s:.2f} to {high_s:.2f} s, "
            f"but is limited to {min_cycle_s:g} to {max_cycle_s:g} s",
        )
    low_s, high_s = max(low_s, min_cycle_s), min(high_s, max_cycle_s)
    if low_s <= 0:
        raise InputError("nothing keeps the cycle above 0 s; give a lost time, a minimum red or a cycle")
    costs = _costs(approaches, objective, delay_weight)

    def best_at(cycle_s: float) -> Timing:
        lows_s, highs_s = effective_red_bounds(approaches, cycle_s, max_saturation)
        reds_s = least_cost(costs, lows_s, highs_s, red_total_s(approaches, cycle_s))
        if objective == "variance":
            reds_s = least_variance(delay_densities(approaches, cycle_s), lows_s, highs_s, reds_s)
        return Timing(approaches, [r - one.lost_time_s for r, one in zip(reds_s, approaches, strict=True)])

    def score(cycle_s: float) -> float:
        timing = best_at(cycle_s)
        if objective == "variance":
            return timing.delay_sd_s
        return sum(cost.at(red_s) for cost, red_s in zip(costs, timing.effective_red_s, strict=True))

    # The other objectives grow with every red, so the shortest cycle is best, unless the minimum reds of
    # three phases or more leave a choice of whose green to lengthen.
    searches = objective == "variance" or (len(approaches) > 2 and any(one.min_red_s for one in approaches))
    if math.isinf(high_s):
        high_s = max(LONGEST_SEARCHED_S, low_s)
    return best_at(_scan(score, low_s, high_s) if searches and high_s > low_s else low_s)


def _costs(approaches: Approaches, objective: Objective, delay_weight: float) -> list[Cost]:
    """Each phase's part of the objective.

    For variance it is total delay, from whose optimum that search starts.
    """
    of_delay = delay_weight if "mixed" in objective else 0.0 if "spillback" in objective else 1.0
    costs = []
    for one, weight in zip(approaches, weights(approaches), strict=True):
        spill = (1 - of_delay) * weight if math.isfinite(one.filling_red_s) else 0.0
        linear, pole = (spill / one.filling_red_s, 0.0) if "linear" in objective else (0.0, spill)
        costs.append(Cost(of_delay * one.stopping_per_s / 2, linear, pole, one.filling_red_s))
    return costs


def _scan(score: Callable[[float], float], low_s: float, high_s: float) -> float:
    """The cycle with the least score. There may be several minima, so each one on a grid is refined."""
    from scipy.optimize import minimize_scalar

    grid_s: list[float] = [
        low_s * (high_s / low_s) ** (point / SCAN_POINTS) for point in range(SCAN_POINTS + 1)
    ]
    scores = [score(cycle_s) for cycle_s in grid_s]
    found = list(zip(scores, grid_s, strict=True))
    for point, value in enumerate(scores):
        left, right = max(point - 1, 0), min(point + 1, SCAN_POINTS)
        if (point == 0 or value < scores[left]) and value <= scores[right]:
            best = minimize_scalar(score, bounds=(grid_s[left], grid_s[right]), options={"xatol": 1e-6})
            found.append((float(best.fun), float(best.x)))
    return min(found, key=lambda pair: (round(pair[0], 10), pair[1]))[1]
