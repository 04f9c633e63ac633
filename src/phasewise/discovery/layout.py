"""Groups a signal's links into approaches, lanes, exits and movements."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from phasewise.discovery.links import SignalLinks
from phasewise.discovery.roads import Link, Roads
from phasewise.model.compass import SUMO_TURNS
from phasewise.model.junction import Approach, Exit, Lane, Movement
from phasewise.model.rules import Calibration, Diagram
from phasewise.sumo.lane_ids import edge_of, is_internal

Flows = Mapping[tuple[str, str], float]
"""veh/h from one edge into the next."""


class JunctionParts(NamedTuple):
    """The approaches, lanes, exits and movements of one junction."""

    approaches: tuple[Approach, ...]
    lanes: tuple[Lane, ...]
    exits: tuple[Exit, ...]
    movements: tuple[Movement, ...]


def lay_out(
    roads: Roads, links: SignalLinks, states: Sequence[str], calibration: Calibration, flows_vph: Flows
) -> JunctionParts:
    # Links between the same two edges are one movement only if the program treats them alike.
    groups: dict[tuple[str, str, str], list[tuple[int, Link]]] = defaultdict(list)
    for index, road_links in enumerate(links.roads):
        lights = "".join(state[index] for state in states)
        for link in (link for link in road_links if not is_internal(link.start)):
            groups[edge_of(link.start), edge_of(link.end), lights].append((index, link))
    every_link = [link for group in groups.values() for _, link in group]
    parallel = Counter((edge_of(link.start), edge_of(link.end)) for link in every_link)
    approach_numbers = _numbered(start for start, _, _ in groups)
    exit_numbers = _numbered(end for _, end, _ in groups)
    lane_numbers = _numbered(link.start for link in every_link)
    indices = [{index for index, _ in group} for group in groups.values()]

    movements = []
    for (start, end, _), group, own in zip(groups, groups.values(), indices, strict=True):
        first = group[0][1]
        turn = SUMO_TURNS.get(first.direction, "through")
        diagram: Diagram = getattr(calibration, "left" if turn == "u-turn" else turn)
        foe_links = frozenset().union(*(links.foes[index] for index in own))
        movements.append(
            Movement(
                approach=approach_numbers[start],
                exit=exit_numbers[end],
                turn=turn,
                lanes=tuple(sorted({lane_numbers[link.start] for _, link in group})),
                links=tuple(sorted(own)),
                speed_mps=max(roads.speed_mps(link.via or link.end) for _, link in group),
                saturation_vph=diagram.saturation_flow,
                critical_density_vpkm=diagram.critical_density,
                jam_density_vpkm=diagram.jam_density,
                foes=frozenset(
                    m for m, other in enumerate(indices) if other & foe_links and other is not own
                ),
                demand_vph=flows_vph.get((start, end), 0.0) * len(group) / parallel[start, end],
                inside=tuple(lane for _, link in group for lane in roads.inside(link)),
            )
        )

    lanes = []
    for lane_id, number in lane_numbers.items():
        upstream = roads.main_road(lane_id)
        lanes.append(
            Lane(
                id=lane_id,
                approach=approach_numbers[edge_of(lane_id)],
                movements=tuple(m for m, movement in enumerate(movements) if number in movement.lanes),
                length_m=upstream[-1].offset_m + upstream[-1].length_m,
                speed_mps=upstream[0].speed_mps,
                upstream=upstream,
            )
        )

    approaches = []
    for edge, number in approach_numbers.items():
        own_lanes = {index: lane for index, lane in enumerate(lanes) if lane.approach == number}
        segments = roads.approach({index: lane.upstream for index, lane in own_lanes.items()})
        by_lane = {segment.lane_id: segment for segment in segments}
        for index, lane in own_lanes.items():
            lanes[index] = replace(lane, upstream=tuple(by_lane.get(s.lane_id, s) for s in lane.upstream))
        approaches.append(
            Approach(
                edge_id=edge,
                lanes=tuple(own_lanes),
                movements=tuple(m for m, movement in enumerate(movements) if movement.approach == number),
                length_m=max(lane.length_m for lane in own_lanes.values()),
                speed_mps=max(lane.speed_mps for lane in own_lanes.values()),
                segments=segments,
                is_entry=all(roads.is_entry(lanes[index].upstream) for index in own_lanes),
            )
        )

    reaches = roads.nearest_exits(every_link)
    exits = tuple(roads.exit(edge, reaches[edge]) for edge in exit_numbers)
    return JunctionParts(tuple(approaches), tuple(lanes), exits, tuple(movements))


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}
