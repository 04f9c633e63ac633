"""Virtual induction loops, worked out from positions so that they need no file and work when attached."""

from math import inf

from phasewise.model.junction import Lane
from phasewise.model.observation import Detector
from phasewise.sensing.imperfections import Quality
from phasewise.sumo.traffic import HALTING_MPS, Traffic

_LOOKED_AT_M = 45.0
"""How far before the loop vehicles are followed. It is more than a vehicle drives in one step."""
_NEAREST_M = 2.0
"""The least distance of a loop from the stop line. SUMO's vehicles stop a metre short of the line."""


class Loop:
    """An induction loop on one lane, `distance_m` before the stop line. Call `update` on every step."""

    def __init__(self, lane: Lane, distance_m: float, traffic: Traffic, quality: Quality) -> None:
        self._at_m = max(
            min(distance_m, lane.length_m - 5.0, quality.range_m), min(_NEAREST_M, lane.length_m)
        )
        self._segments = [s for s in lane.upstream if s.offset_m < self._at_m + _LOOKED_AT_M]
        self._traffic = traffic
        self._quality = quality
        self._coming: dict[str, tuple[float, float, float]] = {}
        """Distance to the line, speed and length of those whose back had not yet passed the loop."""
        self._updated_s: float | None = None
        self._occupied_until_s = -inf
        self._totals = Detector(inf, 0.0, 0.0, 0.0, 0.0, 0.0)

    def reading(self) -> Detector:
        return self._totals

    def update(self, now_s: float, *, was_green: bool) -> None:
        step_s = 0.0 if self._updated_s is None else now_s - self._updated_s
        self._updated_s = now_s
        at_m, traffic = self._at_m, self._traffic
        before, self._coming = self._coming, {}
        moves = []
        for segment in self._segments:
            for vehicle in reversed(self._quality.vehicles_on(segment.lane_id)):
                distance_m = segment.offset_m + segment.length_m - traffic.position_m(vehicle)
                if distance_m > at_m + _LOOKED_AT_M:
                    break
                speed = traffic.speed_mps(vehicle)
                earlier = before.pop(vehicle, None)
                length_m = earlier[2] if earlier else traffic.length_m(vehicle)
                moves.append((earlier[0] if earlier else distance_m + speed * step_s, distance_m, length_m))
                if distance_m + length_m > at_m:
                    self._coming[vehicle] = (distance_m, speed, length_m)
        for distance_m, speed, length_m in before.values():
            # Gone from the lane: over the line if it was within a step of it, else into another lane.
            if distance_m < (speed + 3.0) * step_s:
                moves.append((distance_m, min(distance_m - speed * step_s, at_m - length_m), length_m))

        count = occupied_s = 0.0
        for from_m, to_m, length_m in moves:
            if to_m > at_m or from_m + length_m <= at_m:
                continue
            count += from_m > at_m
            start, end = 0.0, 1.0
            if (driven_m := from_m - to_m) > HALTING_MPS * step_s:
                start = max(0.0, (from_m - at_m) / driven_m)
                end = min(1.0, (from_m + length_m - at_m) / driven_m)
            occupied_s += (end - start) * step_s
            self._occupied_until_s = max(self._occupied_until_s, now_s - (1 - end) * step_s)
        if count:
            (count,) = self._quality.counts([count])
        occupied_s = min(occupied_s, step_s)
        old = self._totals
        self._totals = Detector(
            gap_s=now_s - self._occupied_until_s,
            vehicles=old.vehicles + count,
            occupied_s=old.occupied_s + occupied_s,
            green_s=old.green_s + was_green * step_s,
            green_vehicles=old.green_vehicles + was_green * count,
            green_occupied_s=old.green_occupied_s + was_green * occupied_s,
        )
