"""`signals.jam_relief`: the rules against lock-ups that have to see beyond one junction."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain

from phasewise.model.junction import Junction
from phasewise.model.overrules import Rule
from phasewise.sensing.queue_chains import Front, QueueChains
from phasewise.sensing.rings import Rings
from phasewise.sensing.stuck_drivers import StuckDriver, StuckDrivers
from phasewise.signals.starvation_guard import Claim
from phasewise.sumo.lane_graph import LaneGraph
from phasewise.sumo.lane_ids import edge_of, is_internal
from phasewise.sumo.traffic import Traffic

FULL_SHARE = 0.72
"""Of a ring's length. What is left can fill while one of its signals serves another phase."""
STUCK_REDS = 1.25
"""A driver who has stood for this many longest reds has had a green, and it was of no use."""
STARVED_REDS = 2 * STUCK_REDS
"""One who has stood for this many finds the exit full again by each green, so the green must wait instead."""


class JamRelief:
    """Says which movements must go first so that a jam does not lock.

    A nearly full ring of queues goes before those who would join it. And where merge after merge leaves a
    driver standing, all the signals ahead serve the queues that are in that driver's way. Where a major road
    leaves a side road no gap, the signal before it makes one.
    """

    def __init__(self, junctions: Sequence[Junction], roads: LaneGraph, traffic: Traffic) -> None:
        self._roads, self._traffic = roads, traffic
        self._rings, self._chains = Rings(roads, traffic), QueueChains(roads, traffic)
        self._lanes = {junction.id: junction.lanes for junction in junctions}
        self._max_red_s = max(junction.max_red_s for junction in junctions)
        self._stuck_s, self._starved_s = STUCK_REDS * self._max_red_s, STARVED_REDS * self._max_red_s
        upstream = {x.lane_id for lanes in self._lanes.values() for lane in lanes for x in lane.upstream}
        self._queue_lanes = {lane_id for lane_id in upstream if not is_internal(lane_id)}
        self._movements: dict[tuple[str, str], tuple[str, list[int]]] = {}
        for junction in junctions:
            for index, each in enumerate(junction.movements):
                way = junction.approaches[each.approach].edge_id, junction.exits[each.exit].edge_id
                self._movements.setdefault(way, (junction.id, []))[1].append(index)
        self._stuck = StuckDrivers(traffic, self._stuck_s)
        self._exits = {
            edge_of(segment.lane_id): (junction.id, road.edge_id)
            for junction in junctions
            for road in junction.exits
            for segment in road.segments
        }
        """By edge, the signal and its exit that lead there."""

    def claims(self, now_s: float, queued: Mapping[str, Collection[int]]) -> dict[str, Claim]:
        """By signal. `queued` has, for each signal, the lanes on which somebody stood at its last look."""
        claims = dict(self._ring_claims(now_s, queued))
        stuck = self._stuck.look(now_s)
        for signal, claim in chain(self._queue_claims(now_s, stuck), self._side_road_claims(stuck)):
            claims.setdefault(signal, claim)
        return claims

    def _queue_claims(self, now_s: float, stuck: Sequence[StuckDriver]) -> Iterator[tuple[str, Claim]]:
        for lane_id in dict.fromkeys(x.lane for x in stuck if x.lane in self._queue_lanes):
            for front in self._chains.fronts(lane_id, now_s, self._max_red_s):
                if found := self._movements.get((edge_of(front.lane), front.next_edge)):
                    signal, movements = found
                    yield signal, self._claim(signal, tuple(movements), Rule.STUCK_QUEUE, front)

    def _side_road_claims(self, stuck: Sequence[StuckDriver]) -> Iterator[tuple[str, Claim]]:
        """A major road that is jammed takes minutes to empty, so this does not wait until one is starved."""
        for edge in chain.from_iterable(self._roads.priority_roads(x.lane) for x in stuck if x.is_first):
            if found := self._exits.get(edge):
                signal, exit_edge = found
                rivals = frozenset(self._roads.links_into(signal, exit_edge))
                yield signal, Claim((), Rule.STUCK_QUEUE, rivals, holds_green=False)

    def _claim(self, signal: str, movements: tuple[int, ...], rule: Rule, front: Front | None) -> Claim:
        """Green for a queue that can move. For one that cannot, red for all who would take its gaps."""
        if not front or not (front.is_shut_in or front.standing_s >= self._stuck_s):
            return Claim(movements, rule)
        links = self._roads.links_into(signal, front.next_edge)
        rivals = frozenset(link for link, lanes in links.items() if front.lane not in lanes)
        is_starved = front.standing_s >= self._starved_s
        return Claim(movements, rule, rivals, holds_green=is_starved or not front.is_shut_in)

    def _ring_claims(
        self, now_s: float, queued: Mapping[str, Collection[int]]
    ) -> Iterator[tuple[str, Claim]]:
        for signal, numbers in queued.items():
            if numbers:
                lanes = self._lanes[signal]
                share, lane = max([(self._rings.filled_share(lanes[x].id), x) for x in numbers])
                if share > FULL_SHARE and not self._has_locked(lanes[lane].id, now_s):
                    front = self._chains.front(lanes[lane].id)
                    yield signal, self._claim(signal, lanes[lane].movements, Rule.FULL_RING, front)

    def _has_locked(self, lane_id: str, now_s: float) -> bool:
        """Whether somebody on a lane is stuck, and no green would help."""
        traffic = self._traffic
        is_stuck = any(traffic.standing_s(x) >= self._stuck_s for x in traffic.vehicles_on(lane_id))
        return is_stuck and not self._chains.fronts(lane_id, now_s, self._max_red_s)
