"""Spillback control for the default rule: how many more vehicles fit on the roads that leave a junction."""

from collections.abc import Mapping, Sequence
from math import inf

from phasewise import Junction, Observation

from ..driving import QUEUED_MPS, SHORT_LANE_M
from .lane_greens import LaneGreen
from .outflow import CAR_M

USABLE_EXIT_SHARE = 0.7
"""The rest of a road with a queue is kept free, so that vehicles can reach their lane at the next signal."""
SPARSEST_QUEUE_M = 4 * CAR_M
"""With more road than this for each vehicle, what stands is a bus at its stop or a car that turns off."""
RARE_TURN_SHARE = 0.05
"""The exit of a rarer turn does not limit its lane."""


def exit_rooms_m(junction: Junction, observation: Observation) -> dict[int, float]:
    """The paper's xd, for each exit that leads to a signal and has a queue.

    A short road is left out: it stores no queue, and looks full whenever one pulls away over it.
    """
    rooms_m = {}
    for index, road in enumerate(junction.exits):
        if road.next_signal is None or road.length_m < SHORT_LANE_M:
            continue
        if queue_m := observation.exit_queues_m[index]:
            fewest_seen = observation.connected_share * queue_m / SPARSEST_QUEUE_M
            if observation.exit_counts[index] >= fewest_seen:
                kept_free_m = (1 - USABLE_EXIT_SHARE) * road.length_m
                if queue_m > kept_free_m:
                    kept_free_m = max(kept_free_m - _discharged_m(observation, index, road.length_m), 0.0)
                rooms_m[index] = max(road.length_m - kept_free_m - queue_m, 0.0)
    return rooms_m


def _discharged_m(observation: Observation, index: int, length_m: float) -> float:
    """How far back from its far end an exit's queue has begun to move. That much will soon be free."""
    vehicles = reversed(observation.exit_vehicles(index, length_m))
    return next((length_m - at_m for at_m, speed_mps in vehicles if speed_mps <= QUEUED_MPS), 0.0)


def lane_room_veh(
    junction: Junction, lane: int, green: LaneGreen, ratios: Sequence[float], rooms_m: Mapping[int, float]
) -> float:
    """How many vehicles a lane can send before one of them finds its exit full."""
    room_veh = inf
    for index, ratio, right in zip(junction.lanes[lane].movements, ratios, green.rights, strict=True):
        movement = junction.movements[index]
        if right and ratio > RARE_TURN_SHARE and movement.exit in rooms_m:
            fitting = rooms_m[movement.exit] * movement.jam_density_vpkm / 1000
            room_veh = min(room_veh, (fitting + 1) / ratio - 1)
    return room_veh
