"""Draw and write the buses and emergency vehicles of a generated scenario.

They have a file and random numbers of their own, so a seed's cars are the same with and without them.
"""

from collections.abc import Iterator
from pathlib import Path
from random import Random

from phasewise.build.demand.bus_lines import LaidLine
from phasewise.build.demand.departures import DepartureRate
from phasewise.build.demand.routing import QuickestRoutes
from phasewise.build.demand.streams import zone_pairs
from phasewise.build.demand.vehicles import LANE_DISCIPLINE, MAX_VEHICLES, end_positions
from phasewise.build.network.road_graph import RoadMap
from phasewise.build.sumo_options import Clock
from phasewise.errors import InputError, Problem
from phasewise.model.demand import Demand
from phasewise.sumo.xml_files import DECLARATION, element

# With a spread of speeds, SUMO would draw for these vehicles from the numbers that it draws for the cars.
_TYPES = [
    element("vType", {"id": name, "vClass": name, "speedDev": 0, **LANE_DISCIPLINE})
    for name in ("bus", "emergency")
]


class ServiceFleet:
    """A demand's services, which depart until `until_s`. Raises InputError if they do not fit the roads."""

    def __init__(self, roads: RoadMap, demand: Demand, times: Clock, until_s: float) -> None:
        self._roads, self._demand, self._emergency = roads, demand, demand.emergency
        self._times, self._until_s = times, until_s
        self._lines: list[LaidLine] = []
        problems: list[Problem] = []
        for name, line in demand.buses.items():
            try:
                self._lines.append(LaidLine(name, line, roads))
            except InputError as error:
                problems += error.found
        try:
            self._pairs = self._emergency_pairs()
        except InputError as error:
            problems += error.found
        flow_vph = sum(3600 / laid.line.headway for laid in self._lines)
        flow_vph += self._emergency.flow if self._emergency else 0
        if flow_vph * (until_s - times.begin_s) / 3600 > MAX_VEHICLES:
            message = f"over {MAX_VEHICLES:,} buses and emergency vehicles; run fewer, or lower time.end"
            problems.append(Problem(None, "demand", message))
        if problems:
            raise InputError(*problems)

    def write_stops(self, path: Path) -> None:
        """Write the additional file that holds the bus stops."""
        stops = [
            element("busStop", {"id": x.id, "lane": x.lane, "startPos": x.start_m, "endPos": x.end_m})
            for x in dict.fromkeys(stop for laid in self._lines for stop in laid.stops)
        ]
        _write(path, "additional", stops)

    def write(self, path: Path, seed: int) -> float:
        """Write the route file, and return the time of the last departure."""
        vehicles, depart_s = [], self._times.begin_s
        trips = sorted([*self._buses(seed), *self._emergencies(seed)], key=lambda trip: trip[0])
        for due_s, names, route, stops in trips:
            depart_s = self._times.on_step_s(due_s)
            start = {"depart": f"{depart_s:.3f}", "departLane": "best", "departSpeed": "max"}
            way = element("route", {"edges": " ".join(route)})
            vehicles.append(
                element("vehicle", names | start | end_positions(self._roads, route), way + stops)
            )
        _write(path, "routes", [*_TYPES, *vehicles])
        return depart_s

    def _buses(self, seed: int) -> Iterator[tuple[float, dict[str, str], list[str], str]]:
        for laid in self._lines:
            stops = "".join(
                element("stop", {"busStop": x.id, "duration": laid.line.dwell}) for x in laid.stops
            )
            for number, due_s in enumerate(laid.departures_s(seed, self._times.begin_s, self._until_s)):
                names = {"id": f"bus.{laid.name}.{number}", "type": "bus", "line": laid.name}
                yield due_s, names, laid.route, stops

    def _emergencies(self, seed: int) -> Iterator[tuple[float, dict[str, str], list[str], str]]:
        if self._emergency is None:
            return
        random = Random(f"emergency {seed}")
        rate = DepartureRate(self._emergency.flow, None, self._times.begin_s, self._until_s)
        quickest = QuickestRoutes(self._roads)
        for number, due_s in enumerate(rate.draw(1, random, evenly=self._demand.arrivals == "uniform")):
            origin, destination = random.choice(self._pairs)
            route = quickest.route(origin, destination, random)
            yield due_s, {"id": f"emergency.{number}", "type": "emergency"}, route, ""

    def _emergency_pairs(self) -> list[tuple[str, str]]:
        trips = self._emergency
        return zone_pairs(self._roads, trips.from_, trips.to, "demand.emergency") if trips else []


def _write(path: Path, root: str, elements: list[str]) -> None:
    lines = [DECLARATION, f"<{root}>", *(f"    {each}" for each in elements), f"</{root}>", ""]
    path.write_text("\n".join(lines), encoding="utf-8", newline="\n")
