"""Turns the vehicles and people in sight into arrivals: when each could leave, and how much it matters."""

from collections.abc import Sequence
from math import inf

from phasewise import Junction, Observation, Vehicle

from .lanes import SHORT_LANE_M
from .search import BLOCKING_WEIGHT, START_S, Arrival

BRAKING_MPS2 = 4.5
_ADRIFT_M = 25.0
"""A vehicle that stands with this much free road ahead is not waiting for the signal."""
_CAR_M = 5.0
_QUEUE_MPS = 8.0
"""The speed at which a queue crosses the line, which makes length into headway."""


class Arrivals:
    def __init__(self, junction: Junction, patience_s: float, *, with_blocking: bool) -> None:
        self._lanes = junction.lanes
        self._patience_s = patience_s
        self.headways_s = [
            3600 / junction.movements[lane.movements[0]].saturation_vph for lane in junction.lanes
        ]
        self._overflows_m = [
            lane.length_m - 1 if with_blocking and lane.length_m < SHORT_LANE_M else inf
            for lane in junction.lanes
        ]

    def of_vehicles(self, lane: int, vehicles: Sequence[Vehicle], green_for_s: float | None) -> list[Arrival]:
        """Less those that leave whatever is decided, if the lane is sure of `green_for_s` more green."""
        limit_mps, headway_s = self._lanes[lane].speed_mps, self.headways_s[lane]
        patience_s, overflow_m = self._patience_s, self._overflows_m[lane]
        arrivals = []
        back_m, follows_s = 0.0, -inf
        for distance_m, speed_mps, waiting_s, share, length_m, _ in vehicles:
            if speed_mps >= limit_mps:
                earliest_s = distance_m / speed_mps
            elif speed_mps < 0.3 and distance_m - back_m > _ADRIFT_M and waiting_s > 2:
                continue
            else:
                shortfall = 1 - speed_mps / limit_mps
                earliest_s = distance_m / limit_mps + shortfall * shortfall * START_S
            back_m = distance_m + length_m
            if earliest_s < follows_s:
                earliest_s = follows_s
            if green_for_s is not None:
                if earliest_s < green_for_s or distance_m < speed_mps * (
                    speed_mps / (2 * BRAKING_MPS2) - 0.5
                ):
                    follows_s = earliest_s + share * headway_s
                    continue
                green_for_s = None
            weight = 1 + waiting_s / patience_s
            if back_m > overflow_m and speed_mps < 2:
                weight += BLOCKING_WEIGHT
            arrivals.append(
                (earliest_s, share * weight, share * (headway_s + (length_m - _CAR_M) / _QUEUE_MPS), share)
            )
        return arrivals

    def of_people(self, observation: Observation, green: frozenset[int]) -> dict[int, list[Arrival]]:
        """Crossings are numbered on from the lanes."""
        return {
            lane: [(0.0, people.waiting * (1 + people.longest_wait_s / self._patience_s), 0.0, 1.0)]
            for lane, people in enumerate(observation.pedestrians, len(self._lanes))
            if people.waiting and lane not in green
        }
