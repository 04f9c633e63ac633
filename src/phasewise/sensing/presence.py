"""Stop-line presence detectors and push buttons. They see everyone, since safety rests on them."""

from collections.abc import Collection, Sequence
from itertools import compress
from typing import NamedTuple

from phasewise.model.clearances import RIGHT_OF_WAY
from phasewise.model.junction import Junction
from phasewise.model.observation import Pedestrians
from phasewise.sumo.stop_lines import lanes_at_line, road_at_line
from phasewise.sumo.traffic import Traffic

STALL_S = 5.0
"""A first vehicle that stands this long on green is blocked by something other than the light."""
RETRY_S = 30.0
"""After this long, a blocked lane deserves another green to show whether it still is."""
CRAWLING_MPS = 2.0
SHORT_LANE_M = 30.0
"""The queue of a shorter lane soon reaches into the junction behind it."""
_CREEP_M = 0.1
_NOBODY = Pedestrians(0, 0.0)
_Place = tuple[str, float]
"""A vehicle and its position."""


class _BlockedHead(NamedTuple):
    """The first vehicle of a lane, as last seen failing to move on green."""

    place: _Place
    phase: int
    seen_s: float


class Presence:
    """Detects who waits at one junction's stop lines and crossings, and which lanes are blocked on green."""

    def __init__(self, junction: Junction, traffic: Traffic) -> None:
        self._junction = junction
        self._traffic = traffic
        self._near = [road_at_line(lane) for lane in junction.lanes]
        watched = [lanes_at_line(junction, lane) for lane in range(len(junction.lanes))]
        self._lane_ids = [lane_id for own in watched for lane_id in own]
        self._owners = [lane for lane, own in enumerate(watched) for _ in own]
        self._green_lanes: dict[int, frozenset[int]] = {}
        self._stalls: dict[int, _BlockedHead] = {}
        self._places: dict[int, _Place] = {}
        self._held: frozenset[int] = frozenset()
        self.queued: set[int] = set()
        """The lanes on which somebody stood at the last look."""

    def hold(self, movements: Collection[int]) -> None:
        """Note the movements that a gate holds. A lane that has no others counts as stalled meanwhile."""
        lanes = enumerate(self._junction.lanes)
        self._held = frozenset(x for x, lane in lanes if all(m in movements for m in lane.movements))

    def look(self, now_s: float, phase: int, green_s: float) -> set[int]:
        """The lanes on which somebody stands. Also notes which of them fail to move on green."""
        standing = self.queued = set(compress(self._owners, map(self._traffic.halting_on, self._lane_ids)))
        for lane, stall in list(self._stalls.items()):
            if now_s - stall.seen_s >= RETRY_S or not self._is_still(self._head(lane), stall.place):
                del self._stalls[lane]
        before, self._places = self._places, {}
        for lane in standing & self._lanes_of(phase) - self._held:
            if head := self._head(lane):
                place = self._places[lane] = (head, self._traffic.position_m(head))
                # SUMO counts no standing time at a planned stop, so a bus there shows only by not moving.
                has_stood = self._traffic.standing_s(head) >= STALL_S or before.get(lane) == place
                if green_s >= STALL_S and has_stood:
                    self._stalls[lane] = _BlockedHead(place, phase, now_s)
        return standing

    def shut_out_lanes(self) -> list[int]:
        """The lanes that stood through a recent green, before an exit whose queue is full but moves up.

        No green would help a driver behind a breakdown, or one who needs another lane.
        """
        return [lane for lane in self._stalls if lane not in self._held and self._has_creeping_exit(lane)]

    def standing_s(self, lane: int) -> float:
        """How long a lane's first vehicle has stood."""
        head = self._head(lane)
        return self._traffic.standing_s(head) if head else 0.0

    def overflows(self, lane: int) -> bool:
        """Whether a lane is so short that its queue stands in the junction behind it."""
        road, traffic = self._junction.lanes[lane], self._traffic
        if road.length_m >= SHORT_LANE_M:
            return False
        last = next(iter(traffic.vehicles_on(road.upstream[-1].lane_id)), None)
        return bool(last and traffic.standing_s(last) and traffic.position_m(last) < traffic.length_m(last))

    def waits_inside(self, inner_line: int) -> bool:
        """Whether somebody stands at a stop line inside the junction, where no controller looks."""
        return bool(self._traffic.halting_on(self._junction.inner_lines[inner_line].lane_id))

    def stalled_lanes(self, phase: int) -> frozenset[int]:
        """The lanes that did not move on a recent green, and to which `phase` gives no more right of way."""
        if not self._stalls:
            return self._held
        return self._held.union(
            lane for lane, stall in self._stalls.items() if self._no_better(phase, stall.phase, lane)
        )

    def is_green_blocked(self, phase: int) -> bool:
        """Whether a phase has vehicles, and all of them are held up."""
        if not (self._stalls or self._held):
            return False
        green = self._lanes_of(phase)
        stalled = self.stalled_lanes(phase) & green
        return any(map(self._head, stalled)) and not any(self._head(lane) for lane in green - stalled)

    def pedestrians(self) -> Sequence[Pedestrians]:
        crossings = self._junction.crossings
        waits_s: dict[str, list[float]] = {}
        for area in {area for crossing in crossings for area in crossing.kerbs}:
            for facing, standing_s in self._traffic.people_standing(area):
                waits_s.setdefault(facing, []).append(standing_s)
        return [
            Pedestrians(len(waits), max(waits)) if (waits := waits_s.get(crossing.edge_id)) else _NOBODY
            for crossing in crossings
        ]

    def _has_creeping_exit(self, lane: int) -> bool:
        junction, traffic = self._junction, self._traffic
        roads = {junction.movements[movement].exit for movement in junction.lanes[lane].movements}
        return any(
            0 < traffic.standing_s(last) < self.standing_s(lane)
            and segment.offset_m + traffic.position_m(last) < SHORT_LANE_M
            for road in roads
            for segment in junction.exits[road].segments
            if segment.offset_m < SHORT_LANE_M
            for last in traffic.vehicles_on(segment.lane_id)[:1]
        )

    def _is_still(self, head: str, place: _Place) -> bool:
        return head == place[0] and abs(self._traffic.position_m(head) - place[1]) < _CREEP_M

    def _head(self, lane: int) -> str:
        for lane_id in self._near[lane]:
            if vehicles := self._traffic.vehicles_on(lane_id):
                return vehicles[-1]
        return ""

    def _lanes_of(self, phase: int) -> frozenset[int]:
        if phase not in self._green_lanes:
            movements = [self._junction.movements[m] for m in self._junction.phases[phase].movements]
            self._green_lanes[phase] = frozenset(lane for movement in movements for lane in movement.lanes)
        return self._green_lanes[phase]

    def _no_better(self, phase: int, other: int, lane: int) -> bool:
        """Whether `phase` gives none of a lane's movements more right of way than `other` does."""
        junction = self._junction
        state, other_state = junction.phases[phase].state, junction.phases[other].state
        links = [junction.movements[m].links[0] for m in junction.lanes[lane].movements]
        return all(RIGHT_OF_WAY.get(state[x], 0) <= RIGHT_OF_WAY.get(other_state[x], 0) for x in links)
