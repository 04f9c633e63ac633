"""Drivers who stand at a give-way line without a signal, and the roads that they have to let go first."""

from math import inf

from phasewise.sumo.lane_graph import LaneGraph
from phasewise.sumo.traffic import Traffic


class SideRoads:
    """Looks for drivers who have had no gap for `starved_s`, but only when there could be one."""

    def __init__(self, roads: LaneGraph, traffic: Traffic, starved_s: float) -> None:
        self._roads, self._traffic, self._starved_s = roads, traffic, starved_s
        self._none_starved_until_s = -inf

    def roads_without_gaps(self, now_s: float) -> list[str]:
        """The edges whose traffic has priority over such a driver."""
        if now_s < self._none_starved_until_s:
            return []
        traffic = self._traffic
        waits_s = {vehicle: traffic.standing_s(vehicle) for vehicle in traffic.vehicle_ids()}
        self._none_starved_until_s = now_s + self._starved_s - max(waits_s.values(), default=0.0)
        starved = {x: traffic.lane(x) for x, wait_s in waits_s.items() if wait_s >= self._starved_s}
        lanes = [lane for vehicle, lane in starved.items() if vehicle in traffic.vehicles_on(lane)[-1:]]
        return [edge for lane in lanes for edge in self._roads.priority_roads(lane)]
