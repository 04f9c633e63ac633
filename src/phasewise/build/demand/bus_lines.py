"""A bus line laid on a generated network: its route, its stops and its timetable."""

import math
from itertools import pairwise
from random import Random
from typing import NamedTuple

from phasewise.build.demand.routing import QuickestRoutes
from phasewise.build.network.road_graph import RoadMap
from phasewise.errors import InputError, Problem
from phasewise.model.services import BusLine
from phasewise.text.spelling import find_name, suggestion

STOP_LENGTH_M = 15.0
STOP_SETBACK_M = 40.0
"""From the junction to the nearer end of a stop, where the road is long enough."""


class BusStop(NamedTuple):
    """A stretch of a lane. Negative positions count from the lane's end, as in SUMO."""

    id: str
    lane: str
    start_m: float
    end_m: float


class LaidLine:
    """A line's roads and stops, the same for every seed. Raises InputError if it does not fit the network."""

    def __init__(self, name: str, line: BusLine, roads: RoadMap) -> None:
        self.name, self.line, self._roads = name, line, roads
        self.route = self._route()
        self.stops = self._stops()

    def departures_s(self, seed: int, begin_s: float, until_s: float) -> list[float]:
        """A first bus that the seed times keeps a plan's cycle from always suiting the line, or never."""
        headway_s, first_s = self.line.headway, self.line.first
        if first_s is None:
            first_s = Random(f"line {self.name} {seed}").uniform(0, headway_s)
        count = math.ceil((until_s - begin_s - first_s) / headway_s)
        return [begin_s + first_s + number * headway_s for number in range(count)]

    def _route(self) -> list[str]:
        line, quickest, random = self.line, QuickestRoutes(self._roads), Random(f"line {self.name}")
        nodes = [
            self._node("from", line.from_),
            *(self._node("via", name) for name in line.via),
            self._node("to", line.to),
        ]
        route: list[str] = []
        for start, end in pairwise(nodes):
            onward = [way.to for way in self._roads.ways[route[-1]]] if route else None
            leg = quickest.route(start, end, random, first_roads=onward) if start != end else []
            if not leg:
                raise self._refusal("", f"no route leads from {start} to {end}, and there are no U-turns")
            route += leg
        return route

    def _stops(self) -> list[BusStop]:
        passed = [self._roads.roads[road].end for road in self.route[:-1]]
        served = passed if self.line.stops is None else [self._node("stops", x) for x in self.line.stops]
        for name in served:
            if name not in passed:
                remedy = f"it passes {', '.join(passed) or 'no junction'}; add {name} to `via`"
                raise self._refusal("stops", f"the line does not pass {name}: {remedy}")
        is_far = self.line.stop_side == "far"
        return [self._stop(place + is_far) for place, junction in enumerate(passed) if junction in served]

    def _stop(self, place: int) -> BusStop:
        """The stop on one road of the route, in the rightmost lane from which the bus can go on."""
        road, side = self._roads.roads[self.route[place]], self.line.stop_side
        onward = self.route[place + 1 : place + 2]
        number = next((way.lanes[0] for way in self._roads.ways[road.id] if way.to in onward), 0)
        # A trip from or to a junction covers only part of its road, and the stop must lie within that.
        room_m = self._roads.length_m(road) / 2
        length_m = min(STOP_LENGTH_M, room_m / 2)
        setback_m = min(STOP_SETBACK_M, room_m - length_m)
        start_m = setback_m if side == "far" else -setback_m - length_m
        lane = f"{road.id}_{number}"
        return BusStop(f"{lane}-{side}", lane, round(start_m, 1), round(start_m + length_m, 1))

    def _node(self, key: str, typed: str) -> str:
        name = find_name(typed, self._roads.nodes)
        if name is None:
            remedy = suggestion(typed, self._roads.nodes)
            raise self._refusal(key, f"there is no street end or junction {typed!r}; {remedy}")
        return name

    def _refusal(self, key: str, message: str) -> InputError:
        return InputError(Problem(None, f"demand.buses.{self.name}.{key}".rstrip("."), message))
