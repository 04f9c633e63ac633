"""What DESRA takes for a queue, given the vehicles on a lane from the line back."""

from collections.abc import Sequence

from phasewise import Vehicle

from ..driving import QUEUED_MPS


def stopped_vehicles(vehicles: Sequence[Vehicle]) -> float:
    """Vehicles at 5 km/h or less."""
    return sum(vehicle.share for vehicle in vehicles if vehicle.speed_mps <= QUEUED_MPS)


def platoon_vehicles(vehicles: Sequence[Vehicle], spacing_m: float, headway_s: float) -> float:
    """The stopped vehicles, and those that follow them or the stop line with no gap over `headway_s`."""
    queued = ahead_m = 0.0
    unbroken = True
    for distance_m, speed_mps, _, share, _, _ in vehicles:
        gap_m = distance_m - ahead_m - spacing_m
        unbroken = speed_mps <= QUEUED_MPS or (unbroken and gap_m <= headway_s * speed_mps)
        if unbroken:
            queued += share
        ahead_m = distance_m
    return queued
