"""Collisions inside junctions, which SUMO looks for only when asked.

SUMO has one action for all collisions, by default a teleport, so the check alone would change the traffic.
A run therefore has the check on and every collision only reported. That is the user's own simulation up to
the first collision that SUMO finds without the check. A run that has one is repeated without the check.
"""

import re
from collections.abc import Mapping
from pathlib import Path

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
# Only SUMO's warnings tell how it found a collision. The junction check gives vehicles a gap of exactly -1,
# and people none.
_FOUND_BY_CHECK = re.compile(
    r"(junction|side) collision with vehicle '.*', lane=':.*', gap=-1(\.0*)?, "
    r"|collision with person '.*', lane='[^']*', time="
)
_PERSON_ON_ROAD = re.compile(r"collision with person '.*', gap=")


def checks_junctions(options: Mapping[str, str]) -> bool:
    """Whether a configuration has the check on already."""
    return is_on(options.get("collision.check-junctions", ""))


class Collisions:
    """Counts a run's collisions inside junctions, and tells whether looking for them changed the traffic.

    Call `step` after each of SUMO's steps, and `finish` once it has closed. `options` are the user's own SUMO
    options, and `check_added` says that `CHECK_OPTIONS` override them.
    """

    def __init__(
        self, sumo: Sumo, traffic: Traffic, options: Mapping[str, str], *, check_added: bool
    ) -> None:
        self._traffic = traffic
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
        self.changed_traffic = False
        """Whether SUMO may have left a collision alone on which the user's options would have it act."""

    @property
    def in_junctions(self) -> int | None:
        """The number of collisions inside junctions; None if SUMO could not have found any."""
        return self._inside if self._can_tell else None

    def step(self) -> None:
        collisions = self._traffic.collisions()
        if not collisions and not self._pairs:
            return
        # SUMO lists a collision for as long as the two overlap.
        earlier, self._pairs = self._pairs, set()
        for collision in collisions:
            pair = frozenset((collision.collider, collision.victim))
            self._pairs.add(pair)
            if pair not in earlier:
                self._inside += is_internal(collision.lane)
            elif self._check_added:
                # Two that met where their paths merge may go on into one lane, and SUMO warns only once.
                lanes = set(map(self._traffic.lane, pair))
                self.changed_traffic |= len(lanes) == 1 and all(lanes)

    def finish(self, total: int, log: Path) -> int:
        """Of the `total` in SUMO's statistics, how many it would have counted under the user's options."""
        if not (self._check_added and total):
            return total
        by_check = harmless = 0
        with log.open(encoding="utf-8", errors="replace") as lines:
            for line in (line for line in lines if "collision with" in line):
                by_check += bool(_FOUND_BY_CHECK.search(line))
                harmless += bool(_PERSON_ON_ROAD.search(line)) and not self._acts_on_people
        self.changed_traffic |= total > by_check + harmless
        return total - by_check
