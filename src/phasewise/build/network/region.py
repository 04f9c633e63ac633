"""The region that `perimeter` protects: its roads, and the lights through which traffic enters them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from phasewise.errors import InputError, Problem
from phasewise.model.rules import Perimeter, SignalRules
from phasewise.sumo.xml_files import Attributes, scan
from phasewise.text.spelling import suggestion

_KEY = "perimeter.signals"
_LEAST_STORAGE_M = 30.0
"""A queue held on a shorter road would stand in the junction behind it."""


@dataclass(frozen=True)
class Region:
    """Every road that leads from a signal to one of the region's signals, and the ways onto those roads."""

    edges: tuple[str, ...]
    entrances: Mapping[str, frozenset[int]]
    """By signal, the links that lead into the region."""


class _Connection(NamedTuple):
    start: str
    end: str
    direction: str
    signal: str | None
    link: int


def find_region(net: Path, perimeter: Perimeter, rules: SignalRules) -> Region:
    """The region in a network file. Raises InputError for an unknown signal, or if there is no way in."""
    graph = _EdgeGraph(net)
    known = sorted({x.signal for x in graph.signalled if x.signal})
    if unknown := [name for name in perimeter.signals if name not in known]:
        raise InputError(
            *(Problem(None, _KEY, f"there is no signal {x!r}; {suggestion(x, known)}") for x in unknown)
        )
    stop_lines = {x.start for x in graph.signalled if x.signal in perimeter.signals}
    edges = {edge for stop_line in stop_lines for edge in graph.road_from_signal(stop_line)}
    while short := graph.short_roads(x.start for x in graph.entering(edges)):
        edges |= short
    # One light may serve several connections. It is no entrance if traffic in the region needs it too.
    needed = {(x.signal, x.link) for x in graph.signalled if x.start in edges}
    entrances = defaultdict(set)
    for way in graph.entering(edges):
        if way.signal and rules.chooses(way.signal) and (way.signal, way.link) not in needed:
            entrances[way.signal].add(way.link)
    if not entrances:
        raise InputError(
            f"the region of {', '.join(perimeter.signals)} has no way in that a driven signal could hold; "
            "choose signals that traffic reaches through another signal",
            key=_KEY,
        )
    return Region(tuple(sorted(edges)), {name: frozenset(links) for name, links in entrances.items()})


class _EdgeGraph:
    """The edges of a network file, and the connections between them."""

    def __init__(self, net: Path) -> None:
        self.signalled: list[_Connection] = []
        self._into: dict[str, list[_Connection]] = defaultdict(list)
        self._lengths_m: dict[str, float] = {}
        scan(net, self._read)

    def entering(self, edges: set[str]) -> list[_Connection]:
        """The signalled connections from other edges onto these."""
        return [x for x in self.signalled if x.end in edges and x.start not in edges]

    def short_roads(self, stop_lines: Iterable[str]) -> set[str]:
        """The edges of those roads that have no room for a queue between the signal behind and the line."""
        roads = map(self.road_from_signal, stop_lines)
        short = (road for road in roads if sum(self._lengths_m.get(x, 0) for x in road) < _LEAST_STORAGE_M)
        return {edge for road in short for edge in road}

    def road_from_signal(self, stop_line: str) -> list[str]:
        """An edge and those straight behind it, back to a signal. Empty if the road comes from none."""
        road = [stop_line]
        while not any(x.signal for x in self._into[road[-1]]):
            feeders = [x for x in self._into[road[-1]] if x.direction.lower() != "t"]
            behind = {x.start for x in feeders if x.direction == "s"} or {x.start for x in feeders}
            if len(behind) != 1 or not behind.isdisjoint(road):
                return []
            road += behind
        return road

    def _read(self, name: str, attributes: Attributes, _line: int) -> None:
        if name == "lane" and "length" in attributes:
            self._lengths_m[attributes.get("id", "").rpartition("_")[0]] = float(attributes["length"])
        elif name == "connection":
            start, end, link = (
                attributes.get("from", ":"),
                attributes.get("to", ":"),
                attributes.get("linkIndex"),
            )
            if not (start.startswith(":") or end.startswith(":")):
                signal = attributes.get("tl") if link and link.isdecimal() else None
                way = _Connection(start, end, attributes.get("dir", ""), signal, int(link or 0))
                self._into[end].append(way)
                if signal:
                    self.signalled.append(way)
