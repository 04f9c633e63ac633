"""An induction loop worked out from the vehicles' positions, for where SUMO has none of its own."""

from math import inf

from phasewise.model.junction import Lane
from phasewise.sensing.imperfections import Quality
from phasewise.sumo.traffic import HALTING_MPS, Traffic

_LOOKED_AT_M = 45.0
"""How far before the loop vehicles are followed. It is more than a vehicle drives in one step."""


class VirtualLoop:
    """A loop on one lane, `at_m` before the stop line. Call `passed` on every step."""

    def __init__(self, lane: Lane, at_m: float, traffic: Traffic, quality: Quality) -> None:
        self._at_m = at_m
        self._segments = [s for s in lane.upstream if s.offset_m < at_m + _LOOKED_AT_M]
        self._traffic = traffic
        self._vehicles_on = quality.vehicles_on
        self._coming: dict[str, tuple[float, float]] = {}
        """Distance to the line and length of those whose back had not yet passed the loop."""
        self._occupied_until_s = -inf

    def gap_s(self, now_s: float) -> float:
        return now_s - self._occupied_until_s

    def passed(self, now_s: float, step_s: float) -> tuple[int, float]:
        """How many vehicles reached the loop in the last step, and for how long it was occupied."""
        at_m, count, occupied_s = self._at_m, 0, 0.0
        moves, self._coming = self._moves(step_s), {}
        for vehicle, from_m, to_m, length_m in moves:
            if to_m + length_m > at_m:
                self._coming[vehicle] = (to_m, length_m)
            if to_m > at_m or from_m + length_m <= at_m:
                continue
            count += from_m > at_m
            start, end = 0.0, 1.0
            if (driven_m := from_m - to_m) > HALTING_MPS * step_s:
                start = max(0.0, (from_m - at_m) / driven_m)
                end = min(1.0, (from_m + length_m - at_m) / driven_m)
            occupied_s += (end - start) * step_s
            self._occupied_until_s = max(self._occupied_until_s, now_s - (1 - end) * step_s)
        return count, occupied_s

    def _moves(self, step_s: float) -> list[tuple[str, float, float, float]]:
        """Each vehicle near the loop, its distance to the line before and after the step, and its length."""
        traffic, before, moves = self._traffic, self._coming, []
        for segment in self._segments:
            for vehicle in reversed(self._vehicles_on(segment.lane_id)):
                to_m = segment.offset_m + segment.length_m - traffic.position_m(vehicle)
                if to_m > self._at_m + _LOOKED_AT_M:
                    break
                if vehicle in before:
                    from_m, length_m = before.pop(vehicle)
                else:
                    from_m, length_m = to_m + traffic.speed_mps(vehicle) * step_s, traffic.length_m(vehicle)
                moves.append((vehicle, from_m, to_m, length_m))
        for vehicle, (from_m, length_m) in before.items():
            # Its front has left the lane: over the line if it drove that far, and else into another lane.
            if traffic.lane(vehicle) and (to_m := from_m - traffic.speed_mps(vehicle) * step_s) < 0:
                moves.append((vehicle, from_m, to_m, length_m))
        return moves
