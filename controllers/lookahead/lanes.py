"""What each phase does for each lane, given its lights, the lane's turns, and any stall on green."""

from collections.abc import Collection, Sequence
from functools import cache
from math import inf

from phasewise import Junction, Observation

from ..driving import SHORT_LANE_M
from ..lane_lights import GIVE_WAY, PRIORITY, LaneLights
from ..stalled_heads import StalledHeads
from . import constants as const
from .search import Service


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
        self.stalls = StalledHeads(lights)
        self._short = [
            x for x, lane in enumerate(junction.lanes) if with_blocking and lane.length_m < SHORT_LANE_M
        ]
        self.short_turns = cache(self._find_short_turns)

    def _find_short_turns(self, phase: int) -> dict[int, int]:
        """By short lane, a turn on it that gives way in this phase though another phase protects it."""
        rights = self._lights.rights
        return {
            lane: movement
            for lane in self._short
            for place, movement in reversed([*enumerate(self._junction.lanes[lane].movements)])
            if rights[phase][lane][place] == GIVE_WAY
            and any(rights[other][lane][place] == PRIORITY for other in self._lights.useful)
        }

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
            if self.stalls:
                revised = (
                    self._for_head(observation, phase, x) if x.lane in self.stalls else x for x in services
                )
                services = [service for service in revised if service.usable]
            if services:
                found[phase] = services
        return found

    def _for_head(self, observation: Observation, phase: int, service: Service) -> Service:
        """A service revised for a stalled lane: only a turn that gains right of way can help it."""
        lane, rights = service.lane, self._lights.rights
        had = self.stalls.tried(lane, observation.time_s)
        if not had:
            return service
        turns = zip(rights[phase][lane], had, observation.lane_ratios[lane], strict=True)
        # A turn that had priority is not the one that it waits for, unless a turn ahead had to give way.
        is_behind_turn = GIVE_WAY in had
        wanted = [(right > old, ratio) for right, old, ratio in turns if old < PRIORITY or is_behind_turn]
        total = sum(ratio for _, ratio in wanted)
        return service._replace(
            usable=sum(ratio for helps, ratio in wanted if helps) / total if total else 0.0
        )

    def _tabulate(self, phase: int, ratios: Sequence[Sequence[float]]) -> list[Service]:
        """A phase's services under these turning ratios. Lanes that give way come last."""
        junction, lights = self._junction, self._lights

        services = []
        for lane in sorted(lights.green_lanes[phase]):
            if lane >= len(ratios) or min(lights.rights[phase][lane]) == PRIORITY:
                services.append(Service(lane))
                continue
            usable = round(lights.usable_share(phase, lane, ratios[lane]), 2)
            yielding = lights.share(phase, lane, ratios[lane], GIVE_WAY) if self._with_gaps else 0.0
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
