"""The right of way that each phase gives each lane, for the controllers that plan lane by lane."""

from collections.abc import Sequence
from functools import lru_cache
from math import inf

from phasewise import Junction, Phase, Vehicle

AFTER_STOP, GIVE_WAY, PRIORITY = 1, 2, 3
"""What a movement's light allows, from the least to the most. Red is 0."""
FLOWING_SHARE = 0.7
"""A lane keeps moving if more than this share of its vehicles has green."""

Rights = tuple[int, ...]


def _rights(phase: Phase, foes: Sequence[frozenset[int]]) -> Rights:
    """Each movement's right of way. A turn whose foes all have red has priority, whatever its light says."""
    rights = dict.fromkeys(phase.on_red, AFTER_STOP) | dict.fromkeys(phase.movements, PRIORITY)
    rights |= {m: GIVE_WAY for m in phase.yielding if not foes[m].isdisjoint(phase.movements)}
    return tuple(rights.get(movement, 0) for movement in range(len(foes)))


def no_more(rights: Rights, other: Rights) -> bool:
    """Whether no movement has more right of way in `rights` than in `other`."""
    return all(own <= theirs for own, theirs in zip(rights, other, strict=True))


class LaneLights:
    """The right of way of each lane in each phase. `lanes` has each lane's movements."""

    def __init__(
        self, phases: Sequence[Phase], lanes: Sequence[Sequence[int]], foes: Sequence[frozenset[int]]
    ) -> None:
        rights = [_rights(phase, foes) for phase in phases]
        self.useful: list[int] = []
        """The phases that no other phase contains: of a four-arm junction's 111, there are 17."""
        for phase in sorted(range(len(phases)), key=lambda phase: -sum(rights[phase])):
            rivals = (x for x in self.useful if phases[x].crossings == phases[phase].crossings)
            if not any(no_more(rights[phase], rights[other]) for other in rivals):
                self.useful.append(phase)
        self.rights = [[tuple(own[m] for m in lane) for lane in lanes] for own in rights]
        """By phase and lane, for each of the lane's movements."""
        self.green_lanes = [
            frozenset(lane for lane, own in enumerate(by_lane) if any(own))
            | {len(lanes) + crossing for crossing in phase.crossings}
            for phase, by_lane in zip(phases, self.rights, strict=True)
        ]
        """By phase. Crossings are numbered after the lanes."""
        self.could_do_better = [
            [
                lane
                for lane, own in enumerate(by_lane)
                if not all(no_more(self.rights[other][lane], own) for other in self.useful)
            ]
            for by_lane in self.rights
        ]
        """By phase, the lanes that another phase would give something more."""
        self.gives_way_to = [
            [
                {f for m in lane if 0 < own[m] < PRIORITY for f in foes[m] if own[f] == PRIORITY}
                for lane in lanes
            ]
            for own in rights
        ]
        """By phase and lane, the movements with priority over any of the lane's."""

    def share(self, phase: int, lane: int, ratios: Sequence[float], most: int = PRIORITY) -> float:
        """The share of a lane's vehicles that may go under a phase, with no more right of way than `most`."""
        pairs = zip(self.rights[phase][lane], ratios, strict=True)
        return sum([ratio for right, ratio in pairs if 0 < right <= most])

    def usable_share(self, phase: int, lane: int, ratios: Sequence[float]) -> float:
        """`share` relative to the best phase's, as a lane whose turns never share a green is served too."""
        if all(self.rights[phase][lane]):
            return 1.0
        best = max(self.share(other, lane, ratios) for other in self.useful)
        return min(self.share(phase, lane, ratios) / best, 1.0) if best else 1.0


_shared_lights = lru_cache(maxsize=256)(LaneLights)


def lane_lights(junction: Junction) -> LaneLights:
    """A junction's. Those that differ only in their roads, as in a grid, share one."""
    lanes = tuple(lane.movements for lane in junction.lanes)
    return _shared_lights(junction.phases, lanes, tuple(each.foes for each in junction.movements))


def first_arrival_s(junction: Junction, vehicles: Sequence[Sequence[Vehicle]], lanes: Sequence[int]) -> float:
    """The soonest that a vehicle in one of these lanes could reach the line."""
    first_s = inf
    for lane in lanes:
        if vehicles[lane]:
            head = vehicles[lane][0]
            first_s = min(first_s, head.distance_m / max(junction.lanes[lane].speed_mps, head.speed_mps))
    return first_s
