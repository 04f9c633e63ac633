"""The routes among which SUMO's routeSampler chooses, each as likely as the counts make it.

A vehicle that leaves one counted junction drives on to the next, and turns there as the counts do. Where
two junctions do not balance, vehicles too many leave by a side road between them, or else end on the road.
Those that are lacking begin on the road itself: in a side road they would wait for gaps, and that queue,
which nobody counted, would enter every figure.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from random import Random
from typing import Any

from phasewise.build.counts.placement import CountedMovement
from phasewise.build.counts.road_following import follow, ways_on

Route = tuple[str, ...]

_LINK_M = 2000.0
"""Junctions farther apart than this share no vehicles."""
_LEAD_M = 400.0
"""Road before the first junction and after the last, where the network has it: room for a long queue."""
_WALKS = 3000
"""The sampler's time grows with the number of routes."""
_FALLBACK_WEIGHT = 0.01
"""Of a route through one junction alone, with which any count can be met when no longer route fits."""


class RouteChoices:
    """Links the counted movements of a network.

    `volumes` are their vehicles over the whole run. `approaches` are those of all counted junctions, which
    routes pass only by counted movements. `kerb_turn` is the turn that crosses no traffic.
    """

    def __init__(self, volumes: Mapping[CountedMovement, int], approaches: set[Any], kerb_turn: str) -> None:
        self._volumes, self._approaches, self._kerb_turn = volumes, approaches, kerb_turn
        self._exits = {edge for approach in approaches for edge in approach.getOutgoing()}
        self._counted_edges = approaches.union(*(each.edges for each in volumes))
        self._roads = {movement: follow(movement.edges[-1], _LINK_M, approaches) for movement in volumes}
        self._leaving: dict[Any, list[CountedMovement]] = defaultdict(list)
        self._arriving: Counter[Any] = Counter()
        for movement, vehicles in volumes.items():
            self._leaving[movement.approach].append(movement)
            self._arriving[self._roads[movement][-1]] += vehicles

    def weighted_routes(self) -> dict[Route, float]:
        """The same for every seed."""
        random = Random(0)
        firsts = list(self._volumes)
        weights = [self._volumes[each] * self._starting_share(each.approach) for each in firsts]
        routes: dict[Route, float] = defaultdict(float)
        for first in random.choices(firsts, weights, k=_WALKS) if any(weights) else ():
            routes[self._walk(first, random)] += 1
        for movement in firsts:
            routes[self._walk(movement, None)] += _FALLBACK_WEIGHT
        return routes

    def _counted_at(self, approach: Any) -> int:
        return sum(self._volumes[movement] for movement in self._leaving.get(approach, ()))

    def _starting_share(self, approach: Any) -> float:
        return max(1 - self._arriving[approach] / self._counted_at(approach), 0)

    def _walk(self, movement: CountedMovement, random: Random | None) -> Route:
        """A route that begins with this movement. Without `random` it passes no other."""
        lead_in = follow(movement.edges[0], _LEAD_M, self._exits, backwards=True)
        edges = [*lead_in[:0:-1], *movement.edges]
        while random:
            road = self._roads[movement]
            options = [
                each
                for each in self._leaving.get(road[-1], ())
                if each.edges[0] in road and set(edges).isdisjoint(each.edges[1:])
            ]
            if not options or random.random() * self._arriving[road[-1]] > self._counted_at(road[-1]):
                break
            movement = random.choices(options, [self._volumes[each] for each in options])[0]
            edges += [*road[1 : road.index(movement.edges[0]) + 1], *movement.edges[1:]]
        edges += self._lead_out(movement)[1:]
        return tuple(edge.getID() for edge in edges)

    def _lead_out(self, movement: CountedMovement) -> list[Any]:
        """The way from a movement's exit to where its route ends, short of another counted junction."""
        road = self._roads[movement]
        for length, last in enumerate(road[:-1] if road[-1] in self._approaches else (), 1):
            for side, turn in ways_on(last).items():
                if turn == self._kerb_turn and side not in road and side not in self._counted_edges:
                    return [*road[:length], side]
        return follow(road[0], _LEAD_M, self._approaches)
