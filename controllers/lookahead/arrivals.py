"""Turns the vehicles and people in sight into arrivals: when each could leave, and how much it matters."""

from collections.abc import Sequence
from math import inf

from phasewise import Junction, Observation, Vehicle

from ..driving import SHORT_LANE_M, STANDING_MPS, cannot_stop
from ..gating import gated, gating_weights
from ..people import about_to_leave, by_people
from ..stalled_heads import STALL_S
from . import constants as const
from .search import Arrival


class Arrivals:
    """Makes the arrivals of one junction's lanes and crossings."""

    def __init__(
        self, junction: Junction, patience_s: float, *, with_blocking: bool, people: bool = False
    ) -> None:
        self._lanes = junction.lanes
        self._patience_s, self._people = patience_s, people
        self._gating = gating_weights(junction) if with_blocking else {}
        self.headways_s = [
            3600 / junction.movements[lane.movements[0]].saturation_vph for lane in junction.lanes
        ]
        self._overflows_m = [
            lane.length_m - 1 if with_blocking and lane.length_m < SHORT_LANE_M else inf
            for lane in junction.lanes
        ]

    def of_vehicles(
        self, lane: int, vehicles: Sequence[Vehicle], green_for_s: float | None, *, is_busy: bool
    ) -> list[Arrival]:
        """A lane's arrivals, from the line back.

        If the lane is sure of `green_for_s` more green, those that leave whatever is decided are left out.
        At a busy junction the length of a wait counts for less, and gating applies.
        """
        limit_mps, headway_s = self._lanes[lane].speed_mps, self.headways_s[lane]
        patience_s, overflow_m, gating = self._patience_s, self._overflows_m[lane], 1.0
        if is_busy:
            patience_s, gating = const.BUSY_PATIENCE * patience_s, self._gating.get(lane, 1.0)
        arrivals = []
        back_m, follows_s = 0.0, -inf
        for vehicle in vehicles:
            distance_m, speed_mps, waiting_s, share, length_m, _ = vehicle
            leaving = vehicle if self._people and about_to_leave(vehicle) else None
            if leaving:
                earliest_s = leaving.dwell_s + distance_m / limit_mps + const.START_S
            elif speed_mps >= limit_mps:
                earliest_s = distance_m / speed_mps
            elif (
                speed_mps < STANDING_MPS and distance_m - back_m > const.PARKED_GAP_M and waiting_s > STALL_S
            ):
                continue
            else:
                shortfall = 1 - speed_mps / limit_mps
                earliest_s = distance_m / limit_mps + shortfall * shortfall * const.START_S
            back_m = distance_m + length_m
            if earliest_s < follows_s:
                earliest_s = follows_s
            if green_for_s is not None:
                if earliest_s < green_for_s or cannot_stop(distance_m, speed_mps):
                    follows_s = earliest_s + share * headway_s
                    continue
                green_for_s = None
            weight = as_car = 1 + waiting_s / patience_s
            if self._people:
                weight = leaving.cars if leaving else by_people(vehicle, weight)
            if waiting_s and gating != 1:
                weight = gated(weight, as_car, gating)
            if back_m > overflow_m and speed_mps < const.CRAWLING_MPS and weight:
                weight += const.BLOCKING_WEIGHT
            own_headway_s = headway_s + (length_m - const.CAR_M) / const.DISCHARGE_MPS
            arrivals.append((earliest_s, share * weight, share * own_headway_s, share))
        return arrivals

    def of_people(self, observation: Observation, green: frozenset[int]) -> dict[int, list[Arrival]]:
        """One arrival for each red crossing at which people wait. Crossings are numbered after lanes.

        A crowd counts as one. It crosses all at once, so by its number it would cut every green short.
        """
        return {
            lane: [(0.0, 1 + people.longest_wait_s / self._patience_s, 0.0, 1.0)]
            for lane, people in enumerate(observation.pedestrians, len(self._lanes))
            if people.waiting and lane not in green
        }
