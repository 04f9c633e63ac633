"""Chains of queues: the one that a driver stands in, the one that blocks its front, and so on downstream."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from phasewise.sensing.presence import CRAWLING_MPS
from phasewise.sumo.lane_graph import LaneGraph
from phasewise.sumo.traffic import HALTING_MPS, Traffic

REACH_M = 80.0
"""A queue this near ahead is in a driver's way: the room before it is filled within one green."""
FULL_EXIT_M = 15.0
"""An exit whose queue stands this near has room for two cars at most."""
_TAIL_VEHICLES = 3
"""While this many stand at the back of a queue, it does not move up within the next seconds."""


class Front(NamedTuple):
    """The first vehicle of one queue in a chain."""

    lane: str
    next_edge: str
    standing_s: float
    is_shut_in: bool
    """Whether it stands before a full exit, so that a green would be of no use to it now."""


class QueueChains:
    """Follows a queue to the front of the jam that holds it, along the routes of the first vehicles."""

    def __init__(self, roads: LaneGraph, traffic: Traffic) -> None:
        self._roads, self._traffic = roads, traffic
        self._blocked_s: dict[str, float] = {}
        """By lane, when a queue was last seen in the way of its first vehicle."""

    def front(self, lane: str) -> Front | None:
        """A lane's first vehicle; None if there is none that drives on."""
        return self._front_and_blocker(lane)[0] if self._traffic.vehicles_on(lane) else None

    def fronts(self, lane: str, now_s: float, for_good_s: float) -> list[Front]:
        """The first vehicle of each queue, from an occupied lane's own on.

        It is empty if no green would help: the chain closes into a ring, somebody in it makes a planned stop,
        or the vehicle at its very front has stood for `for_good_s` with no queue in its way.
        """
        traffic, fronts = self._traffic, []
        visited = set()
        while lane not in visited:
            visited.add(lane)
            vehicles = traffic.vehicles_on(lane)
            if any(map(self._is_at_stop, vehicles)):
                break
            front, blocker = self._front_and_blocker(lane)
            if front:
                fronts.append(front)
            if not blocker:
                free_s = now_s - self._blocked_s.get(lane, -inf)
                return fronts if min(traffic.standing_s(vehicles[-1]), free_s) < for_good_s else []
            self._blocked_s[lane], lane = now_s, blocker
        return []

    def _front_and_blocker(self, lane: str) -> tuple[Front | None, str]:
        """An occupied lane's first vehicle, and the lane of the queue in its way."""
        traffic = self._traffic
        first = traffic.vehicles_on(lane)[-1]
        if not (ahead := traffic.edges_ahead(first)[1:]):
            return None, ""
        blocker, room_m = self._blocking_queue(ahead)
        is_shut_in = room_m < FULL_EXIT_M and all(
            map(traffic.standing_s, [first, *traffic.vehicles_on(blocker)[:_TAIL_VEHICLES]])
        )
        return Front(lane, ahead[0], traffic.standing_s(first), is_shut_in), blocker

    def _is_at_stop(self, vehicle: str) -> bool:
        traffic = self._traffic
        # SUMO counts no standing time at a planned stop.
        is_uncounted = not traffic.standing_s(vehicle) and traffic.speed_mps(vehicle) < HALTING_MPS
        return is_uncounted and traffic.has_stops(vehicle)

    def _blocking_queue(self, edges: Sequence[str]) -> tuple[str, float]:
        """The lane of the first queue on a route, and the way to its last vehicle. Empty if out of reach."""
        roads, traffic = self._roads, self._traffic
        offset_m = 0.0
        for edge, onward in zip(edges, [*edges[1:], ""], strict=False):
            queues = [
                (onward in roads.edges_after(lane), traffic.standing_s(last), lane, last)
                for lane in roads.lanes_of(edge)
                for last in traffic.vehicles_on(lane)[:1]
                if offset_m + traffic.position_m(last) < REACH_M and traffic.speed_mps(last) < CRAWLING_MPS
            ]
            if queues:
                *_, lane, last = max(queues)
                return lane, offset_m + traffic.position_m(last)
            offset_m += roads.length_m(roads.lanes_of(edge)[0])
            if offset_m >= REACH_M:
                break
        return "", inf
