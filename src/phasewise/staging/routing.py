"""Routes on a generated network: by turning ratios, or the quickest to a destination."""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import accumulate
from random import Random

from phasewise.errors import InputError
from phasewise.model.demand import USUAL_TURNS, Demand
from phasewise.staging.roads import RoadMap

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
                    f"demand.turns: vehicles from {origin} circle for ever; give `through` a larger share"
                )
        return route


class QuickestRoutes:
    """Free-flow routes. Each search serves every origin, so ask for one destination after another."""

    def __init__(self, roads: RoadMap) -> None:
        self._roads = roads
        self._ticks = {
            road.id: max(1, round(_TICKS_A_SECOND * roads.length_m(road) / road.speed_mps))
            for road in roads.roads.values()
        }
        self._feeders: dict[str, list[tuple[str, int]]] = defaultdict(list)
        for road, ways in roads.ways.items():
            for way in ways:
                self._feeders[way.to].append((road, self._ticks[road] + _TICKS_A_SECOND * TURN_COST_S[way.turn]))
        self._destination: str | None = None
        self._cost: dict[str, int] = {}
        self._onward: dict[str, list[str]] = {}
        self._route_count: dict[str, int] = {}

    def route(self, origin: str, destination: str, random: Random) -> list[str]:
        """One of the quickest routes, each of them as likely as the others."""
        if destination != self._destination:
            self._search(destination)
        starts = [road.id for road in self._roads.leaving[origin] if road.id in self._cost]
        least = min(self._cost[road] for road in starts)
        options = [road for road in starts if self._cost[road] == least]
        route: list[str] = []
        while options:
            weights = [self._route_count[road] for road in options]
            route += options if len(options) == 1 else random.choices(options, weights)
            options = self._onward[route[-1]]
        return route

    def _search(self, destination: str) -> None:
        """Dijkstra's search, backwards, keeping every tie."""
        last_roads = [road.id for road in self._roads.arriving[destination]]
        cost = {road: self._ticks[road] for road in last_roads}
        onward: dict[str, list[str]] = {road: [] for road in last_roads}
        route_count: dict[str, int] = {}
        queue = sorted((ticks, road) for road, ticks in cost.items())
        while queue:
            ticks, road = heappop(queue)
            if road in route_count:
                continue
            route_count[road] = sum(route_count[after] for after in onward[road]) or 1
            for feeder, more in self._feeders[road]:
                known = cost.get(feeder)
                if known is None or ticks + more < known:
                    cost[feeder], onward[feeder] = ticks + more, [road]
                    heappush(queue, (ticks + more, feeder))
                elif ticks + more == known:
                    onward[feeder].append(road)
        self._destination, self._cost, self._onward, self._route_count = destination, cost, onward, route_count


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
