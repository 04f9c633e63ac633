"""Room downstream, as far as the junction's own sensors see."""

from collections.abc import Collection
from math import inf

from phasewise import Junction, Observation

from . import constants as const


class Rooms:
    """How many more vehicles each lane can send before they would stand in the junction."""

    def __init__(self, junction: Junction, range_m: float) -> None:
        self._junction = junction
        self._range_m = range_m
        self._free_until_s = [-inf] * len(junction.exits)
        self._exits = [{junction.movements[m].exit for m in lane.movements} for lane in junction.lanes]

    def of(self, observation: Observation, lanes: Collection[int]) -> dict[int, float]:
        """The room of each of these lanes, in vehicles. A lane with no queue downstream is left out."""
        junction, now_s = self._junction, observation.time_s
        by_exit = {}
        for road in {road for lane in lanes for road in self._exits[lane]}:
            if now_s >= self._free_until_s[road]:
                room = self._room(observation, road)
                if room == inf:
                    self._free_until_s[road] = now_s + const.ROOM_KEPT_S
                else:
                    by_exit[road] = room
        rooms: dict[int, float] = {}
        if by_exit:
            ratios = observation.lane_ratios
            for lane in lanes:
                for m, ratio in zip(junction.lanes[lane].movements, ratios[lane], strict=True):
                    movement = junction.movements[m]
                    if movement.exit in by_exit and ratio > const.LEAST_TURN_SHARE:
                        # The lane flows until the first vehicle that does not fit.
                        room = (by_exit[movement.exit] / len(movement.lanes) + 1) / ratio - 1
                        rooms[lane] = min(room, rooms.get(lane, inf))
        return rooms

    def _room(self, observation: Observation, index: int) -> float:
        """How many more vehicles fit behind an exit's queue; infinite if it has none."""
        road = self._junction.exits[index]
        seen_m = min(road.length_m, self._range_m)
        vehicles = observation.exit_vehicles(index, seen_m)
        queued_m = [distance_m for distance_m, speed_mps in vehicles if speed_mps < const.CRAWLING_MPS]
        if not queued_m:
            return inf
        back_m, seen_share = queued_m[0], observation.connected_share
        if len(queued_m) / seen_share * const.SPACING_M < const.QUEUE_FILL_SHARE * (seen_m - back_m):
            return inf  # A bus at its stop or a car about to turn off, not a queue.
        rolling = sum(distance_m < back_m for distance_m, _ in vehicles)
        free_m = back_m - const.CAR_M - const.KEPT_FREE_SHARE * seen_m
        return max(0.0, free_m / const.SPACING_M * road.lane_count - rolling)
