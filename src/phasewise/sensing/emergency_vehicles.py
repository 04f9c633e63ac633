"""Emergency vehicles, as their transponders announce them to the signals on their way."""

from collections import defaultdict
from typing import NamedTuple

from phasewise.sumo.traffic import Sumo

EMERGENCY_CLASS = "emergency"


class Announcement(NamedTuple):
    """One emergency vehicle on its way to one signal."""

    vehicle: str
    link: int
    """The light that it will pass."""
    arrival_s: float
    """How long it needs to reach the stop line if nothing holds it up."""


class EmergencyVehicles:
    """Reads the announcements of a whole network. The quality of the sensors does not affect them."""

    def __init__(self, sumo: Sumo) -> None:
        self._vehicles = sumo.vehicle
        self._seen: set[str] = set()
        self._emergency: set[str] = set()

    def announcements(self) -> dict[str, list[Announcement]]:
        """By signal id, the soonest first. A vehicle that is parked or at a stop announces nothing."""
        vehicles = self._vehicles
        present = set(vehicles.getIDList())
        new, self._seen = present - self._seen, present
        self._emergency &= present
        self._emergency |= {name for name in new if vehicles.getVehicleClass(name) == EMERGENCY_CLASS}
        found = defaultdict(list)
        for name in self._emergency:
            if vehicles.getLaneID(name) and not vehicles.isStopped(name):
                speed_mps = max(vehicles.getAllowedSpeed(name), 1.0)
                for signal_id, link, distance_m, _ in vehicles.getNextTLS(name):
                    found[signal_id].append(Announcement(name, link, distance_m / speed_mps))
        return {key: sorted(own, key=lambda x: (x.arrival_s, x.vehicle)) for key, own in found.items()}
