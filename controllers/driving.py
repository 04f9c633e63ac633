"""What the controllers that look at single vehicles assume of drivers and roads."""

STANDING_MPS = 0.3
"""Physical: a slower vehicle stands."""
QUEUED_MPS = 5 / 3.6
"""Physical: a slower vehicle is in a queue, by the customary limit."""
BRAKING_MPS2 = 4.5
"""Physical: the hardest that a driver brakes for a yellow."""
STOPPING_MARGIN_S = 0.5
"""Tuned: a vehicle is sure to pass a yellow only if it is this late for braking."""
SHORT_LANE_M = 30.0
"""Physical: four cars fill a shorter lane and block the junction behind it. As in the safety layer."""


def cannot_stop(distance_m: float, speed_mps: float) -> bool:
    """Whether a vehicle would cross the line even if its yellow began now. Any other is taken to stop."""
    return distance_m < speed_mps * (speed_mps / (2 * BRAKING_MPS2) - STOPPING_MARGIN_S)
