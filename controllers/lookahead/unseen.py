"""A running estimate of the vehicles that the sensors miss when only some are connected."""

from collections.abc import Collection, Sequence
from math import ceil, exp

from phasewise import Junction, Observation, Vehicle

from ..driving import STANDING_MPS
from . import constants as const


class Unseen:
    """Each lane's unseen queue grows at the rate that the seen vehicles suggest, and drains on green."""

    def __init__(self, junction: Junction, headways_s: Sequence[float]) -> None:
        self._junction = junction
        self._headways_s = headways_s
        self._updated_s: float | None = None
        self._departures: Sequence[float] = [0.0] * len(junction.movements)
        self._counts = [0.0] * len(junction.lanes)
        self._counted_s = 0.0
        self._queues = [0.0] * len(junction.lanes)
        self._red_s = [0.0] * len(junction.lanes)

    def fill_in(
        self, observation: Observation, lanes: Sequence[Sequence[Vehicle]], green: Collection[int]
    ) -> list[list[Vehicle]]:
        """The seen vehicles, with the unseen ones among them."""
        elapsed_s = 0.0 if self._updated_s is None else observation.time_s - self._updated_s
        self._updated_s = observation.time_s
        filled = []
        for lane, rate_vps in enumerate(self._rates_vps(observation, elapsed_s)):
            seen = lanes[lane]
            queue = self._queues[lane] + rate_vps * elapsed_s
            standing = [x for x in seen if x.speed_mps < STANDING_MPS and x.share > const.LEAST_LANE_SHARE]
            if lane in green:
                queue -= min(elapsed_s, observation.green_s) / self._headways_s[lane]
                self._red_s[lane] *= queue > 0
            else:
                self._red_s[lane] += elapsed_s
                if standing:
                    # The gaps in a standing queue are vehicles.
                    gaps = standing[-1].distance_m / const.SPACING_M + 1 - len(standing)
                    queue = max(queue, gaps)
            queue = self._queues[lane] = min(max(queue, 0.0), const.MOST_UNSEEN)
            count, speed_mps = ceil(queue), self._junction.lanes[lane].speed_mps
            queued_mps = min(speed_mps, observation.green_s) / 2 if lane in green else 0.0
            waited_s = self._red_s[lane] / 2
            unseen = [
                Vehicle((k + 0.5) * const.SPACING_M, queued_mps, waited_s, queue / count)
                for k in range(count)
            ]
            expected = rate_vps * const.UNSEEN_SLOT_S
            unseen += [
                Vehicle(ahead_s * speed_mps, speed_mps, 0.0, expected) for ahead_s in const.UNSEEN_AHEAD_S
            ]
            filled.append(sorted([*seen, *unseen], key=lambda vehicle: vehicle.distance_m))
        return filled

    def _rates_vps(self, observation: Observation, elapsed_s: float) -> list[float]:
        """Each lane's flow of unseen vehicles, from the seen ones that have left it."""
        junction, share = self._junction, observation.connected_share
        kept = exp(-elapsed_s / const.FLOW_MEMORY_S)
        self._counted_s = self._counted_s * kept + elapsed_s
        before, self._departures = self._departures, observation.departures
        for index, lane in enumerate(junction.lanes):
            left = sum(
                (self._departures[m] - before[m]) / len(junction.movements[m].lanes) for m in lane.movements
            )
            self._counts[index] = self._counts[index] * kept + left
        exposure_s = share * self._counted_s + const.FIRST_GUESS_VEHICLES / const.FIRST_GUESS_VPS
        return [(1 - share) * (count + const.FIRST_GUESS_VEHICLES) / exposure_s for count in self._counts]
