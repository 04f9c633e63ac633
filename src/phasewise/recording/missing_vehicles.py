"""Vehicles that the measures miss in whole or in part: SUMO ignored, removed or kept no record of them."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from phasewise.recording.trips import Trip
from phasewise.sumo.sumocfg import is_on
from phasewise.sumo.traffic import Sumo
from phasewise.text.spelling import plural

_UNSORTED = re.compile(r"Route file should be sorted by departure time, ignoring '(.*)'")
# By the `vaporized` attribute of SUMO's trip output.
_REMOVALS = {
    "teleport": "by teleporting",
    "collision": "after a collision",
    "calibrator": "at a calibrator",
    "vaporizer": "at a vaporizer",
    "traci": "through TraCI",
    "gui": "in sumo-gui",
}
_HAS_DEVICE, _DEVICE_SHARE = "has.tripinfo.device", "device.tripinfo.probability"


def removal_notes(removed_by: Counter[str], teleports: int) -> Iterator[str]:
    """Notes for the user about vehicles that SUMO removed or teleported, which cuts their delay short."""
    if removed_by:
        causes = ", ".join(
            f"{count} {_REMOVALS.get(cause, 'for another reason')}"
            for cause, count in removed_by.most_common()
        )
        yield (
            f"SUMO took {plural(removed_by.total(), 'vehicle')} off the road ({causes}). Such a vehicle is "
            "unfinished, and its delay counts only up to then, which flatters the run."
        )
    if teleports > removed_by["teleport"]:
        yield f"SUMO made {plural(teleports, 'teleport')}. A teleport ends a wait, which flatters the run."


class MissingVehicles:
    """Finds the vehicles that are in no measure, by comparing SUMO's counts with its trip output.

    Make it before the first step, call `stop` before SUMO closes, and then `add` every trip.
    """

    def __init__(self, sumo: Sumo) -> None:
        self._sumo = sumo
        # A saved state brings vehicles, and the counts of the run that saved it.
        self._saved = {*sumo.vehicle.getIDList(), *sumo.vehicle.getTeleportingIDList()}
        self._saved_unrecorded = set(self._saved)
        self._entered_before, self._discarded_before = self._counts()
        self._entered = self._discarded = self._recorded = 0
        self._types_without_device: list[str] = []

    def _counts(self) -> tuple[int, int]:
        """How many vehicles have entered so far, and how many SUMO has loaded and then dropped."""
        sumo = self._sumo
        loaded, entered = (
            int(sumo.simulation.getParameter("", f"stats.vehicles.{name}")) for name in ("loaded", "inserted")
        )
        to_come = sum(sumo.vehicle.getDeparture(vehicle) < 0 for vehicle in sumo.vehicle.getLoadedIDList())
        return entered, loaded - entered - to_come

    def stop(self) -> None:
        entered, discarded = self._counts()
        self._entered = entered - self._entered_before
        self._discarded = discarded - self._discarded_before
        types = self._sumo.vehicletype
        self._types_without_device = [
            name
            for name in types.getIDList()
            if not is_on(types.getParameter(name, _HAS_DEVICE) or "true")
            or types.getParameter(name, _DEVICE_SHARE)
        ]

    def add(self, trip: Trip) -> None:
        if trip.id in self._saved:
            self._saved_unrecorded.discard(trip.id)
        elif trip.depart_s is not None:
            self._recorded += 1

    def notes(self, log: Path) -> Iterator[str]:
        with log.open(encoding="utf-8", errors="replace") as lines:
            ignored = [match[1] for match in map(_UNSORTED.search, lines) if match]
        if ignored:
            yield (
                f"SUMO ignored {len(ignored)} of the route files' entries, the first being {ignored[0]!r}, "
                "because they are not in order of departure. They are in no figure. Sort the files, for "
                "instance with SUMO's tools/route/sort_routes.py."
            )
        if self._saved_unrecorded:
            yield (
                f"The delay leaves out {plural(len(self._saved_unrecorded), 'vehicle')} of the saved state, "
                "for which SUMO keeps no trip record. "
                f"Remove {_DEVICE_SHARE} from the configuration, or save the state with a tripinfo-output."
            )
        if self._recorded < self._entered:
            types = ", ".join(self._types_without_device)
            where = f"these vehicle types: {types}" if types else "the vehicles and flows that have it"
            yield (
                f"{self._entered - self._recorded} of the {self._entered} vehicles that entered have no trip "
                f"record and are not in the delay. Remove the parameter {_HAS_DEVICE} or {_DEVICE_SHARE} "
                f"from {where}."
            )
        if self._discarded > 0:
            yield (
                f"SUMO discarded {plural(self._discarded, 'vehicle')} before entry, as it does on an edge "
                "with a vaporizer, where it finds no route or a calibrator no room, and to scale demand "
                "down. No figure counts a discarded vehicle."
            )
