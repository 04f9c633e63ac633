"""The measures that every run reports, in the order of their columns in runs.csv."""

from phasewise.model.overrules import Rule

Measures = dict[str, float | int | str | None]
"""A run's measures by column name; None where a measure does not apply."""

EMISSIONS = ("co2_kg", "fuel_kg")
"""Measured only on request."""
MEASURES = (
    "status",
    "vehicles",
    "arrived",
    "unfinished",
    "never_entered",
    "removed",
    "delay_s",
    "internal_delay_s",
    "entry_wait_s",
    "delay_sd_s",
    "delay_p95_s",
    "delay_max_s",
    "total_delay_veh_h",
    "stops",
    "travel_time_s_per_km",
    "speed_kmh",
    "throughput_vph",
    "pedestrians",
    "pedestrian_delay_s",
    "pedestrian_max_wait_s",
    "person_delay_s",
    "transit_delay_s",
    "emergency_delay_s",
    *EMISSIONS,
    "mean_queue_m",
    "max_queue_m",
    "spillback_lane_s",
    "alpha",
    "mean_green_s",
    "continuity",
    "longest_red_s",
    "overrules",
    *(rule.column for rule in Rule),
    "teleports",
    "collisions",
    "junction_collisions",
    "emergency_brakes",
    "gridlock_at_s",
    "gridlock_lane",
    "wall_s",
    "sumo_s",
)


def ratio(total: float, count: float) -> float | None:
    """A mean or a rate; None, rather than a flattering 0, if there is nothing to divide by."""
    return total / count if count else None


def rounded(value: float | None, digits: int = 2) -> float | None:
    return None if value is None else round(value, digits)
