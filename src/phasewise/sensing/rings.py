"""Rings of queues: the roads round a small block, when each queue is about to reach the one behind it.

Once such a ring is full, everyone on it waits for someone else on it, and no light can undo that.
"""

from collections.abc import Callable, Iterable
from functools import cache
from heapq import heappop, heappush

from phasewise.model.rules import CAR_ROOM_M
from phasewise.sumo.lane_graph import LaneGraph
from phasewise.sumo.traffic import Traffic

LONGEST_RING_M = 400.0
"""A longer ring holds over 50 cars, too many to fill between two greens."""
_NEARLY_FULL_M = 2 * CAR_ROOM_M


class Rings:
    """Finds the nearly full rings, whichever way the vehicles on them mean to go."""

    def __init__(self, roads: LaneGraph, traffic: Traffic) -> None:
        self._roads, self._vehicles_on = roads, traffic.vehicles_on
        self._lanes_round = cache(self._find_lanes_round)

    def filled_share(self, lane: str) -> float:
        """How full the ring with least room is that passes through a lane; 0 while the lane has room."""
        if self._room_m(lane) > _NEARLY_FULL_M:
            return 0.0
        roads, unvisited = self._roads, set(self._lanes_round(lane))
        ways = [(0.0, 0.0, lane)]
        while ways:
            room_m, length_m, last = heappop(ways)
            if last == lane and length_m:
                return 1 - room_m / length_m
            for onward in roads.lanes_after(last):
                if onward in unvisited:
                    unvisited.remove(onward)
                    heappush(ways, (room_m + self._room_m(onward), length_m + roads.length_m(onward), onward))
        return 0.0

    def _room_m(self, lane: str) -> float:
        return max(self._roads.length_m(lane) - CAR_ROOM_M * len(self._vehicles_on(lane)), 0.0)

    def _find_lanes_round(self, lane: str) -> frozenset[str]:
        """The lanes of all the short rings through a lane."""
        roads = self._roads
        there_m = self._distances_m(lane, roads.lanes_after)
        if lane not in there_m:
            return frozenset()
        before: dict[str, list[str]] = {each: [] for each in there_m}
        for each in there_m:
            for onward in filter(before.__contains__, roads.lanes_after(each)):
                before[onward].append(each)
        back_m = self._distances_m(lane, before.__getitem__)
        # Both searches have counted the lane at which they meet, and neither has counted the first.
        rings_m = {x: there_m[x] + back_m[x] - roads.length_m(x) + roads.length_m(lane) for x in back_m}
        return frozenset(x for x, ring_m in rings_m.items() if ring_m <= LONGEST_RING_M or x == lane)

    def _distances_m(self, lane: str, neighbours: Callable[[str], Iterable[str]]) -> dict[str, float]:
        """From a lane to the far end of each one that is within a ring's length of it."""
        found: dict[str, float] = {}
        ways = [(0.0, lane)]
        while ways:
            distance_m, last = heappop(ways)
            for onward in neighbours(last):
                onward_m = distance_m + self._roads.length_m(onward)
                if onward not in found and onward_m <= LONGEST_RING_M:
                    found[onward] = onward_m
                    heappush(ways, (onward_m, onward))
        return found
