"""The chain of who waits for whom in a locked run, and whether it closes into a ring."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from phasewise.explain.obstacles import Cause, Obstacle, obstacle_of
from phasewise.sumo.traffic import Sumo

LOOK_EVERY_S = 4.0
"""Shorter than the usual minimum green, so that each driver is seen under green."""
STUCK_S = 30.0
"""A vehicle that has moved more recently than this is no part of a lock."""


@dataclass(frozen=True)
class Waiter:
    """A vehicle that has stood for long, and what it has mostly waited for."""

    vehicle: str
    lane: str
    standing_s: float
    obstacle: Obstacle


@dataclass(frozen=True)
class Chain:
    """Waiters, of whom each waits for the next."""

    waiters: list[Waiter]
    ring_from: int | None
    """The position of the waiter for whom the last one waits; None if the chain has an open end."""
    stuck: int
    """How many vehicles in the whole network had stood for `STUCK_S`."""
    end_is_at_stop: bool = False
    """Whether the last waits for a vehicle that is making a planned stop."""


def follow(waiters: Mapping[str, Waiter], first: str) -> Chain:
    """Follow the obstacles from one waiter, until they lead back into the chain or to no other waiter."""
    positions: dict[str, int] = {}
    vehicle = first
    while vehicle in waiters and vehicle not in positions:
        positions[vehicle] = len(positions)
        vehicle = waiters[vehicle].obstacle.vehicle
    return Chain([waiters[each] for each in positions], positions.get(vehicle), len(waiters))


@dataclass
class _Standstill:
    """What has been seen in one vehicle's way since it last moved."""

    since_s: float
    looks: Counter[Cause] = field(default_factory=Counter)
    latest: dict[Cause, Obstacle] = field(default_factory=dict)

    def main_obstacle(self) -> Obstacle:
        """The one seen most often. A red light is only the cause if the driver never had green."""
        telling = max(self.looks, key=lambda x: (x is not Cause.LIGHT, x is not Cause.UNKNOWN, self.looks[x]))
        return self.latest[telling]


class Standstills:
    """Watches the vehicles that stand for long. One look is not enough: a red light hides a full exit."""

    def __init__(self, sumo: Sumo) -> None:
        self._sumo = sumo
        self._by_vehicle: dict[str, _Standstill] = {}

    def look(self, now_s: float) -> None:
        vehicles, before = self._sumo.vehicle, self._by_vehicle
        self._by_vehicle = {}
        for vehicle in vehicles.getIDList():
            if (standing_s := vehicles.getWaitingTime(vehicle)) >= STUCK_S:
                standstill = before.get(vehicle) or _Standstill(now_s - standing_s)
                obstacle = obstacle_of(self._sumo, vehicle)
                standstill.looks[obstacle.cause] += 1
                standstill.latest[obstacle.cause] = obstacle
                self._by_vehicle[vehicle] = standstill

    def chain(self, now_s: float) -> Chain | None:
        """The chain from the vehicle that has stood longest; None if nobody is stuck. Look just before."""
        vehicles = self._sumo.vehicle
        waiters = {
            name: Waiter(name, vehicles.getLaneID(name), now_s - each.since_s, each.main_obstacle())
            for name, each in self._by_vehicle.items()
        }
        if not waiters:
            return None
        first = max(waiters.values(), key=lambda each: (each.standing_s, each.lane, each.vehicle))
        chain = follow(waiters, first.vehicle)
        end = chain.waiters[-1].obstacle.vehicle
        is_at_stop = end in vehicles.getIDList() and vehicles.isStopped(end)
        return Chain(chain.waiters, chain.ring_from, chain.stuck, is_at_stop)
