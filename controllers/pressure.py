"""The max-pressure family: Varaiya (2013), with the four measures of load compared by Liu and Gayah."""

from collections.abc import Sequence
from functools import cached_property
from operator import truediv

from pydantic import Field

from phasewise import Loads, Observation

from .pressure_rule import PressureRule


class MaxPressure(PressureRule):
    """Serves the phase whose movements hold most vehicles, less those downstream."""

    class Parameters(PressureRule.Parameters):
        printed = PressureRule.Parameters.printed | {"step": 9, "lost_time": 3, "by_lane": False}

        by_lane: bool = Field(default=True, description="divide a movement's weight by its number of lanes")

    parameters: Parameters

    @cached_property
    def _lane_counts(self) -> list[int]:
        return [len(movement.lanes) for movement in self.junction.movements]

    def load(self, loads: Loads) -> Sequence[float]:
        """The measure that pressure is made of, one value a movement."""
        return loads.vehicle_counts

    def weights(self, observation: Observation) -> Sequence[float]:
        here, beyond = self.load(observation), self.load(observation.downstream)
        weights = [load - onward for load, onward in zip(here, beyond, strict=True)]
        return [*map(truediv, weights, self._lane_counts)] if self.parameters.by_lane else weights


class HaltingPressure(MaxPressure):
    """Max pressure on the number of standing vehicles."""

    class Parameters(MaxPressure.Parameters):
        printed = MaxPressure.Parameters.printed | {"step": 5}

    def load(self, loads: Loads) -> Sequence[float]:
        return loads.halting_counts


class TravelTimePressure(MaxPressure):
    """Max pressure on the vehicle-seconds of the last few seconds."""

    reads_history = True

    def load(self, loads: Loads) -> Sequence[float]:
        return loads.travel_time_s(self.horizon_s)


class DelayPressure(MaxPressure):
    """Max pressure on the delay suffered in the last few seconds."""

    reads_history = True

    class Parameters(MaxPressure.Parameters):
        printed = MaxPressure.Parameters.printed | {"step": 5}

    def load(self, loads: Loads) -> Sequence[float]:
        return loads.delay_s(self.horizon_s)
