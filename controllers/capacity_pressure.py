"""Capacity-aware backpressure (Gregoire, Qian, Frazzoli, de La Fortelle and Wongpiromsarn 2014)."""

from collections.abc import Sequence

from pydantic import Field

from phasewise import Observation

from .pressure_rule import PressureRule


def normalised_pressure(vehicles: float, capacity: float, largest_capacity: float, exponent: float) -> float:
    """A road's pressure: `vehicles / largest_capacity` while it is nearly empty, and 1 once it is full."""
    largest_capacity = max(largest_capacity, capacity)
    fill = min(vehicles / capacity, 1.0)
    convex: float = (2 - capacity / largest_capacity) * fill**exponent
    return float((fill * capacity / largest_capacity + convex) / (1 + fill ** (exponent - 1)))


class CapacityPressure(PressureRule):
    """Backpressure in which every full road has the same pressure, so that nothing is pushed into one."""

    class Parameters(PressureRule.Parameters):
        printed = PressureRule.Parameters.printed | {
            "step": 15,
            "flow": "expected",
            "negative_weights": False,
        }

        exponent: float = Field(default=2, gt=1, le=20, description="how late pressure rises as a road fills")
        largest_capacity: float = Field(default=500, gt=0, description="vehicles; more than any road holds")

    parameters: Parameters
    weighs_vehicles = False

    def weights(self, observation: Observation) -> Sequence[float]:
        junction, counts = self.junction, observation.vehicle_counts
        spacing_m = 1000 / junction.movements[0].jam_density_vpkm
        before = [
            self._pressure(
                sum(counts[movement] for movement in road.movements),
                sum(junction.lanes[lane].length_m for lane in road.lanes) / spacing_m,
            )
            for road in junction.approaches
        ]
        beyond = [
            self._pressure(count, sum(segment.length_m for segment in road.segments) / spacing_m)
            if road.next_signal is not None
            else 0.0
            for road, count in zip(junction.exits, observation.exit_counts, strict=True)
        ]
        return [before[each.approach] - beyond[each.exit] for each in junction.movements]

    def _pressure(self, vehicles: float, capacity: float) -> float:
        given = self.parameters
        return normalised_pressure(vehicles, max(capacity, 1.0), given.largest_capacity, given.exponent)
