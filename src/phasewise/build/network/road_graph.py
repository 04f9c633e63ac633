"""A generator's layout as a graph: the turns at the end of each road, their lanes, and the zones."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from phasewise.errors import InputError
from phasewise.model.demand import SIDES, Side
from phasewise.model.generator import Layout, NetworkGenerator, Road
from phasewise.model.junction import Turn
from phasewise.plugins import at_users_line

THROUGH_WITHIN_DEG = 40
_TURNS = {"left", "through", "right"}
_EXAMPLE_LANES = [["left"], ["through", "right"]]
_USABLE_ID = re.compile(r"[A-Za-z0-9][\w.#-]*", re.ASCII)


@dataclass(frozen=True, slots=True)
class Way:
    """A turn that can be made at the end of a road, and the road that it leads to."""

    to: str
    turn: Turn
    lanes: tuple[int, ...]
    """The lanes that it leaves from, in SUMO's numbering: 0 is the rightmost."""


class RoadMap:
    """The roads of a layout and how they connect. There are no U-turns."""

    def __init__(self, layout: Layout) -> None:
        self.nodes = {node.id: node for node in layout.nodes}
        self.roads = {road.id: road for road in layout.roads}
        self.leaving: dict[str, list[Road]] = {node: [] for node in self.nodes}
        self.arriving: dict[str, list[Road]] = {node: [] for node in self.nodes}
        self.neighbours: dict[str, set[str]] = defaultdict(set)
        for road in layout.roads:
            self.leaving[road.start].append(road)
            self.arriving[road.end].append(road)
            self.neighbours[road.start].add(road.end)
            self.neighbours[road.end].add(road.start)
        self.ways = {road.id: self._ways(road) for road in layout.roads}

    def on_boundary(self, node_id: str) -> bool:
        return len(self.neighbours[node_id]) == 1

    def length_m(self, road: Road) -> float:
        start, end = self.nodes[road.start], self.nodes[road.end]
        return road.length_m or math.hypot(end.x_m - start.x_m, end.y_m - start.y_m)

    def angle_deg(self, road: Road, other: Road) -> float:
        """How far `other` heads to the left of `road`, from -180 to 180."""
        return (
            self._heading_deg(other.start, other.end) - self._heading_deg(road.start, road.end) + 180
        ) % 360 - 180

    def comes_from(self, start: str, end: str) -> Side:
        """The side that traffic from one node to another has behind it."""
        return SIDES[round((270 - self._heading_deg(start, end)) / 90) % 4]

    def groups(self, node_id: str) -> tuple[str, ...]:
        """The names that a zone answers to, the most specific first."""
        if not self.on_boundary(node_id):
            return (node_id, "inner", "all")
        (neighbour,) = self.neighbours[node_id]
        return (node_id, self.comes_from(node_id, neighbour), "boundary", "all")

    def _heading_deg(self, start: str, end: str) -> float:
        here, there = self.nodes[start], self.nodes[end]
        return math.degrees(math.atan2(there.y_m - here.y_m, there.x_m - here.x_m))

    def _ways(self, road: Road) -> tuple[Way, ...]:
        """The turns at the end of a road, from right to left."""
        onward = [other for other in self.leaving[road.end] if other.end != road.start]
        angles = dict(
            sorted(((other.id, self.angle_deg(road, other)) for other in onward), key=lambda p: p[1])
        )
        turns: dict[str, Turn] = {
            other: "through" if abs(angle) <= THROUGH_WITHIN_DEG else "left" if angle > 0 else "right"
            for other, angle in angles.items()
        }
        lanes = _lane_turns(road, set(turns.values()))[::-1]
        ways = (
            Way(other, turn, tuple(index for index, lane in enumerate(lanes) if turn in lane))
            for other, turn in turns.items()
        )
        return tuple(way for way in ways if way.lanes)


def _lane_turns(road: Road, possible: set[Turn]) -> list[set[Turn]]:
    """The turns of each lane, from left to right, among those that the junction has."""
    straight_on: set[Turn] = {"through"} if "through" in possible else possible
    if not isinstance(road.lanes, int):
        return [possible.intersection(lane) or straight_on for lane in road.lanes]
    if road.lanes == 1 or len(possible) <= 1:
        return [possible] * road.lanes
    if "through" not in possible:
        return [{"left"} if index < road.lanes // 2 else {"right"} for index in range(road.lanes)]
    lanes = [straight_on] * road.lanes
    if "left" in possible:
        lanes[0] = {"left"}
    if "right" in possible:
        lanes[-1] = {"right"} if lanes.count(straight_on) > 1 else {"through", "right"}
    return lanes


def draw(generator: NetworkGenerator) -> RoadMap:
    """The generator's network. Raises InputError if a plug-in fails, or draws something impossible."""
    try:
        layout = generator.layout()
        if isinstance(layout, Layout):
            layout = Layout(tuple(layout.nodes), tuple(layout.roads))
            problems = _faults(layout)
        else:
            problems = [f"layout() returned {type(layout).__name__}; return a phasewise.Layout"]
    except InputError:
        raise
    except Exception as error:
        problems = [str(at_users_line(error, Path(type(generator).layout.__code__.co_filename)))]
    if problems:
        raise InputError(*(f"{type(generator).__name__}: {text}" for text in problems), key="network")
    return RoadMap(layout)


def _repeated_roads(layout: Layout) -> list[str]:
    ends = defaultdict(list)
    for road in layout.roads:
        ends[road.id].append(f"from {road.start} to {road.end}")
    return [
        f"road {name!r} is drawn {len(ways)} times; draw it once"
        if len(set(ways)) == 1
        else f"the roads {' and '.join(dict.fromkeys(ways))} would share the id {name!r}; rename a node"
        for name, ways in ends.items()
        if len(ways) > 1
    ]


def _faults(layout: Layout) -> list[str]:
    places = {node.id: (node.x_m, node.y_m) for node in layout.nodes}
    faults = [
        f"node {name!r} is drawn {count} times; draw it once"
        for name, count in Counter(node.id for node in layout.nodes).items()
        if count > 1
    ]
    faults += _repeated_roads(layout)
    faults += [
        f"node id {name!r} cannot be used; write it with letters, digits and _ . # -"
        for name in places
        if not _USABLE_ID.fullmatch(name)
    ]
    faults += [
        f"node {name} is at {place}; give two finite numbers"
        for name, place in places.items()
        if not all(map(math.isfinite, place))
    ]
    for road in layout.roads:
        if not isinstance(road.lanes, int) and not all(lane and set(lane) <= _TURNS for lane in road.lanes):
            faults.append(f"road {road.id} has the lanes {road.lanes}; write them as {_EXAMPLE_LANES}")
        if missing := [name for name in (road.start, road.end) if name not in places]:
            faults.append(f"road {road.id} names node {missing[0]!r}; add that node")
        elif places[road.start] == places[road.end]:
            faults.append(f"road {road.id} starts where it ends; move one of its nodes")
        sizes = road.lane_count, road.speed_mps, 1 if road.length_m is None else road.length_m
        if not all(0 < size < math.inf for size in sizes):
            faults.append(f"road {road.id} needs lanes, speed and length above 0")
    return faults
