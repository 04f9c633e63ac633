"""The first vehicle of each lane, read without following anyone."""

from itertools import compress

from phasewise.model.junction import Junction
from phasewise.model.observation import Vehicle
from phasewise.sensing.imperfections import Quality
from phasewise.sumo.traffic import Traffic


class LineWatch:
    """Looks at the last `range_m` before one junction's stop lines."""

    def __init__(self, junction: Junction, traffic: Traffic, quality: Quality, range_m: float) -> None:
        self._traffic, self._vehicles_on = traffic, quality.vehicles_on
        self._range_m, self._lane_count = min(range_m, quality.range_m), len(junction.lanes)
        near = [
            (index, segment)
            for index, lane in enumerate(junction.lanes)
            for segment in lane.upstream
            if segment.offset_m < self._range_m
        ]
        self._lane_ids = [segment.lane_id for _, segment in near]
        self._starts_m = [(index, segment.offset_m + segment.length_m) for index, segment in near]

    def first_vehicles(self) -> list[Vehicle | None]:
        traffic = self._traffic
        firsts: list[Vehicle | None] = [None] * self._lane_count
        found = [*map(self._vehicles_on, self._lane_ids)]
        for (lane, start_m), vehicles in compress(zip(self._starts_m, found, strict=True), found):
            head = vehicles[-1]
            if firsts[lane] is None and (distance_m := start_m - traffic.position_m(head)) <= self._range_m:
                firsts[lane] = Vehicle(
                    distance_m, traffic.speed_mps(head), traffic.standing_s(head), 1.0, traffic.length_m(head)
                )
        return firsts
