"""What each phase does for each lane, given its lights, the lane's turns, and any stall on green."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from math import inf

from phasewise import Junction, Movement, Observation, Phase, Vehicle

from . import constants as const
from .search import Service

_PRIORITY, _YIELD = 3, 2


def _rights(phase: Phase, movements: Sequence[Movement]) -> tuple[int, ...]:
    """Each movement's right of way: 3 with priority, 2 giving way, 1 going after a stop, else 0.

    A turn whose foes all have red has priority, whatever its light says.
    """
    rights = dict.fromkeys(phase.on_red, 1) | dict.fromkeys(phase.movements, _PRIORITY)
    rights |= {m: _YIELD for m in phase.yielding if not movements[m].foes.isdisjoint(phase.movements)}
    return tuple(rights.get(movement, 0) for movement in range(len(movements)))


def _no_more(rights: Sequence[int], other: Sequence[int]) -> bool:
    """Whether no movement has more right of way in `rights` than in `other`."""
    return all(own <= theirs for own, theirs in zip(rights, other, strict=True))


class LaneLights:
    """The right of way of each lane in each phase.

    Junctions that differ only in their roads can share one.
    """

    def __init__(self, junction: Junction) -> None:
        movements, lanes, phases = junction.movements, junction.lanes, junction.phases
        rights = [_rights(phase, movements) for phase in phases]
        self.useful: list[int] = []
        """The phases that no other phase contains."""
        for phase in sorted(range(len(phases)), key=lambda phase: -sum(rights[phase])):
            rivals = (x for x in self.useful if phases[x].crossings == phases[phase].crossings)
            if not any(_no_more(rights[phase], rights[other]) for other in rivals):
                self.useful.append(phase)
        self.rights = [[tuple(own[m] for m in lane.movements) for lane in lanes] for own in rights]
        """By phase and lane, for each of the lane's movements."""
        self.green_lanes = [
            frozenset(lane for lane, own in enumerate(by_lane) if any(own))
            | {len(lanes) + crossing for crossing in phase.crossings}
            for phase, by_lane in zip(phases, self.rights, strict=True)
        ]
        self.could_do_better = [
            [
                lane
                for lane, own in enumerate(by_lane)
                if not all(_no_more(self.rights[other][lane], own) for other in self.useful)
            ]
            for by_lane in self.rights
        ]
        """By phase, the lanes that another phase would give something more."""
        self.gives_way_to = [
            [
                {
                    f
                    for m in lane.movements
                    if 0 < own[m] < _PRIORITY
                    for f in movements[m].foes
                    if own[f] == _PRIORITY
                }
                for lane in lanes
            ]
            for own in rights
        ]
        """By phase and lane, the movements with priority over any of the lane's."""


@dataclass
class _StalledHead:
    """A lane's first vehicle, which stood still on green."""

    distance_m: float
    seen_s: dict[int, float] = field(default_factory=dict)
    """By phase, when it last did."""
    was_retried: bool = False


class Services:
    """Works out what each phase of one junction does for each lane, as turns are learnt and lanes stall."""

    def __init__(
        self, junction: Junction, lights: LaneLights, *, with_gaps: bool, with_blocking: bool
    ) -> None:
        self._junction = junction
        self._lights = lights
        self._with_gaps = with_gaps
        self._by_phase: dict[int, list[Service]] = {}
        self._started_s: float | None = None
        self._stale_s = -inf
        self._stalls: dict[int, _StalledHead] = {}
        self._short = [
            x for x, lane in enumerate(junction.lanes) if with_blocking and lane.length_m < const.SHORT_LANE_M
        ]
        self.short_turns = cache(self._find_short_turns)

    def _find_short_turns(self, phase: int) -> dict[int, int]:
        """By short lane, a turn on it that gives way in this phase though another phase protects it."""
        rights = self._lights.rights
        return {
            lane: movement
            for lane in self._short
            for place, movement in reversed([*enumerate(self._junction.lanes[lane].movements)])
            if rights[phase][lane][place] == _YIELD
            and any(rights[other][lane][place] == _PRIORITY for other in self._lights.useful)
        }

    def note_stalls(self, observation: Observation, lanes: Sequence[Sequence[Vehicle]]) -> None:
        """Notes each first vehicle that stands on green: it needs another turn, priority, or room."""
        stalls, phase, lights = self._stalls, observation.phase, self._lights
        for lane, stall in list(stalls.items()):
            vehicles = lanes[lane]
            if (
                not vehicles
                or vehicles[0].speed_mps >= const.STANDING_MPS
                or abs(vehicles[0].distance_m - stall.distance_m) > const.MOVED_M
            ):
                del stalls[lane]
            elif not stall.was_retried:
                # It may have stood behind a turn that has since left the junction, so it gets one more try.
                for ended in [x for x in stall.seen_s if x != phase and _YIELD in lights.rights[x][lane]]:
                    del stall.seen_s[ended]
                    stall.was_retried = True
        if observation.green_s < const.STALL_GREEN_S:
            return
        for lane in lights.green_lanes[phase]:
            if lane < len(lanes) and lanes[lane]:
                head = lanes[lane][0]
                if (
                    head.speed_mps < const.STANDING_MPS
                    and head.distance_m < const.AT_LINE_M
                    and head.waiting_s >= const.STALL_S
                ):
                    stalls.setdefault(lane, _StalledHead(head.distance_m)).seen_s[phase] = observation.time_s

    def is_stalled(self, lane: int) -> bool:
        return lane in self._stalls and bool(self._stalls[lane].seen_s)

    def of(self, observation: Observation, lanes: Collection[int]) -> dict[int, list[Service]]:
        """By phase, what it does for the given lanes. Phases that do nothing for them are left out."""
        now_s, phases = observation.time_s, self._lights.useful
        if now_s >= self._stale_s:
            # Turning ratios change quickly while they are first learnt, and slowly later.
            self._started_s = now_s if self._started_s is None else self._started_s
            first_s, longest_s = const.RATIOS_KEPT_S
            self._stale_s = now_s + min(
                first_s + (now_s - self._started_s) * const.RATIOS_KEPT_SHARE, longest_s
            )
            self._by_phase = {}
        found = {}
        for phase in phases if observation.phase in phases else [*phases, observation.phase]:
            if phase not in self._by_phase:
                self._by_phase[phase] = self._tabulate(phase, observation.lane_ratios)
            services = [service for service in self._by_phase[phase] if service.lane in lanes]
            if self._stalls:
                revised = (
                    self._for_head(observation, phase, x) if x.lane in self._stalls else x for x in services
                )
                services = [service for service in revised if service.usable]
            if services:
                found[phase] = services
        return found

    def _for_head(self, observation: Observation, phase: int, service: Service) -> Service:
        """A service revised for a stalled lane: only a turn that gains right of way can help it."""
        lane, rights = service.lane, self._lights.rights
        tried = [
            rights[x][lane]
            for x, seen_s in self._stalls[lane].seen_s.items()
            if observation.time_s - seen_s < const.RETRY_S
        ]
        if not tried:
            return service
        had = [max(own) for own in zip(*tried, strict=True)]
        turns = zip(rights[phase][lane], had, observation.lane_ratios[lane], strict=True)
        # A turn that had priority is not the one that it waits for, unless a turn ahead had to give way.
        is_behind_turn = _YIELD in had
        wanted = [(right > old, ratio) for right, old, ratio in turns if old < _PRIORITY or is_behind_turn]
        total = sum(ratio for _, ratio in wanted)
        return service._replace(
            usable=sum(ratio for helps, ratio in wanted if helps) / total if total else 0.0
        )

    def _tabulate(self, phase: int, ratios: Sequence[Sequence[float]]) -> list[Service]:
        """A phase's services under these turning ratios. Lanes that give way come last."""
        junction, lights = self._junction, self._lights

        def share(phase: int, lane: int, most: int) -> float:
            pairs = zip(lights.rights[phase][lane], ratios[lane], strict=True)
            return sum(ratio for right, ratio in pairs if 0 < right <= most)

        services = []
        for lane in sorted(lights.green_lanes[phase]):
            if lane >= len(ratios) or min(lights.rights[phase][lane]) == _PRIORITY:
                services.append(Service(lane))
                continue
            # A lane whose turns never have green together must still count as served by its best phase.
            best = max(share(other, lane, _PRIORITY) for other in lights.useful)
            usable = min(1.0, round(share(phase, lane, _PRIORITY) / best, 2)) if best else 1.0
            yielding = share(phase, lane, _YIELD) if self._with_gaps else 0.0
            foes = lights.gives_way_to[phase][lane] if yielding > const.LEAST_YIELDING_SHARE else set()
            opposing = tuple(
                other
                for other in {x for foe in foes for x in junction.movements[foe].lanes}
                if sum(
                    r
                    for m, r in zip(junction.lanes[other].movements, ratios[other], strict=True)
                    if m in foes
                )
                > const.LEAST_OPPOSING_SHARE
            )
            services.append(Service(lane, usable, yielding, opposing, lane in self.short_turns(phase)))
        return sorted(services, key=lambda service: service.yielding)
