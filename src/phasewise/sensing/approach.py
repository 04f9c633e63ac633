"""Finds the vehicles on one approach and follows them until they leave."""

from collections.abc import Mapping, Sequence
from itertools import compress
from math import inf

from phasewise.model.junction import Junction, Turn
from phasewise.sensing.history import History
from phasewise.sensing.imperfections import Quality
from phasewise.sensing.turning import Turning
from phasewise.sumo.lane_ids import is_internal
from phasewise.sumo.traffic import Traffic

Found = list[tuple[int, Sequence[str]]]
"""The occupied segments, stop-line lanes first, each with its vehicles from the back to the front."""
_FRESH_S = 3.0
"""A scan younger than this need not be repeated just to keep track of vehicles."""


class Track:
    """What is remembered of a vehicle while it is on the approach."""

    __slots__ = ("length_m", "movement", "segment", "stop_ahead", "trail", "waiting_s")

    def __init__(self, segment: int) -> None:
        self.segment = segment
        self.trail = 1 << segment
        """A bit for each segment on which the vehicle has been seen."""
        self.waiting_s = 0.0
        self.length_m = 0.0
        """The vehicle's length; 0 until it is first read."""
        self.movement: int | None = None
        self.stop_ahead = False
        """Kept only for a priority vehicle that is identified."""


class ApproachScanner:
    """Reads which vehicles are on each segment of one approach, and counts where they leave to."""

    def __init__(
        self,
        junction: Junction,
        index: int,
        traffic: Traffic,
        quality: Quality,
        stated_ratios: Mapping[Turn, float] | None,
    ) -> None:
        self.junction = junction
        self.approach = junction.approaches[index]
        self.segments = self.approach.segments
        self.traffic = traffic
        self.quality = quality
        self.turning = Turning(junction, index, stated_ratios)
        self.starts_m = [segment.offset_m + segment.length_m for segment in self.segments]
        """From each segment's start to the stop line."""
        self.tracks: dict[str, Track] = {}
        self.entries: History | None = None
        """When vehicles entered the approach; None until a controller asks for arrivals."""
        self.turns_known = quality.settings.turns_known
        self._movement_by_edge = _movements_by_edge(junction, self.approach.movements)
        self._movement_by_edge_at_line = [
            _movements_by_edge(junction, junction.lanes[segment.feeds[0]].movements)
            for segment in self.segments[: len(self.approach.lanes)]
        ]
        self._exit_by_lane = {
            lane: road.edge_id
            for road in reversed(junction.exits)
            if road.edge_id in self._movement_by_edge
            for lane in road.reaches
        }
        self._numbers = {segment.lane_id: number for number, segment in enumerate(self.segments)}
        self._range_m = 0.0
        self._in_sight = 0
        """How many segments are within range. They are the first ones."""
        self._polled: list[int] = []
        self._has_unpolled_vehicles = False
        self._lane_ids: list[str] = []
        self._scanned_s = -inf
        self._lanes: list[Sequence[str]] = []
        self._found: Found = []

    def scan(self, now_s: float, range_m: float = inf) -> Found:
        """The vehicles now on the approach, at least as far as `range_m` if the sensors reach that far."""
        if range_m > self._range_m:
            self._look_as_far_as(range_m)
        elif now_s == self._scanned_s:
            return self._found
        lanes = [*map(self.quality.vehicles_on, self._lane_ids)]
        if self.quality.range_m < inf:
            lanes = [x and self._in_range(segment, x) for segment, x in zip(self._polled, lanes, strict=True)]
        if lanes != self._lanes or self._has_unpolled_vehicles:
            self._lanes = lanes
            self._found = [*compress(zip(self._polled, lanes, strict=False), lanes)]
            entered = self._follow()
            if entered and self.entries is not None and -inf < self._scanned_s < now_s:
                self.entries.add(self._scanned_s, now_s, {0: entered})
        self._scanned_s = now_s
        return self._found

    def keep_up(self, now_s: float) -> None:
        """Scans unless that has just been done."""
        if now_s - self._scanned_s >= _FRESH_S:
            self.scan(now_s)

    def _look_as_far_as(self, range_m: float) -> None:
        """Choose the segments that a scan reads.

        Those inside minor junctions, about half of all, are left out for speed. A vehicle there is found by
        asking for its lane when it goes missing from the others.
        """
        self._range_m = range_m
        limit_m = min(range_m, self.quality.range_m)
        self._in_sight = sum(segment.offset_m < limit_m for segment in self.segments)
        roads_end_m = max(s.offset_m for s in self.segments if not is_internal(s.lane_id))
        self._polled = [
            number
            for number, segment in enumerate(self.segments[: self._in_sight])
            if not is_internal(segment.lane_id) or segment.offset_m > roads_end_m
        ]
        self._lane_ids = [self.segments[number].lane_id for number in self._polled]

    def _in_range(self, segment: int, vehicles: Sequence[str]) -> Sequence[str]:
        nearest_m = self.starts_m[segment] - self.quality.range_m
        if nearest_m <= 0:
            return vehicles
        return [vehicle for vehicle in vehicles if self.traffic.position_m(vehicle) >= nearest_m]

    def _follow(self) -> int:
        """Updates the tracks, and returns how many are new."""
        before, tracks = self.tracks, {}
        entered = 0
        for segment, vehicles in self._found:
            for vehicle in vehicles:
                track = before.pop(vehicle, None)
                if track is None:
                    track = Track(segment)
                    entered += 1
                    if self.turns_known:
                        track.movement = self.intended(vehicle)
                elif track.segment != segment:
                    track.segment = segment
                    track.trail |= 1 << segment
                tracks[vehicle] = track
        self._has_unpolled_vehicles = False
        for vehicle, track in before.items():
            lane = self.traffic.lane(vehicle)
            segment = self._numbers.get(lane, self._in_sight)
            if segment < self._in_sight:
                self._has_unpolled_vehicles = True
                self._found.append((segment, (vehicle,)))
                track.segment = segment
                track.trail |= 1 << segment
                tracks[vehicle] = track
            else:
                self.turning.count(track.trail, track.segment, self._taken(lane, track.segment))
        self.tracks = tracks
        return entered

    def _taken(self, lane: str, last_segment: int) -> int | None:
        """The movement by which a vehicle has left, judged by the lane that it is on now."""
        edge = self._exit_by_lane.get(lane)
        if last_segment < len(self._movement_by_edge_at_line):
            movement = self._movement_by_edge_at_line[last_segment].get(edge)
            if movement is not None:
                return movement
        movement = None if edge is None else self._movement_by_edge[edge]
        # Last seen upstream and now on the way back: it may as well have turned round before the signal.
        return None if movement is None or self.junction.movements[movement].turn == "u-turn" else movement

    def intended(self, vehicle: str) -> int | None:
        """The movement that a vehicle's route takes at this junction, if it takes one."""
        edges = self.traffic.edges_ahead(vehicle)
        if self.approach.edge_id not in edges[:-1]:
            return None
        return self._movement_by_edge.get(edges[edges.index(self.approach.edge_id) + 1])


def _movements_by_edge(junction: Junction, movements: Sequence[int]) -> dict[str | None, int]:
    """The movements by their exit edge.

    If there is only one, it is also under the key None, which stands for a vehicle that left unseen.
    """
    found: dict[str | None, int] = {
        junction.exits[junction.movements[m].exit].edge_id: m for m in movements[::-1]
    }
    return found | {None: movements[0]} if len(movements) == 1 else found
