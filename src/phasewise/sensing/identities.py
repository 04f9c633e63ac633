"""What kind each vehicle is, who rides in it, and whether it has a stop to make. Read only when asked for."""

from collections.abc import Iterator
from itertools import takewhile
from math import inf

from phasewise.model.observation import IdentifiedVehicle
from phasewise.model.occupancy import Occupancy, Riders
from phasewise.sensing.approach import ApproachScanner
from phasewise.sumo.traffic import Traffic

_KEPT_S = 20.0
"""Riders and stops change seldom, so an ordinary vehicle's are read again only after this long."""
_NOTICE_S = 15.0
"""A vehicle at a stop announces this long ahead that it will leave, as a driver does who is ready."""
_AT_LINE_M = 1.0
"""A stop may end at the line itself, and two ways to measure the distance differ by a little."""


class Identities:
    """The identities of a network's vehicles."""

    def __init__(self, traffic: Traffic, occupancy: Occupancy) -> None:
        self._traffic, self._occupancy = traffic, occupancy
        self._known: dict[str, Riders] = {}
        self._with_stops: set[str] = set()
        self._stale_s = -inf

    def riders(self, vehicle: str, now_s: float) -> Riders:
        if now_s >= self._stale_s:
            self._known, self._with_stops, self._stale_s = {}, set(), now_s + _KEPT_S
        riders = self._known.get(vehicle)
        if riders is None or riders.has_priority:
            traffic, occupancy = self._traffic, self._occupancy
            type_id, vehicle_class = traffic.type_and_class(vehicle)
            people = traffic.riders(vehicle) or occupancy.people(type_id, vehicle_class)
            riders = self._known[vehicle] = occupancy.riders(vehicle_class, people)
            if traffic.has_stops(vehicle):
                self._with_stops.add(vehicle)
        return riders

    def dwell_s(self, vehicle: str, distance_m: float) -> float | None:
        """When a vehicle leaves its last stop on so much road: None without one, infinite if unknown.

        Its riders must just have been asked for.
        """
        if vehicle not in self._with_stops:
            return None
        stops = self._traffic.planned_stops(vehicle)
        ahead = [*takewhile(lambda stop: stop.way_m <= distance_m + _AT_LINE_M, stops)]
        if not ahead:
            return None
        return ahead[-1].dwell_s if ahead[-1].dwell_s <= _NOTICE_S else inf

    def priority_vehicles(self, scanner: ApproachScanner, now_s: float) -> Iterator[IdentifiedVehicle]:
        """Those on one approach that will cross its line.

        It reads the lanes itself. A scan would change what the scanner learns of the turning ratios, and so
        the lights, even where there is no such vehicle.
        """
        traffic, quality = self._traffic, scanner.quality
        for segment, start_m in zip(scanner.segments, scanner.starts_m, strict=True):
            for vehicle in quality.vehicles_on(segment.lane_id):
                riders = self.riders(vehicle, now_s)
                if not riders.has_priority:
                    continue
                distance_m, movement = start_m - traffic.position_m(vehicle), scanner.intended(vehicle)
                if distance_m <= quality.range_m and movement is not None:
                    motion = distance_m, traffic.speed_mps(vehicle), traffic.standing_s(vehicle)
                    values = (*motion, 1.0, traffic.length_m(vehicle), movement)
                    facts = riders.facts(self.dwell_s(vehicle, distance_m))
                    yield IdentifiedVehicle.of(values, facts)
