"""Collisions inside junctions, which SUMO looks for only when asked.

SUMO has one action for all collisions, by default a teleport, so the check alone would change the traffic.
A run therefore has the check on and every collision only reported. That is the user's own simulation up to
the first collision that SUMO finds without the check. A run that has one is repeated without the check.
"""

from collections.abc import Mapping
from typing import Any

from phasewise.sumo.lane_ids import is_internal
from phasewise.sumo.sumocfg import is_on
from phasewise.sumo.traffic import Sumo, Traffic

CHECK_OPTIONS = (
    "--collision.check-junctions=true",
    "--collision.action=warn",
    "--collision.stoptime=0",
    "--intermodal-collision.action=warn",
    "--intermodal-collision.stoptime=0",
)
REPEATED_NOTE = (
    "Vehicles collided, so the run was simulated twice: junction_collisions is from a pass in which SUMO "
    "leaves them where they are, and every other figure from one with your own collision settings."
)
# SUMO's types of collision with a person.
_PERSON_ON_ROAD = "sharedLane"
_PERSON_IN_JUNCTION = ("crossing", "walkingarea", "junctionPedestrian")


def checks_junctions(options: Mapping[str, str]) -> bool:
    """Whether a configuration has the check on already."""
    return is_on(options.get("collision.check-junctions", ""))


class Collisions:
    """Counts a run's collisions inside junctions, and tells whether looking for them changed the traffic.

    Call `step` after each of SUMO's steps. `options` are the user's own SUMO options, and `check_added` says
    that `CHECK_OPTIONS` override them.
    """

    def __init__(
        self, sumo: Sumo, traffic: Traffic, options: Mapping[str, str], *, check_added: bool
    ) -> None:
        self._sumo = sumo
        self._traffic = traffic
        self._current = sumo.simulation.getCollisions
        self._check_added = check_added
        self._acts_on_people = any(name.startswith("intermodal-collision.") for name in options)
        self._pairs: set[frozenset[str]] = set()
        self._inside = 0
        checked = check_added or (checks_junctions(options) and options.get("collision.action") != "none")
        self._can_tell = (
            checked
            and not is_on(options.get("ignore-accidents", ""))
            and any(map(is_internal, sumo.lane.getIDList()))
        )
        self.added_by_check = 0
        """How many of the collisions in SUMO's statistics it would not have counted for the user."""
        self.changed_traffic = False
        """Whether SUMO may have left a collision alone on which the user's options would have it act."""

    @property
    def in_junctions(self) -> int | None:
        """The number of collisions inside junctions; None if SUMO could not have found any."""
        return self._inside if self._can_tell else None

    def step(self) -> None:
        collisions = self._current()
        if not collisions and not self._pairs:
            return
        # SUMO lists a collision for as long as the two overlap.
        earlier, self._pairs = self._pairs, set()
        for collision in collisions:
            pair = frozenset((collision.collider, collision.victim))
            is_new = pair not in earlier
            self._pairs.add(pair)
            self._inside += is_new and is_internal(collision.lane)
            if not self._check_added:
                continue
            if collision.type == _PERSON_ON_ROAD:
                self.changed_traffic |= self._acts_on_people
            elif collision.type in _PERSON_IN_JUNCTION or self._on_different_paths(collision):
                self.added_by_check += is_new
            else:
                self.changed_traffic = True

    def _on_different_paths(self, collision: Any) -> bool:
        """Whether two vehicles met on crossing paths, which SUMO finds only with the junction check on."""
        pair = (collision.collider, collision.victim)
        lanes = list(map(self._traffic.lane, pair))
        if not is_internal(collision.lane) or not all(lanes) or lanes[0] == lanes[1]:
            return False
        return len(set(map(self._came_from, pair, lanes))) == 2

    def _came_from(self, vehicle: str, lane: str) -> str:
        """The edge before the junction that a vehicle is in, or has its tail in."""
        index = self._sumo.vehicle.getRouteIndex(vehicle)
        return str(self._sumo.vehicle.getRoute(vehicle)[index if is_internal(lane) else max(index - 1, 0)])
