"""The signal program of a generated junction: its links, and the standard phases as a fixed plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from phasewise.build.network.road_graph import THROUGH_WITHIN_DEG, RoadMap, Way
from phasewise.errors import InputError, Problem
from phasewise.model.generator import Road
from phasewise.model.junction import Turn
from phasewise.model.rules import SignalRules

# With 3 s of yellow these make a cycle of 90 s from four phases, and of 60 s from two.
MAIN_GREEN_S = 27
LEFT_GREEN_S = 12
SHORTEST_YELLOW_S = 3
REACTION_S = 1.0
BRAKING_MPS2 = 4.5


@dataclass(frozen=True, slots=True)
class LaneConnection:
    """A path across a junction, from lane to lane."""

    road: str
    lane: int
    to: str
    to_lane: int
    turn: Turn


def approaches(roads: RoadMap, node_id: str) -> list[Road]:
    """The roads into a node, clockwise from the north, which is SUMO's order."""
    node = roads.nodes[node_id]

    def bearing(road: Road) -> float:
        start = roads.nodes[road.start]
        return math.atan2(start.x_m - node.x_m, start.y_m - node.y_m) % math.tau

    return sorted((road for road in roads.arriving[node_id] if roads.ways[road.id]), key=bearing)


def links_at(roads: RoadMap, node_id: str) -> list[LaneConnection]:
    """Every link of a node, in the order of its signal's state."""
    return [
        LaneConnection(road.id, lane, way.to, to_lane, way.turn)
        for road in approaches(roads, node_id)
        for way in roads.ways[road.id]
        for lane, to_lane in _lane_pairs(roads, way)
    ]


def merges(roads: RoadMap, node_id: str) -> list[Problem]:
    """Problems with lanes that would have to merge inside a junction, where no signal can part them."""
    return [
        Problem(
            None,
            "network",
            f"at {node_id}, {len(way.lanes)} {way.turn} lanes of {road.id} lead into the "
            f"{roads.roads[way.to].lane_count} of {way.to}; give that turn fewer lanes, or that road more",
        )
        for road in roads.arriving[node_id]
        for way in roads.ways[road.id]
        if len(way.lanes) > roads.roads[way.to].lane_count
    ]


def _lane_pairs(roads: RoadMap, way: Way) -> list[tuple[int, int]]:
    """Which lane leads to which, with no two paths crossing."""
    sources, targets = len(way.lanes), roads.roads[way.to].lane_count
    spare = max(targets - sources, 0)
    first = {"right": 0, "left": spare}.get(way.turn, min(way.lanes[0], spare))
    pairs = [(lane, min(first + number, targets - 1)) for number, lane in enumerate(way.lanes)]
    # Reach every lane of the road. A driver then enters it in the lane of the next turn, and is not left at
    # the next stop line waiting for a gap in a standing queue. It also makes all ways into one road foes.
    to_the_right = [(way.lanes[0], target) for target in range(first)]
    to_the_left = [(way.lanes[-1], target) for target in range(first + sources, targets)]
    return to_the_right + pairs + to_the_left


def program(
    roads: RoadMap, node_id: str, greens_s: Sequence[float] | None, rules: SignalRules, *, split: bool = False
) -> list[tuple[str, float]]:
    """States and their durations. With `split`, each approach has green alone.

    No link is green in two phases, so each green ends in yellow.
    """
    links = links_at(roads, node_id)
    axes = [[road] for road in approaches(roads, node_id)] if split else _axes(roads, node_id)
    phases = [(axis, *phase) for axis in axes for phase in _phases(roads, axis)]
    if greens_s is None:
        greens_s = [max(usual_s, rules.min_green) for *_, usual_s in phases]
    elif len(greens_s) != len(phases):
        raise InputError(
            f"{node_id} has {len(phases)} phases, not {len(greens_s)}; give each a green",
            key="network.greens",
        )
    elif min(greens_s) < rules.min_green:
        raise InputError(
            f"{min(greens_s):g} s is under signals.min_green ({rules.min_green:g} s); change one of them",
            key="network.greens",
        )
    steps: list[tuple[str, float]] = []
    for (axis, letters, _), green_s in zip(phases, greens_s, strict=True):
        to_stop_s = math.ceil(REACTION_S + max(road.speed_mps for road in axis) / (2 * BRAKING_MPS2))
        state = "".join(letters.get((link.road, link.to), "r") for link in links)
        yellow = state.replace("G", "y").replace("g", "y")
        steps += [(state, green_s), (yellow, rules.yellow or max(SHORTEST_YELLOW_S, to_stop_s))]
        if rules.all_red:
            steps.append(("r" * len(links), rules.all_red))
    return steps


def _axes(roads: RoadMap, node_id: str) -> list[list[Road]]:
    """Approaches that have green together: those that face each other at a plain junction."""
    axes: list[list[Road]] = []
    plain = len(roads.neighbours[node_id]) <= 4
    for road in approaches(roads, node_id):
        facing = (axis for axis in axes if plain and len(axis) == 1 and _can_pair(roads, axis[0], road))
        if axis := next(facing, None):
            axis.append(road)
        else:
            axes.append([road])
    return axes


def _can_pair(roads: RoadMap, road: Road, other: Road) -> bool:
    exits = [way.to for each in (road, other) for way in roads.ways[each.id] if way.turn != "left"]
    return abs(roads.angle_deg(road, other)) >= 180 - THROUGH_WITHIN_DEG and len(set(exits)) == len(exits)


def _phases(roads: RoadMap, axis: list[Road]) -> list[tuple[dict[tuple[str, str], str], float]]:
    """Left turns that face traffic get a phase if they have lanes of their own, and give way if not."""
    ways = [(road.id, way) for road in axis for way in roads.ways[road.id]]
    lefts = [(road, way.to) for road, way in ways if way.turn == "left" and len(axis) == 2]
    others = {(road, way.to): "G" for road, way in ways if (road, way.to) not in lefts}
    left_lanes = {(road, lane) for road, way in ways if (road, way.to) in lefts for lane in way.lanes}
    other_lanes = {(road, lane) for road, way in ways if (road, way.to) in others for lane in way.lanes}
    if lefts and others and left_lanes.isdisjoint(other_lanes):
        return [(others, MAIN_GREEN_S), (dict.fromkeys(lefts, "G"), LEFT_GREEN_S)]
    return [(others | dict.fromkeys(lefts, "g"), MAIN_GREEN_S)]
