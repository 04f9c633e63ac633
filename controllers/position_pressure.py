"""Position-weighted backpressure (Li and Jabari 2019)."""

from collections.abc import Sequence

from phasewise import Observation

from .pressure_rule import PressureRule, by_movement


def nearness(distance_m: float, road_m: float) -> float:
    """What a vehicle weighs: 1 at the junction, and 0 at the far end of its road."""
    return max(1 - distance_m / road_m, 0.0)


class PositionPressure(PressureRule):
    """Max pressure in which a vehicle weighs more the nearer it is to the junction, before or after it."""

    class Parameters(PressureRule.Parameters):
        printed = PressureRule.Parameters.printed | {"step": 10, "flow": "expected"}

    def weights(self, observation: Observation) -> Sequence[float]:
        junction = self.junction
        lane_loads = [
            sum([each.share * nearness(each.distance_m, lane.length_m) for each in vehicles])
            for lane, vehicles in zip(junction.lanes, observation.vehicles, strict=True)
        ]
        loads = by_movement(junction, observation, lane_loads)
        beyond = [self._exit_load(observation, index) for index in range(len(junction.exits))]
        return [load - beyond[each.exit] for each, load in zip(junction.movements, loads, strict=True)]

    def _exit_load(self, observation: Observation, index: int) -> float:
        """The weighted vehicles of an exit's mean lane; 0 if it leads to no signal."""
        road = self.junction.exits[index]
        if road.next_signal is None:
            return 0.0
        vehicles = observation.exit_vehicles(index, road.length_m)
        return sum([nearness(distance_m, road.length_m) for distance_m, _ in vehicles]) / road.lane_count
