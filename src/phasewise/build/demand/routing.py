"""Routes on a generated network: by turning ratios, or the quickest to a destination."""

import math
from itertools import accumulate
from random import Random

from phasewise.build.network.road_graph import RoadMap
from phasewise.errors import InputError
from phasewise.model.demand import USUAL_TURNS, Demand

# Drivers prefer few turns. Without a price on them, routes across a grid would be staircases.
TURN_COST_S = {"through": 0, "right": 5, "left": 10}
# Whole numbers make equally long routes tie exactly.
_TICKS_A_SECOND = 100
_LONGEST_WALK = 100_000


class TurningWalk:
    """Routes that turn at random at each junction until they leave the network."""

    def __init__(self, roads: RoadMap, demand: Demand) -> None:
        self._roads = roads
        self._choices: dict[str, tuple[list[str], list[float]]] = {}
        for road in roads.roads.values():
            if ways := roads.ways[road.id]:
                turns = demand.turns_from.get(roads.comes_from(road.start, road.end), demand.turns)
                kinds = [way.turn for way in ways]
                shares = [getattr(turns or USUAL_TURNS, kind) / kinds.count(kind) for kind in kinds]
                weights = shares if any(shares) else [1.0] * len(ways)
                self._choices[road.id] = [way.to for way in ways], list(accumulate(weights))

    def route(self, origin: str, random: Random) -> list[str]:
        route = [random.choice(self._roads.leaving[origin]).id]
        while choice := self._choices.get(route[-1]):
            route += random.choices(choice[0], cum_weights=choice[1])
            if len(route) > _LONGEST_WALK:
                raise InputError(
                    f"vehicles from {origin} circle for ever; give `through` a larger share",
                    key="demand.turns",
                )
        return route


class QuickestRoutes:
    """Finds the quickest routes at free flow.

    One search serves every origin of a destination, so ask for all routes to one destination together.
    """

    def __init__(self, roads: RoadMap) -> None:
        from scipy.sparse import csr_matrix

        self._roads = roads
        self._ids = list(roads.roads)
        self._numbers = {road: number for number, road in enumerate(self._ids)}
        self._ticks = [
            max(1, round(_TICKS_A_SECOND * roads.length_m(road) / road.speed_mps))
            for road in roads.roads.values()
        ]
        # For each road, those that follow it, with the cost from its own end to theirs.
        self._steps: list[list[tuple[int, int]]] = [[] for _ in self._ids]
        for road, steps in zip(self._ids, self._steps, strict=True):
            for way in roads.ways[road]:
                to = self._numbers[way.to]
                steps.append((to, self._ticks[to] + _TICKS_A_SECOND * TURN_COST_S[way.turn]))
        cells = [(ticks, to, road) for road, steps in enumerate(self._steps) for to, ticks in steps]
        costs, rows, columns = zip(*cells, strict=True) if cells else ((), (), ())
        self._backwards = csr_matrix((costs, (rows, columns)), shape=(len(self._ids),) * 2, dtype=float)
        self._destination: str | None = None
        self._left: list[float] = []
        self._onward: dict[int, list[int]] = {}
        self._route_count: dict[int, int] = {}

    def route(
        self, origin: str, destination: str, random: Random, *, first_roads: list[str] | None = None
    ) -> list[str]:
        """One of the quickest routes, each of them as likely as the others; empty if there is none."""
        if destination != self._destination:
            self._search(destination)
        if first_roads is None:
            first_roads = [road.id for road in self._roads.leaving[origin]]
        starts = [self._numbers[road] for road in first_roads]
        least = min((self._ticks[road] + self._left[road] for road in starts), default=math.inf)
        if least == math.inf:
            return []
        options = [road for road in starts if self._ticks[road] + self._left[road] == least]
        self._count_routes(options)
        route: list[int] = []
        while options:
            if len(options) > 1:
                options = random.choices(options, [self._route_count[road] for road in options])
            route += options
            options = self._onward[route[-1]]
        return [self._ids[road] for road in route]

    def _search(self, destination: str) -> None:
        """The cost that is left from the end of each road."""
        from scipy.sparse.csgraph import dijkstra

        last_roads = [self._numbers[road.id] for road in self._roads.arriving[destination]]
        self._left = dijkstra(self._backwards, indices=last_roads, min_only=True).tolist()
        self._destination, self._onward, self._route_count = destination, {}, {}

    def _count_routes(self, starts: list[int]) -> None:
        """Count the quickest routes from these roads. Only roads that lie on one are visited."""
        left, found, waiting = self._left, [], list(starts)
        while waiting:
            road = waiting.pop()
            if road not in self._onward:
                self._onward[road] = [to for to, ticks in self._steps[road] if ticks + left[to] == left[road]]
                waiting += self._onward[road]
                found.append(road)
        for road in sorted(found, key=left.__getitem__):
            self._route_count[road] = sum(self._route_count[to] for to in self._onward[road]) or 1


def reachable_zones(roads: RoadMap) -> dict[str, int]:
    """For each zone, those that can be driven to, as bits in the order of `roads.nodes`."""
    bits = {node: 1 << position for position, node in enumerate(roads.nodes)}
    reach = {road.id: bits[road.end] for road in roads.roads.values()}
    order = list(reach)
    changed = True
    while changed:
        changed = False
        order.reverse()  # sweeping to and fro settles a grid in a few passes
        for road in order:
            before = reach[road]
            for way in roads.ways[road]:
                reach[road] |= reach[way.to]
            changed |= reach[road] != before
    zones = dict.fromkeys(roads.nodes, 0)
    for road_id, ahead in reach.items():
        zones[roads.roads[road_id].start] |= ahead
    return zones
