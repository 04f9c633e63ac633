"""The first vehicle of each lane, as a detector zone at the stop line gives it. No vehicle is followed."""

from itertools import compress

from phasewise.model.junction import Junction
from phasewise.model.observation import Vehicle
from phasewise.sensing.imperfections import Quality
from phasewise.sumo.traffic import Traffic


class DetectorZones:
    """The last `range_m` before each of a junction's stop lines, side roads included."""

    def __init__(self, junction: Junction, traffic: Traffic, quality: Quality, range_m: float) -> None:
        self._traffic, self._quality = traffic, quality
        self._range_m = min(range_m, quality.range_m)
        self._lane_count = len(junction.lanes)
        self._segments = [
            segment
            for approach in junction.approaches
            for segment in approach.segments
            if segment.offset_m < self._range_m
        ]
        self._lane_ids = [segment.lane_id for segment in self._segments]

    def first_vehicles(self) -> list[Vehicle | None]:
        traffic = self._traffic
        firsts: list[Vehicle | None] = [None] * self._lane_count
        found = [*map(self._quality.vehicles_on, self._lane_ids)]
        for segment, vehicles in compress(zip(self._segments, found, strict=False), found):
            name = vehicles[-1]
            distance_m = segment.offset_m + segment.length_m - traffic.position_m(name)
            if distance_m > self._range_m:
                continue
            share = segment.share / len(segment.feeds)
            speed_mps, length_m = traffic.speed_mps(name), traffic.length_m(name)
            vehicle = Vehicle(distance_m, speed_mps, traffic.standing_s(name), share, length_m)
            for lane in segment.feeds:
                ahead = firsts[lane]
                if ahead is None or distance_m < ahead.distance_m:
                    firsts[lane] = vehicle
        return self._quality.miscounted_firsts(firsts)
