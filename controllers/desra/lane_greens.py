"""What each phase does for each lane: by its lights, and by whether the lane's first vehicle can use them."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from phasewise import Junction, Observation, Phase, Vehicle

from .outflow import STANDING_MPS

AT_LINE_M = 15.0
"""A first vehicle that stands this near the stop line is at it."""
MOVED_M = 2.0
"""A first vehicle this far from where one stalled has moved, or is another."""
MOVE_OFF_S = 3.0
"""A first vehicle that can go has moved after this much green."""
RETRY_S = 20.0
"""A lane that stalled under a green is not offered that green again for this long."""


class Right(IntEnum):
    """What a movement's light allows, from the least to the most."""

    RED = 0
    AFTER_STOP = 1
    GIVE_WAY = 2
    PRIORITY = 3


class LaneGreen(NamedTuple):
    """One lane under one phase."""

    rights: tuple[Right, ...]
    """For each of the lane's movements."""
    opposing: frozenset[int]
    """The lanes to which some of its vehicles must give way."""

    def open_share(self, ratios: Sequence[float]) -> float:
        """The share of the lane's vehicles that may go, given its turning ratios."""
        return sum([ratio for ratio, right in zip(ratios, self.rights, strict=True) if right])

    def yielding_share(self, ratios: Sequence[float]) -> float:
        """The share that may go only through gaps in other traffic."""
        pairs = zip(ratios, self.rights, strict=True)
        return sum(ratio for ratio, right in pairs if Right.RED < right < Right.PRIORITY)


def lane_greens(junction: Junction, phase: Phase) -> dict[int, LaneGreen]:
    """The lanes from which some vehicle may go under a phase. Those that give way come last."""
    movements = junction.movements
    rights = dict.fromkeys(phase.on_red, Right.AFTER_STOP) | dict.fromkeys(phase.movements, Right.PRIORITY)
    # A turn whose foes all have red has priority, whatever its light says.
    rights |= {m: Right.GIVE_WAY for m in phase.yielding if not movements[m].foes.isdisjoint(phase.movements)}
    greens = {}
    for index, lane in enumerate(junction.lanes):
        own = tuple(rights.get(movement, Right.RED) for movement in lane.movements)
        if any(own):
            yielding = [m for m in lane.movements if rights.get(m, Right.PRIORITY) < Right.PRIORITY]
            foes = {foe for m in yielding for foe in movements[m].foes if rights.get(foe) == Right.PRIORITY}
            opposing = frozenset(other for foe in foes for other in movements[foe].lanes)
            greens[index] = LaneGreen(own, opposing - {index})
    return dict(sorted(greens.items(), key=lambda item: bool(item[1].opposing)))


def widest_phases(phases: Sequence[Phase]) -> list[int]:
    """The phases whose greens and priorities are not all within those of some wider phase."""
    rights = [
        {(m, "green") for m in phase.movements}
        | {(m, "priority") for m in phase.movements if m not in phase.yielding}
        for phase in phases
    ]
    widest: list[int] = []
    for index in sorted(range(len(phases)), key=lambda index: -len(rights[index])):
        if not any(rights[index] < rights[other] for other in widest):
            widest.append(index)
    return sorted(widest)


class StalledHeads:
    """First vehicles that stand still on green. Each wants another turn, or priority, or has no room."""

    def __init__(self) -> None:
        self._distances_m: dict[int, float] = {}
        self._seen_s: dict[int, dict[tuple[Right, ...], float]] = {}
        """By lane, when its first vehicle last stood under each set of lights."""
        self._now_s = 0.0

    def look(
        self, observation: Observation, lanes: Sequence[Sequence[Vehicle]], greens: dict[int, LaneGreen]
    ) -> None:
        """Forgets the vehicles that have moved, and notes those that stand under the running `greens`."""
        self._now_s = observation.time_s
        for lane, distance_m in list(self._distances_m.items()):
            head = _standing_head(lanes[lane])
            if head is None or abs(head.distance_m - distance_m) > MOVED_M:
                del self._distances_m[lane], self._seen_s[lane]
        if observation.green_s >= MOVE_OFF_S:
            for lane, green in greens.items():
                head = _standing_head(lanes[lane])
                if head and head.waiting_s:
                    self._distances_m.setdefault(lane, head.distance_m)
                    self._seen_s.setdefault(lane, {})[green.rights] = self._now_s

    def tried(self, lane: int) -> tuple[Right, ...]:
        """For each of a lane's movements, the most that it lately had in vain. Empty if it is not stalled."""
        if lane not in self._seen_s:
            return ()
        lately = [rights for rights, seen_s in self._seen_s[lane].items() if self._now_s - seen_s < RETRY_S]
        return tuple(map(max, zip(*lately, strict=True)))


def _standing_head(vehicles: Sequence[Vehicle]) -> Vehicle | None:
    if vehicles and vehicles[0].speed_mps < STANDING_MPS and vehicles[0].distance_m < AT_LINE_M:
        return vehicles[0]
    return None
