"""Advanced max pressure (Zhang et al. 2022): queues ask for green, and arriving vehicles keep it."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from phasewise import Observation, Show

from .people import by_occupancy
from .pressure_rule import PressureRule, by_movement, choose

HALTING_MPS = 0.1


class AdvancedPressure(PressureRule):
    """Max pressure on the queue a lane, which also counts the moving vehicles that are about to arrive."""

    class Parameters(PressureRule.Parameters):
        printed = PressureRule.Parameters.printed | {"step": 15, "reach": 15, "arrivals": "hold"}

        reach: float = Field(default=10, gt=0, le=300, description="s from the line in which arrivals count")
        arrival_weight: float = Field(default=1, ge=0, description="of a moving vehicle; a queued one has 1")
        arrivals: Literal["press", "hold"] = Field(
            default="press", description="they add to every phase's pressure, or only hold the current phase"
        )

    parameters: Parameters

    def decide(self, observation: Observation) -> Show:
        if self.parameters.arrivals == "press":
            return super().decide(observation)
        pressures, arriving = self.pressures(observation), self._arriving(observation)
        if self.parameters.people:
            arriving = by_occupancy(self.junction, observation, arriving)
        movements = self.junction.movements
        demand = sum(
            movements[index].saturation_vph * arriving[index]
            for index in self.junction.phases[observation.phase].movements
        )
        self.trace(pressure=pressures, demand=demand)
        holds = demand >= max(pressures)
        return self.show(observation, observation.phase if holds else choose(pressures, observation.phase))

    def weights(self, observation: Observation) -> Sequence[float]:
        junction = self.junction
        loads = observation.halting_counts
        if self.parameters.arrivals == "press":
            loads = [sum(pair) for pair in zip(loads, self._arriving(observation), strict=True)]
        beyond = [self._exit_queue(observation, index) for index in range(len(junction.exits))]
        return [
            load / len(movement.lanes) - beyond[movement.exit]
            for movement, load in zip(junction.movements, loads, strict=True)
        ]

    def _exit_queue(self, observation: Observation, index: int) -> float:
        """The standing vehicles of an exit's mean lane; 0 if it leads to no signal."""
        road = self.junction.exits[index]
        if road.next_signal is None:
            return 0.0
        vehicles = observation.exit_vehicles(index, road.length_m)
        return sum([speed_mps < HALTING_MPS for _, speed_mps in vehicles]) / road.lane_count

    def _arriving(self, observation: Observation) -> list[float]:
        """For each movement, the moving vehicles within reach of the line, times their weight."""
        reaches_m = [self.parameters.reach * lane.speed_mps for lane in self.junction.lanes]
        lanes = zip(observation.vehicles_within(max(reaches_m)), reaches_m, strict=True)
        counts = [
            self.parameters.arrival_weight
            * sum([x.share for x in vehicles if x.speed_mps >= HALTING_MPS and x.distance_m <= reach_m])
            for vehicles, reach_m in lanes
        ]
        return by_movement(self.junction, observation, counts)
