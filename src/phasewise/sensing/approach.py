"""Finds the vehicles on one approach and follows them until they leave."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf

from phasewise.model.junction import Junction, Turn
from phasewise.sensing.history import Totals
from phasewise.sensing.quality import Quality
from phasewise.sensing.turning import Turning
from phasewise.sumo.traffic import Traffic

Found = list[tuple[int, Sequence[str]]]
"""The occupied segments, nearest first, each with its vehicles from the back to the front."""


class Track:
    """What is remembered of a vehicle while it is on the approach."""

    __slots__ = ("length_m", "movement", "segment", "trail", "waiting_s")

    def __init__(self, segment: int) -> None:
        self.segment = segment
        self.trail = 1 << segment
        self.waiting_s = 0.0
        self.length_m = 0.0
        """0 until somebody needs it."""
        self.movement: int | None = None


class ApproachScanner:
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
        self.entries: Totals | None = None
        """Kept once somebody sets it."""
        self.turns_known = quality.settings.turns_known
        self._movement_by_edge = {
            junction.exits[junction.movements[m].exit].edge_id: m for m in reversed(self.approach.movements)
        }
        self._exit_by_lane = {
            lane: road.edge_id
            for road in reversed(junction.exits)
            if road.edge_id in self._movement_by_edge
            for lane in road.reaches
        }
        self._range_m = 0.0
        self._lane_ids: list[str] = []
        self._scanned_s = -inf
        self._found: Found = []

    def scan(self, now_s: float, range_m: float = inf) -> Found:
        """Looks at least `range_m` far, or as far as the sensors reach."""
        if range_m > self._range_m:
            self._range_m = range_m
            limit_m = min(range_m, self.quality.range_m)
            self._lane_ids = [segment.lane_id for segment in self.segments if segment.offset_m < limit_m]
        elif now_s == self._scanned_s:
            return self._found
        found = [pair for pair in enumerate(map(self.quality.vehicles_on, self._lane_ids)) if pair[1]]
        if self.quality.range_m < inf:
            found = [(segment, self._in_range(segment, vehicles)) for segment, vehicles in found]
        entered = 0 if found == self._found else self._follow(found)
        if self.entries is not None and now_s != self._scanned_s:
            self.entries.add(now_s, (entered,))
        self._scanned_s = now_s
        self._found = found
        return found

    def split(self, amounts: Iterable[tuple[int, float]], into: list[float]) -> None:
        """Adds amounts given by segment to the movements that they belong to."""
        turning, lanes = self.turning, self.junction.lanes
        for segment, amount in amounts:
            if amount:
                for lane, share in turning.lane_shares(segment):
                    for movement, ratio in zip(lanes[lane].movements, turning.lane_ratios[lane], strict=True):
                        into[movement] += amount * share * ratio

    def _in_range(self, segment: int, vehicles: Sequence[str]) -> Sequence[str]:
        nearest_m = self.starts_m[segment] - self.quality.range_m
        if nearest_m <= 0:
            return vehicles
        return [vehicle for vehicle in vehicles if self.traffic.position_m(vehicle) >= nearest_m]

    def _follow(self, found: Found) -> int:
        """Updates the tracks, and returns how many are new."""
        before, tracks = self.tracks, {}
        entered = 0
        for segment, vehicles in found:
            for vehicle in vehicles:
                track = before.pop(vehicle, None)
                if track is None:
                    track = Track(segment)
                    entered += 1
                    if self.turns_known:
                        track.movement = self._intended(vehicle)
                elif track.segment != segment:
                    track.segment = segment
                    track.trail |= 1 << segment
                tracks[vehicle] = track
        for vehicle, track in before.items():
            self.turning.count(track.trail, track.segment, self._taken(vehicle, track))
        self.tracks = tracks
        return entered

    def _taken(self, vehicle: str, track: Track) -> int | None:
        """The movement by which a vehicle has left, judged by where it is now."""
        edge = self._exit_by_lane.get(self.traffic.lane(vehicle))
        segment = self.segments[track.segment]
        if segment.offset_m == 0:
            junction = self.junction
            options = junction.lanes[segment.feeds[0]].movements
            for movement in options:
                if junction.exits[junction.movements[movement].exit].edge_id == edge:
                    return movement
            if edge is None and len(options) == 1:
                return options[0]
        return None if edge is None else self._movement_by_edge[edge]

    def _intended(self, vehicle: str) -> int | None:
        edges = self.traffic.edges_ahead(vehicle)
        if self.approach.edge_id not in edges[:-1]:
            return None
        return self._movement_by_edge.get(edges[edges.index(self.approach.edge_id) + 1])
