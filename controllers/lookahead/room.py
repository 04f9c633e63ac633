"""Room downstream, as far as the junction's own sensors see."""

from collections.abc import Collection
from math import inf

from phasewise import Junction, Observation

SPACING_M = 7.5
_KEPT_FREE = 0.3
"""Share of an exit that is not filled: vehicles need it to reach their lane at the next signal."""
_ROOM_KEPT_S = 4.0
"""An exit without a queue is not looked at again for this long."""


class Rooms:
    """How many more vehicles each lane can send before they would stand in the junction."""

    def __init__(self, junction: Junction, range_m: float) -> None:
        self._junction = junction
        self._range_m = range_m
        self._free_until_s = [-inf] * len(junction.exits)
        self._exits = [{junction.movements[m].exit for m in lane.movements} for lane in junction.lanes]

    def of(self, observation: Observation, lanes: Collection[int]) -> dict[int, float]:
        junction, now_s = self._junction, observation.time_s
        by_exit = {}
        for road in {road for lane in lanes for road in self._exits[lane]}:
            if now_s >= self._free_until_s[road]:
                room = self._room(observation, road)
                if room == inf:
                    self._free_until_s[road] = now_s + _ROOM_KEPT_S
                else:
                    by_exit[road] = room
        rooms: dict[int, float] = {}
        if by_exit:
            ratios = observation.lane_ratios
            for lane in lanes:
                for m, ratio in zip(junction.lanes[lane].movements, ratios[lane], strict=True):
                    movement = junction.movements[m]
                    if movement.exit in by_exit and ratio > 0.05:
                        # The lane flows until the first vehicle that does not fit.
                        room = (by_exit[movement.exit] / len(movement.lanes) + 1) / ratio - 1
                        rooms[lane] = min(room, rooms.get(lane, inf))
        return rooms

    def _room(self, observation: Observation, index: int) -> float:
        road = self._junction.exits[index]
        seen_m = min(road.length_m, self._range_m)
        vehicles = observation.exit_vehicles(index, seen_m)
        standing_m = [distance_m for distance_m, speed_mps in vehicles if speed_mps < 2]
        if not standing_m:
            return inf
        back_m, seen_share = standing_m[0], observation.connected_share
        if len(standing_m) / seen_share * SPACING_M < 0.4 * (seen_m - back_m):
            return inf  # A bus at its stop or a car about to turn off, not a queue.
        rolling = sum(distance_m < back_m for distance_m, _ in vehicles)
        free_m = back_m - 5 - _KEPT_FREE * seen_m
        return max(0.0, free_m / SPACING_M * road.lane_count - rolling)
