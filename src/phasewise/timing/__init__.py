"""Analytic timing of an isolated, undersaturated junction (Mohajerpoor, Saberi and Ramezani, 2019)."""

from phasewise.timing.feasibility import InfeasibleError, cycle_range_s, red_ranges_s, webster_cycle_s
from phasewise.timing.optimum import Objective, optimise
from phasewise.timing.shockwave import CriticalApproach, Timing

__all__ = [
    "CriticalApproach",
    "InfeasibleError",
    "Objective",
    "Timing",
    "cycle_range_s",
    "optimise",
    "red_ranges_s",
    "webster_cycle_s",
]
