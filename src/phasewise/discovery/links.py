"""What each letter of a signal's state controls, and which letters conflict."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

from phasewise.discovery.roads import Link, Roads
from phasewise.model.junction import Crossing, InnerLine
from phasewise.sumo.lane_ids import edge_of, is_internal
from phasewise.sumo.traffic import Sumo

Controlled = Sequence[Sequence[tuple[str, str, str]]]
"""SUMO's controlled links: for each index its (start, end, via) lanes, which may be none or several."""
_CRAWL_MPS = 0.1
"""The least speed limit. A lane that a speed sign has closed for now still needs its yellow."""


@dataclass(frozen=True)
class SignalLinks:
    """What each index of a signal's state string controls, and its foes.

    Tuples have an entry for each index.
    """

    roads: tuple[tuple[Link, ...], ...]
    crossings: tuple[Crossing, ...]
    speeds_mps: tuple[float, ...]
    """The highest limit on the lanes that it stops; 0 if it stops no vehicle."""
    foes: tuple[frozenset[int], ...]
    gives_way: tuple[frozenset[int], ...]
    """The foes that have priority over it when both are green."""
    carless: frozenset[int] = frozenset()
    """The indices that stop neither cars nor buses."""
    inner_lines: tuple[InnerLine, ...] = ()

    @cached_property
    def minor(self) -> frozenset[int]:
        """The indices that are not main traffic: crossings, trams, bicycles, and turns that only merge."""

        def only_merges(index: int) -> bool:
            exits = {edge_of(link.end) for link in self.roads[index]}
            foes = (link for foe in self.foes[index] - self.carless for link in self.roads[foe])
            turns = all(link.direction != "s" for link in self.roads[index])
            return turns and all(edge_of(link.end) in exits for link in foes)

        return self.carless | {index for index in self.used if not self.roads[index] or only_merges(index)}

    @cached_property
    def used(self) -> frozenset[int]:
        """The indices that control a vehicle or a crossing."""
        walked = (index for crossing in self.crossings for index in crossing.links)
        return frozenset((*walked, *(index for index, roads in enumerate(self.roads) if roads)))

    @cached_property
    def pattern(self) -> Hashable:
        """The conflicts, turns and merges without the lanes' names: equal for junctions built alike."""
        numbers: dict[str, int] = {}

        def number(name: str) -> int:
            return numbers.setdefault(name, len(numbers))

        ends = (
            tuple((x.direction, number(x.end), number(edge_of(x.end))) for x in own) for own in self.roads
        )
        return self.foes, self.gives_way, tuple(ends)


def read_links(sumo: Sumo, roads: Roads, controlled: Controlled, states: Sequence[str]) -> SignalLinks:
    controlled = [*controlled, *[()] * (len(states[0]) - len(controlled))]
    every_link = [
        [link for start, end, _ in links if (link := roads.link(start, end))] for links in controlled
    ]
    # A stop line inside the node (linkIndex2) that borrows another link's light has no say in that light.
    road_links = tuple(tuple([x for x in links if not is_internal(x.start)] or links) for links in every_link)
    inner_lines = tuple(
        InnerLine(x.start, index)
        for index, links in enumerate(every_link)
        for x in links
        if is_internal(x.start)
    )
    crossings = _read_crossings(sumo, controlled)

    owners: dict[str, set[int]] = defaultdict(set)
    starts: dict[str, set[int]] = defaultdict(set)
    start_of: dict[str, str] = {}
    paths: list[tuple[int, str]] = []
    for index, links in enumerate(road_links):
        for link in links:
            starts[link.start].add(index)
            for lane in roads.inside(link):
                owners[lane].add(index)
                start_of[lane] = link.start
            if link.via:
                paths.append((index, link.via))
    for crossing in crossings:
        owners[f"{crossing.edge_id}_0"].update(crossing.links)
        paths += [(index, f"{crossing.edge_id}_0") for index in crossing.links]

    meetings = [
        (index, foe, start_of.get(lane) != start_of.get(other))
        for index, lane in paths
        for other in sumo.lane.getInternalFoes(lane)
        for foe in owners[other]
    ]
    pairs = {(index, foe) for index, foe, _ in meetings}
    priority_steps = [
        {n for n, state in enumerate(states) if state[x] == "G"} for x in range(len(controlled))
    ]
    superiors: list[set[int]] = [set() for _ in controlled]
    for index, links in enumerate(road_links):
        for link in (link for link in links if not is_internal(link.start)):
            foe_lanes = sumo.lane.getFoes(link.start, link.end)
            above = {foe for lane in foe_lanes for foe in starts[lane]}
            superiors[index] |= above
            # Two turns that both wait inside the node are missing from each other's internal foes.
            # With no lanes inside the node, SUMO names foes by lane; the program tells links apart.
            named = {foe for lane in foe_lanes for foe in owners[lane]} if link.via else above
            pairs |= {(index, foe) for foe in named if not priority_steps[index] & priority_steps[foe]}
    pairs |= _undeclared_foes(sumo, road_links, crossings, pairs, priority_steps)
    # Ways from one lane are no foes. But a light for several lanes may share one and cross from another.
    across = {(a, b) for a, b, apart in meetings if apart and not priority_steps[a] & priority_steps[b]}
    for indices in starts.values():
        pairs -= set(product(indices, indices)) - across
    # SUMO names the foes of a whole turn, though a light inside the node holds back only a part of it.
    for line in inner_lines:
        if is_internal(road_links[line.link][0].start):
            halves = {line.link, *owners[line.lane_id]}
            pairs -= set(product(halves, halves))
            pairs -= {(a, b) for a, b in pairs if halves & {a, b} and priority_steps[a] & priority_steps[b]}
    # To SUMO any two ways into one road are foes. Where each has its own lane, the program knows better.
    pairs -= {
        (index, foe)
        for index, foe in pairs
        if priority_steps[index] & priority_steps[foe]
        and _run_side_by_side(sumo, roads, road_links[index], road_links[foe])
    }

    foes: list[set[int]] = [set() for _ in controlled]
    for index, foe in pairs:
        if index != foe:
            foes[index].add(foe)
            foes[foe].add(index)
    walked = {index for crossing in crossings for index in crossing.links}
    return SignalLinks(
        roads=road_links,
        crossings=crossings,
        speeds_mps=tuple(
            max((max(roads.speed_mps(x.start), _CRAWL_MPS) for x in links), default=0.0)
            for links in road_links
        ),
        foes=tuple(map(frozenset, foes)),
        gives_way=tuple(
            frozenset(own & (superiors[index] | walked) if road_links[index] else ())
            for index, own in enumerate(foes)
        ),
        carless=frozenset(
            index
            for index, links in enumerate(road_links)
            if not any(roads.carries_cars(x.start) for x in links)
        ),
        inner_lines=inner_lines,
    )


def _undeclared_foes(
    sumo: Sumo,
    road_links: Sequence[Sequence[Link]],
    crossings: Sequence[Crossing],
    declared: set[tuple[int, int]],
    priority_steps: Sequence[set[int]],
) -> set[tuple[int, int]]:
    """At a node with no right-of-way table, links from different roads that never have priority together."""
    by_node: dict[str, set[tuple[int, str]]] = defaultdict(set)
    for index, links in enumerate(road_links):
        for edge in {edge_of(link.start) for link in links if not is_internal(link.start)}:
            by_node[sumo.edge.getToJunction(edge)].add((index, edge))
    for crossing in crossings:
        edge = crossing.edge_id
        by_node[sumo.edge.getToJunction(edge)].update((index, edge) for index in crossing.links)
    with_foes = {index for pair in declared for index in pair}
    return {
        (index, other)
        for members in by_node.values()
        if not any(index in with_foes for index, _ in members)
        for (index, edge), (other, other_edge) in combinations(members, 2)
        if edge != other_edge and not priority_steps[index] & priority_steps[other]
    }


def _run_side_by_side(sumo: Sumo, roads: Roads, links: Sequence[Link], others: Sequence[Link]) -> bool:
    """Whether they enter different lanes of one road, on paths that do not cross."""
    from sumolib.geomhelper import intersectsAtLengths2D

    def path(link: Link) -> list[tuple[float, float]]:
        return [point[:2] for lane in roads.inside(link) for point in sumo.lane.getShape(lane)]

    return bool(links and others) and all(
        one.end != other.end
        and edge_of(one.end) == edge_of(other.end)
        and not intersectsAtLengths2D(path(one), path(other))
        for one, other in product(links, others)
    )


def _read_crossings(sumo: Sumo, controlled: Controlled) -> tuple[Crossing, ...]:
    indices: dict[str, set[int]] = defaultdict(set)
    waiting_areas: dict[str, set[str]] = defaultdict(set)
    for index, links in enumerate(controlled):
        for start, end, _ in links:
            # A crossing's second index, for the opposite direction, runs from the crossing to its end.
            for lane, area in ((end, start), (start, end)):
                if _is_crossing(lane):
                    indices[lane].add(index)
                    waiting_areas[lane] |= {area, *(link[0] for link in sumo.lane.getLinks(lane))}
    return tuple(
        Crossing(
            edge_id=edge_of(lane),
            length_m=sumo.lane.getLength(lane),
            links=tuple(sorted(indices[lane])),
            kerbs=tuple(sorted(map(edge_of, waiting_areas[lane]))),
        )
        for lane in indices
    )


def _is_crossing(lane: str) -> bool:
    """SUMO names a crossing `:<node>_c<number>`."""
    return is_internal(lane) and edge_of(lane).rpartition("_")[2].startswith("c")
