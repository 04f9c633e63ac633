"""The drivers who have stood for too long, anywhere in the network."""

from math import inf
from typing import NamedTuple

from phasewise.sumo.traffic import Traffic


class StuckDriver(NamedTuple):
    """One of them. They sort by their wait."""

    standing_s: float
    lane: str
    is_first: bool
    """Whether nobody is ahead of the driver on that lane."""


class StuckDrivers:
    """Looks for drivers who have stood for `stuck_s`, but only when there could be one."""

    def __init__(self, traffic: Traffic, stuck_s: float) -> None:
        self._traffic, self._stuck_s = traffic, stuck_s
        self._none_until_s = -inf

    def look(self, now_s: float) -> list[StuckDriver]:
        """The longest wait comes first."""
        if now_s < self._none_until_s:
            return []
        traffic = self._traffic
        waits_s = {vehicle: traffic.standing_s(vehicle) for vehicle in traffic.vehicle_ids()}
        self._none_until_s = now_s + self._stuck_s - max(waits_s.values(), default=0.0)
        lanes = {x: traffic.lane(x) for x, wait_s in waits_s.items() if wait_s >= self._stuck_s}
        stuck = (
            StuckDriver(waits_s[vehicle], lane, vehicle in traffic.vehicles_on(lane)[-1:])
            for vehicle, lane in lanes.items()
            if lane
        )
        return sorted(stuck, reverse=True)
