"""The position and speed of each vehicle on a junction's approaches and exits."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from phasewise.model.junction import Exit
from phasewise.model.observation import IdentifiedVehicle, Vehicle
from phasewise.sensing.approach import ApproachScanner, Found
from phasewise.sensing.identities import Identities
from phasewise.sensing.imperfections import Quality
from phasewise.sensing.sensed_queues import QUEUED_MPS
from phasewise.sumo.traffic import Traffic

new_vehicle: Callable[[Any], Vehicle] = partial(tuple.__new__, Vehicle)
"""Makes a `Vehicle` of its six values, in a third of the time of its own constructor."""


def add_vehicles(
    scanner: ApproachScanner,
    found: Found,
    now_s: float,
    elapsed_s: float,
    range_m: float,
    lanes: Sequence[list[Vehicle]],
    identities: Identities | None,
) -> None:
    """Adds the vehicles of a scan to their lanes. Those now standing count as having stood `elapsed_s`.

    With `identities`, each is an `IdentifiedVehicle`.
    """
    traffic, tracks = scanner.traffic, scanner.tracks
    position_m, speed_mps = traffic.position_m, traffic.speed_mps
    is_in_order = found[-1][0] < len(scanner.approach.lanes)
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
            own_shares = _own_lanes(scanner, segment, movement) if scanner.turns_known else shares
            facts = None
            if identities:
                riders = identities.riders(vehicle, now_s)
                dwell_s = identities.dwell_s(vehicle, distance_m)
                facts, stop_ahead = riders.facts(dwell_s), dwell_s is not None
                if riders.has_priority:
                    if track.stop_ahead and not stop_ahead:
                        track.waiting_s = 0.0  # Its time at the stop was no wait for the signal.
                    track.stop_ahead = stop_ahead
                    movement = scanner.intended(vehicle)
                    own_shares = _own_lanes(scanner, segment, movement)
                    is_in_order = False
            for lane, share in own_shares:
                values = (distance_m, speed, track.waiting_s, share, track.length_m, movement)
                lanes[lane].append(IdentifiedVehicle.of(values, facts) if facts else new_vehicle(values))
    if not is_in_order:
        for lane in scanner.approach.lanes:
            lanes[lane].sort(key=_distance)


def _distance(vehicle: Vehicle) -> float:
    return vehicle[0]


def _own_lanes(scanner: ApproachScanner, segment: int, movement: int | None) -> list[tuple[int, float]]:
    """The stop-line lanes that a vehicle with a known movement may use, each with an equal share."""
    if movement is None:
        return []
    allowed = scanner.junction.movements[movement].lanes
    lanes = [lane for lane in scanner.segments[segment].feeds if lane in allowed] or allowed
    return [(lane, 1 / len(lanes)) for lane in lanes]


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
