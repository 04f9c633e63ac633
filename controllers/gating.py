"""Gating: a junction that cannot serve everyone keeps its queues where they block nobody else."""

from phasewise import Junction

INNER_WEIGHT = 3.0
"""Tuned: a vehicle that has had to wait on an inner road counts for this many on an entry."""


def gating_weights(junction: Junction) -> dict[int, float]:
    """By lane, the factor for the vehicles that have had to wait. Empty if all lanes are alike.

    A queue on an inner road soon reaches the junction behind, and holds up traffic that is not coming here.
    """
    inner = [lane for road in junction.approaches if not road.is_entry for lane in road.lanes]
    return dict.fromkeys(inner, INNER_WEIGHT) if len(inner) < len(junction.lanes) else {}


def by_fill(factor: float, vehicles: int, room_veh: float) -> float:
    """The part of a lane's factor that applies: none on an empty lane, and all of it on a full one."""
    return 1 + (factor - 1) * min(vehicles / room_veh, 1.0)


def gated(weight: float, as_car: float, factor: float) -> float:
    """A vehicle's weight under gating. A bus is no more in the way for being full, so it gains as a car does.

    One that counts for nothing, as before its last stop, gains nothing.
    """
    return weight and factor * as_car + (weight - as_car)
