"""What the user's route files ask for: when each vehicle, trip or flow departs, and on which roads."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from phasewise.errors import InputError, Place
from phasewise.sumo.paths import named_from
from phasewise.sumo.xml_files import Attributes, scan, seconds

FLOW_DURATION_S = 86_400
"""How long SUMO runs a flow that has no end, in a simulation that has none."""
_SINGLES = ("vehicle", "trip", "person", "container")
_FLOWS = ("flow", "personFlow", "containerFlow")

Route = tuple[list[str], float]
"""Edges, and their weight among the alternatives."""


@dataclass(slots=True)
class Departures:
    """One element of demand: a single departure, or `count` of them spread from `first_s` to `last_s`."""

    kind: str
    attributes: Attributes
    path: Path
    line: int
    first_s: float
    last_s: float
    count: float
    routes: list[Route] = field(default_factory=list)
    """Empty if SUMO is to find the way."""

    def count_between(self, begin_s: float, end_s: float) -> float:
        if self.last_s <= self.first_s:
            return self.count if begin_s <= self.first_s < end_s else 0
        overlap_s = min(end_s, self.last_s) - max(begin_s, self.first_s)
        return self.count * max(overlap_s, 0) / (self.last_s - self.first_s)


def read_departures(
    paths: Iterable[Path], begin_s: float, end_s: float | None, take: Callable[[Departures], None]
) -> None:
    """Hand `take` each element of demand, in files of any size. The times are those of the simulation."""
    reader = _RouteFileReader(begin_s, end_s, take)
    for path in paths:
        reader.read(path)


class _RouteFileReader:
    """Turns the elements of route files into `Departures`, and remembers the routes that they name."""

    def __init__(self, begin_s: float, end_s: float | None, take: Callable[[Departures], None]) -> None:
        self._begin_s, self._end_s, self._take = begin_s, end_s, take
        self._routes: dict[str, list[Route]] = {}
        self._interval: Attributes = {}
        self._open: Departures | None = None
        self._distribution: list[Route] | None = None

    def read(self, path: Path) -> None:
        scan(path, lambda name, attributes, line: self._start(path, line, name, attributes), self._end)

    def _start(self, path: Path, line: int, name: str, attributes: Attributes) -> None:
        try:
            if name in _SINGLES or name in _FLOWS:
                span = self._flow(attributes) if name in _FLOWS else self._single(attributes)
                routes = list(self._routes.get(attributes.get("route", ""), ()))
                self._open = Departures(name, attributes, path, line, *span, routes)
            elif name == "route":
                self._route(attributes)
            elif name == "routeDistribution":
                self._start_distribution(attributes)
            elif name == "interval":
                self._interval = attributes
        except (ValueError, ZeroDivisionError) as error:
            raise InputError(
                f"{name} {attributes.get('id', '')!r} has a wrong time or number ({error}); correct it",
                place=Place(path, line),
            ) from None
        if name == "include" and "href" in attributes:
            self.read(named_from(path.parent, attributes["href"]))

    def _end(self, name: str) -> None:
        if self._open is not None and name == self._open.kind:
            self._take(self._open)
            self._open = None
        elif name == "routeDistribution":
            self._distribution = None
        elif name == "interval":
            self._interval = {}

    def _start_distribution(self, attributes: Attributes) -> None:
        self._distribution = [] if self._open is None else self._open.routes
        self._routes[attributes.get("id", "")] = self._distribution
        weights = attributes.get("probabilities", "").split()
        for number, name in enumerate(attributes.get("routes", "").split()):
            weight = float(weights[number]) if number < len(weights) else 1
            self._distribution += [(edges, weight) for edges, _ in self._routes.get(name, ())]

    def _route(self, attributes: Attributes) -> None:
        named = self._routes.get(attributes["refId"]) if "refId" in attributes else None
        edges = named[0][0] if named else attributes.get("edges", "").split()
        route = edges, float(attributes.get("probability", 1))
        if "id" in attributes:
            self._routes[attributes["id"]] = [(edges, 1)]
        if self._distribution is not None:
            self._distribution.append(route)
        elif self._open is not None:
            self._open.routes.append(route)

    def _time_s(self, text: str) -> float:
        # Words such as `triggered` stand for a time that only the simulation knows.
        return self._begin_s if text.isalpha() else seconds(text)

    def _single(self, attributes: Attributes) -> tuple[float, float, float]:
        depart_s = self._time_s(attributes.get("depart", "begin"))
        return depart_s, depart_s, 1

    def _flow(self, attributes: Attributes) -> tuple[float, float, float]:
        """The first and last departure of a flow, and the number of its departures."""
        given = {key: self._interval[key] for key in ("begin", "end") if key in self._interval} | attributes
        first_s = self._time_s(given.get("begin", "begin"))
        a_second = _rate(given)
        number = float(given["number"]) if "number" in given else math.inf
        if "end" in given:
            last_s = seconds(given["end"])
        elif a_second and number < math.inf:
            last_s = math.inf
        else:
            last_s = first_s + FLOW_DURATION_S if self._end_s is None else self._end_s
        if a_second is None:
            return first_s, last_s, number if number < math.inf else 1
        if a_second > 0:
            last_s = min(last_s, first_s + number / a_second)
        return first_s, last_s, max(last_s - first_s, 0) * a_second


def _rate(attributes: Attributes) -> float | None:
    """Departures a second, in whichever way the flow states them."""
    if "period" in attributes:
        poisson = re.fullmatch(r"exp\((.*)\)", attributes["period"].strip())
        return float(poisson[1]) if poisson else 1 / seconds(attributes["period"])
    for key in ("vehsPerHour", "perHour", "personsPerHour", "containersPerHour"):
        if key in attributes:
            return float(attributes[key]) / 3600
    return float(attributes["probability"]) if "probability" in attributes else None
