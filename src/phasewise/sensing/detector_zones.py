"""The first vehicle of a lane, as a detector zone at the stop line gives it. No vehicle is followed."""

from itertools import compress

from phasewise.model.junction import Junction
from phasewise.model.observation import Vehicle
from phasewise.sensing.imperfections import Quality
from phasewise.sensing.positions import new_vehicle
from phasewise.sumo.traffic import Traffic


class DetectorZones:
    """The last `range_m` before the stop lines of some of a junction's lanes, side roads included."""

    def __init__(
        self, junction: Junction, traffic: Traffic, quality: Quality, range_m: float, lanes: frozenset[int]
    ) -> None:
        self._traffic, self._quality = traffic, quality
        self._range_m = min(range_m, quality.range_m)
        segments = [
            segment
            for approach in junction.approaches
            for segment in approach.segments
            if segment.offset_m < self._range_m and not lanes.isdisjoint(segment.feeds)
        ]
        self._lane_ids = [x.lane_id for x in segments]
        self._zones = [
            (x.offset_m + x.length_m, x.share / len(x.feeds), lanes.intersection(x.feeds)) for x in segments
        ]
        """For each segment: from its start to the line, the share of a vehicle on it, and the lanes fed."""

    def first_vehicles(self) -> dict[int, Vehicle]:
        found = [*map(self._quality.vehicles_on, self._lane_ids)]
        if not any(found):
            return {}
        traffic = self._traffic
        firsts: dict[int, Vehicle] = {}
        for (start_m, share, feeds), vehicles in compress(zip(self._zones, found, strict=False), found):
            name = vehicles[-1]
            distance_m = start_m - traffic.position_m(name)
            if distance_m > self._range_m:
                continue
            speed_mps, length_m = traffic.speed_mps(name), traffic.length_m(name)
            vehicle = new_vehicle((distance_m, speed_mps, traffic.standing_s(name), share, length_m, None))
            for lane in feeds:
                if lane not in firsts or distance_m < firsts[lane].distance_m:
                    firsts[lane] = vehicle
        return self._quality.miscounted_firsts(firsts)
