"""Queue lengths as controllers observe them, through sensors that may be imperfect.

The queues in a run's results are measured apart from these, in `recording/recorded_queues.py`.
"""

from collections.abc import Sequence
from itertools import compress
from math import inf

from phasewise.model.junction import Exit, Lane
from phasewise.sensing.imperfections import Quality
from phasewise.sumo.traffic import Traffic

QUEUED_MPS = 5 / 3.6
_CAR_M = 5.0
_BREAK_IN_QUEUE_M = 15.0
"""An empty lane this long ends a queue: those standing further back are waiting for another lane."""


def lane_queue_m(lane: Lane, traffic: Traffic, quality: Quality) -> float:
    """The distance from a lane's stop line to the back of its last queued vehicle."""
    queue_m = 0.0
    sees_all = quality.settings.connected_share == 1
    for segment in lane.upstream:
        vehicles = quality.vehicles_on(segment.lane_id)
        if segment.offset_m > quality.range_m or (
            not vehicles and sees_all and segment.length_m > _BREAK_IN_QUEUE_M
        ):
            break
        for vehicle in vehicles:
            if traffic.speed_mps(vehicle) <= QUEUED_MPS:
                distance_m = segment.offset_m + segment.length_m - traffic.position_m(vehicle)
                if distance_m <= quality.range_m:
                    queue_m = distance_m + _CAR_M
                    break
    return min(queue_m, lane.length_m)


def exit_queue_m(road: Exit, lane_ids: Sequence[str], traffic: Traffic, quality: Quality) -> float:
    """The distance from the far end of an exit road back to its nearest queued vehicle.

    `lane_ids` are those of its segments.
    """
    nearest_m = inf
    found = [*map(quality.vehicles_on, lane_ids)]
    for segment, vehicles in compress(zip(road.segments, found, strict=True), found):
        if segment.offset_m > min(nearest_m, quality.range_m):
            break
        for vehicle in vehicles:
            if traffic.speed_mps(vehicle) <= QUEUED_MPS:
                distance_m = segment.offset_m + traffic.position_m(vehicle)
                if distance_m <= quality.range_m:
                    nearest_m = min(nearest_m, distance_m)
                break
    return min(max(road.length_m - nearest_m + _CAR_M, 0.0), road.length_m)
