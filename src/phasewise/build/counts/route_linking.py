"""Joins the vehicles that were counted at neighbouring junctions into routes.

A vehicle that leaves one counted junction drives on to the next, and turns there as the counts do. Where
two junctions do not balance, vehicles too many leave by a side road between them, or else end on the road.
Those that are lacking begin on the road itself: in a side road they would wait for gaps, and that queue,
which nobody counted, would enter every figure.

SUMO's routeSampler meets counts too, but its optimiser sends nearly all who come from one side road the same
way at the next junction, which distorts the delay of those turns.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache
from itertools import pairwise
from random import Random
from typing import Any

from phasewise.build.counts.placement import CountedMovement
from phasewise.build.counts.road_following import follow, ways_on

Route = tuple[str, ...]

_LINK_M = 2000.0
"""Junctions farther apart than this share no vehicles."""
_LEAD_M = 400.0
"""Road before the first junction and after the last, where the network has it: room for a long queue."""


class _Passage:
    """One counted vehicle at one junction."""

    def __init__(self, movement: CountedMovement) -> None:
        self.movement = movement
        self.journey = [self]
        """All the passages of its vehicle, in order."""

    def continue_with(self, following: "_Passage") -> None:
        self.journey.extend(later := following.journey)
        for passage in later:
            passage.journey = self.journey


class RouteLinker:
    """Makes routes that meet the counts exactly. Who turns where at the next junction is left to chance.

    `approaches` are those of all counted junctions, which routes pass only by counted movements. `kerb_turn`
    is the turn that crosses no traffic.
    """

    def __init__(self, movements: Collection[CountedMovement], approaches: set[Any], kerb_turn: str) -> None:
        self._approaches, self._kerb_turn = approaches, kerb_turn
        self._exits = {edge for approach in approaches for edge in approach.getOutgoing()}
        self._counted_edges = approaches.union(*(each.edges for each in movements))
        self._roads = {movement: follow(movement.edges[-1], _LINK_M, approaches) for movement in movements}
        self._route = cache(self._find_route)

    def routes(self, counts: Mapping[CountedMovement, int], random: Random) -> list[Route]:
        """The route of each vehicle of one interval, in random order."""
        passages = [_Passage(movement) for movement, vehicles in counts.items() for _ in range(vehicles)]
        unjoined: dict[Any, list[_Passage]] = defaultdict(list)
        for passage in random.sample(passages, len(passages)):
            unjoined[passage.movement.approach].append(passage)
        for passage in random.sample(passages, len(passages)):
            ahead = unjoined[self._roads[passage.movement][-1]]
            for place in reversed(range(len(ahead))):
                if self._can_follow(passage, ahead[place]):
                    passage.continue_with(ahead.pop(place))
                    break
        journeys = [each.journey for each in passages if each is each.journey[0]]
        random.shuffle(journeys)
        return [self._route(tuple(each.movement for each in journey)) for journey in journeys]

    def _can_follow(self, passage: _Passage, following: _Passage) -> bool:
        """Whether the road leads from one to the other, and the vehicle would not drive in a circle."""
        if following.movement.edges[0] not in self._roads[passage.movement]:
            return False
        exits = {each.movement.edges[-1] for each in passage.journey}
        return exits.isdisjoint(each.movement.edges[-1] for each in following.journey)

    def _find_route(self, movements: tuple[CountedMovement, ...]) -> Route:
        lead_in = follow(movements[0].edges[0], _LEAD_M, self._exits, backwards=True)
        edges = [*lead_in[:0:-1], *movements[0].edges]
        for before, movement in pairwise(movements):
            road = self._roads[before]
            edges += [*road[1 : road.index(movement.edges[0]) + 1], *movement.edges[1:]]
        edges += self._lead_out(movements[-1])[1:]
        return tuple(edge.getID() for edge in edges)

    def _lead_out(self, movement: CountedMovement) -> list[Any]:
        """The way from a movement's exit to where its route ends, short of another counted junction."""
        road = self._roads[movement]
        for length, last in enumerate(road[:-1] if road[-1] in self._approaches else (), 1):
            for side, turn in ways_on(last).items():
                if turn == self._kerb_turn and side not in road and side not in self._counted_edges:
                    return [*road[:length], side]
        return follow(road[0], _LEAD_M, self._approaches)
