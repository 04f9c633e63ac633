"""The max-pressure family: Varaiya (2013), with the four measures of load compared by Liu and Gayah."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from phasewise import Controller, Junction, Loads, Observation, Show


def choose(pressures: Sequence[float], current: int, kept_share: float) -> int:
    """The phase with most pressure, where a change keeps only `kept_share` of it. A tie holds the phase."""
    best, most = current, pressures[current]
    for phase, pressure in enumerate(pressures):
        if phase != current and kept_share * pressure > most:
            best, most = phase, kept_share * pressure
    return best


class MaxPressure(Controller):
    """Each slot, serves the phase whose movements hold most vehicles, less those downstream."""

    class Parameters(Controller.Parameters):
        step: float = Field(default=9, gt=0, le=300, description="s from one decision to the next")
        lost_time: float = Field(default=3, ge=0, description="s of a slot that a change of phase costs")
        skip_stalled: bool = Field(default=True, description="ignore lanes that stand still under green")

        @model_validator(mode="after")
        def _slot_outlasts_change(self) -> Self:
            if self.step <= self.lost_time:
                raise ValueError(
                    f"step ({self.step:g} s) must exceed lost_time ({self.lost_time:g} s), "
                    "or no change of phase could ever pay"
                )
            return self

    parameters: Parameters

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        self._capacities_vph = [each.saturation_vph * len(each.lanes) for each in junction.movements]
        self._kept_share = 1 - self.parameters.lost_time / self.parameters.step
        self._feeds_signals = any(road.next_signal is not None for road in junction.exits)

    def load(self, loads: Loads) -> Sequence[float]:
        """The measure that pressure is made of, one value a movement."""
        return loads.vehicle_counts

    def decide(self, observation: Observation) -> Show:
        here = self.load(observation)
        beyond = self.load(observation.downstream) if self._feeds_signals else [0.0] * len(here)
        weights = [
            capacity_vph * (load - onward)
            for capacity_vph, load, onward in zip(self._capacities_vph, here, beyond, strict=True)
        ]
        pressures = []
        for index, phase in enumerate(self.junction.phases):
            pressure = sum(map(weights.__getitem__, phase.movements))
            if self.parameters.skip_stalled and (stalled := observation.stalled_lanes(index)):
                pressure -= self._stalled_pressure(phase.movements, weights, stalled)
            pressures.append(pressure)
        return Show(choose(pressures, observation.phase, self._kept_share), self.parameters.step)

    def _stalled_pressure(
        self, movements: Sequence[int], weights: Sequence[float], stalled: frozenset[int]
    ) -> float:
        """The part of a phase's pressure that its green cannot relieve."""
        pressure = 0.0
        for movement in movements:
            lanes = self.junction.movements[movement].lanes
            pressure += max(weights[movement], 0.0) * len(stalled.intersection(lanes)) / len(lanes)
        return pressure


class HaltingPressure(MaxPressure):
    """Max pressure on the number of standing vehicles."""

    class Parameters(MaxPressure.Parameters):
        step: float = Field(default=5, gt=0, le=300, description="s from one decision to the next")

    def load(self, loads: Loads) -> Sequence[float]:
        return loads.halting_counts


class TravelTimePressure(MaxPressure):
    """Max pressure on the vehicle-seconds spent in the last slot."""

    def load(self, loads: Loads) -> Sequence[float]:
        return loads.travel_time_s(self.parameters.step)


class DelayPressure(MaxPressure):
    """Max pressure on the delay suffered in the last slot."""

    class Parameters(MaxPressure.Parameters):
        step: float = Field(default=5, gt=0, le=300, description="s from one decision to the next")

    def load(self, loads: Loads) -> Sequence[float]:
        return loads.delay_s(self.parameters.step)
