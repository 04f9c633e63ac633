"""Measures that need to know where vehicles are: the vehicles themselves, and queues."""

from collections.abc import Callable, Sequence
from typing import Any

from phasewise.model.junction import Exit, Lane
from phasewise.model.observation import Vehicle
from phasewise.sensing.approach import ApproachScanner
from phasewise.sensing.imperfections import Quality
from phasewise.sumo.traffic import Traffic

QUEUED_MPS = 5 / 3.6
_CAR_M = 5.0
_BREAK_IN_QUEUE_M = 15.0
"""An empty lane this long ends a queue: those standing further back are waiting for another lane."""
_new: Callable[[type[Vehicle], Any], Vehicle] = tuple.__new__
"""A third of the time of the named tuple's own constructor, in the engine's hottest loop."""


def add_vehicles(
    scanner: ApproachScanner, now_s: float, elapsed_s: float, range_m: float, lanes: Sequence[list[Vehicle]]
) -> None:
    """Adds an approach's vehicles to its lanes. Those now standing count as having stood `elapsed_s`."""
    found = scanner.scan(now_s, range_m)
    if not found:
        return
    traffic, tracks = scanner.traffic, scanner.tracks
    position_m, speed_mps = traffic.position_m, traffic.speed_mps
    for segment, vehicles in found:
        start_m = scanner.starts_m[segment]
        shares = scanner.turning.lanes_by_segment[segment].shares
        for vehicle in reversed(vehicles):
            distance_m = start_m - position_m(vehicle)
            if distance_m > range_m:
                break
            speed = speed_mps(vehicle)
            track = tracks[vehicle]
            if not track.length_m:
                track.length_m = traffic.length_m(vehicle)
            elif speed < QUEUED_MPS:
                track.waiting_s += elapsed_s
            movement = track.movement
            for lane, share in _own_lanes(scanner, segment, movement) if scanner.turns_known else shares:
                values = (distance_m, speed, track.waiting_s, share, track.length_m, movement)
                lanes[lane].append(_new(Vehicle, values))
    if found[-1][0] >= len(scanner.approach.lanes):
        for lane in scanner.approach.lanes:
            lanes[lane].sort(key=_distance)


def _distance(vehicle: Vehicle) -> float:
    return vehicle[0]


def _own_lanes(scanner: ApproachScanner, segment: int, movement: int | None) -> list[tuple[int, float]]:
    if movement is None:
        return []
    allowed = scanner.junction.movements[movement].lanes
    lanes = [lane for lane in scanner.segments[segment].feeds if lane in allowed] or allowed
    return [(lane, 1 / len(lanes)) for lane in lanes]


def lane_queue_m(lane: Lane, traffic: Traffic, quality: Quality) -> float:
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


def exit_vehicles(
    road: Exit, traffic: Traffic, quality: Quality, range_m: float
) -> list[tuple[float, float]]:
    range_m = min(range_m, quality.range_m)
    found = []
    for segment in road.segments:
        if segment.offset_m > range_m:
            break
        for vehicle in quality.vehicles_on(segment.lane_id):
            distance_m = segment.offset_m + traffic.position_m(vehicle)
            if distance_m > range_m:
                break
            found.append((distance_m, traffic.speed_mps(vehicle)))
    return sorted(found)


def exit_queue_m(road: Exit, traffic: Traffic, quality: Quality) -> float:
    nearest_m = road.length_m + _CAR_M
    for segment in road.segments:
        if segment.offset_m > min(nearest_m, quality.range_m):
            break
        for vehicle in quality.vehicles_on(segment.lane_id):
            if traffic.speed_mps(vehicle) <= QUEUED_MPS:
                distance_m = segment.offset_m + traffic.position_m(vehicle)
                if distance_m <= quality.range_m:
                    nearest_m = min(nearest_m, distance_m)
                break
    return min(road.length_m - nearest_m + _CAR_M, road.length_m)
