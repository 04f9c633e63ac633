"""Chains of queues: the one that a driver stands in, the one that blocks its front, and so on downstream."""

from collections.abc import Sequence
from typing import NamedTuple

from phasewise.sensing.presence import CRAWLING_MPS
from phasewise.sumo.lane_graph import LaneGraph
from phasewise.sumo.traffic import HALTING_MPS, Traffic

REACH_M = 80.0
"""A queue this near ahead is in a driver's way: the room before it is filled within one green."""


class Front(NamedTuple):
    """The first vehicle of one queue in a chain."""

    lane: str
    next_edge: str
    standing_s: float


class QueueChains:
    """Follows a queue to the front of the jam that holds it, along the routes of the first vehicles."""

    def __init__(self, roads: LaneGraph, traffic: Traffic) -> None:
        self._roads, self._traffic = roads, traffic

    def fronts(self, lane: str, for_good_s: float) -> list[Front]:
        """The first vehicle of each queue, from an occupied lane's own on.

        It is empty if no green would help: the chain closes into a ring, somebody in it makes a planned stop,
        or the vehicle at its very front has stood for `for_good_s`.
        """
        traffic, fronts = self._traffic, []
        visited = set()
        while lane not in visited:
            visited.add(lane)
            vehicles = traffic.vehicles_on(lane)
            if any(map(self._is_at_stop, vehicles)):
                break
            ahead, standing_s = traffic.edges_ahead(vehicles[-1])[1:], traffic.standing_s(vehicles[-1])
            if ahead:
                fronts.append(Front(lane, ahead[0], standing_s))
            if not (lane := self._blocking_lane(ahead)):
                return fronts if standing_s < for_good_s else []
        return []

    def _is_at_stop(self, vehicle: str) -> bool:
        traffic = self._traffic
        # SUMO counts no standing time at a planned stop.
        is_uncounted = not traffic.standing_s(vehicle) and traffic.speed_mps(vehicle) < HALTING_MPS
        return is_uncounted and traffic.has_stops(vehicle)

    def _blocking_lane(self, edges: Sequence[str]) -> str:
        """The lane of the first queue on a route, if that is within reach; otherwise empty."""
        roads, traffic = self._roads, self._traffic
        offset_m = 0.0
        for edge, onward in zip(edges, [*edges[1:], ""], strict=False):
            queues = [
                (onward in roads.edges_after(lane), traffic.standing_s(last), lane)
                for lane in roads.lanes_of(edge)
                for last in traffic.vehicles_on(lane)[:1]
                if offset_m + traffic.position_m(last) < REACH_M and traffic.speed_mps(last) < CRAWLING_MPS
            ]
            if queues:
                return max(queues)[-1]
            offset_m += roads.length_m(roads.lanes_of(edge)[0])
            if offset_m >= REACH_M:
                break
        return ""
