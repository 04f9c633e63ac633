"""Analytic timing (Mohajerpoor, Saberi and Ramezani, 2019) as a controller."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from phasewise import Controller, Green, Junction, Observation, Plan
from phasewise.timing import CriticalApproach, InfeasibleError, Objective, cycle_range_s, optimise

from .capacity import demand_vph, find_streams
from .cycles import Cycle, CycleBounds, choose_cycle, left_out_notes


def critical_approaches(cycle: Cycle) -> list[CriticalApproach]:
    """Each phase's critical approach: the busiest lane that only it serves, at the phase's flow ratio."""
    junction, streams = cycle.junction, cycle.streams
    capacity_vph = streams.capacity_vph[:, cycle.phases]
    # A lane that has green in several phases waits less than the red of any one, so it sets no limit on it.
    depends = (capacity_vph > 0) & ((capacity_vph > 0).sum(axis=1, keepdims=True) == 1)
    approaches = []
    for place, (ratio, change_s, lost_s) in enumerate(
        zip(cycle.ratios, cycle.changes_s, cycle.lost_s, strict=True)
    ):
        saturation_vph = float(capacity_vph[:, place].max(initial=1.0))
        jam_density_vpkm, length_m = 1.0, math.inf
        if (own := np.flatnonzero(depends[:, place])).size:
            busiest = own[(streams.flow_vph[own] / capacity_vph[own, place]).argmax()]
            lane = junction.lanes[streams.lane[busiest]]
            saturation_vph = float(capacity_vph[busiest, place])
            jam_density_vpkm, length_m = junction.movements[lane.movements[0]].jam_density_vpkm, lane.length_m
        approaches.append(
            CriticalApproach(
                flow_vph=float(ratio) * saturation_vph,
                saturation_vph=saturation_vph,
                jam_density_vpkm=jam_density_vpkm,
                link_length_m=length_m,
                lost_time_s=float(min(lost_s, junction.min_green_s + change_s)),
                min_green_s=float(max(junction.min_green_s + change_s - lost_s, 0.0)),
            )
        )
    return approaches


class Analytic(Controller):
    """The plan that a shockwave model finds best, from the demand or anew each cycle from counts."""

    class Parameters(CycleBounds):
        objective: Objective = Field(default="total-delay", description="what the plan makes least")
        cycle: Literal["free", "webster"] | Annotated[float, Field(gt=0, le=600)] = Field(
            default="webster", description="`free`, `webster` or s"
        )
        max_saturation: float = Field(
            default=0.85, gt=0, le=1, description="of any phase; the rest is a reserve for random arrivals"
        )
        delay_weight: float = Field(default=0.5, gt=0, lt=1, description="in the mixed objectives")
        flows: Literal["demand", "counts"] = Field(
            default="demand", description="one plan from the demand, or one a cycle from counts"
        )
        window: float = Field(default=600, gt=0, description="s over which counts fade")

        @property
        def bounds_s(self) -> tuple[float, float]:
            return (
                (self.min_cycle, self.max_cycle) if isinstance(self.cycle, str) else (self.cycle, self.cycle)
            )

    needs_demand = True
    parameters: Parameters

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        self.counts["fallbacks"] = 0
        self._asked_s: float | None = None
        self._arrivals = np.zeros(len(junction.movements))
        self._counted = np.zeros(len(junction.movements))
        self._counted_s = 0.0
        self._phases: list[int] = []
        self._phases_due_s = -math.inf

    @classmethod
    def needs_demand_with(cls, parameters: Controller.Parameters) -> bool:
        return isinstance(parameters, Analytic.Parameters) and parameters.flows == "demand"

    def decide(self, observation: Observation) -> Plan:
        given = self.parameters
        is_fixed = given.flows == "demand"
        flows_vph = demand_vph(self.junction) if is_fixed else self._counted_vph(observation)
        if observation.time_s >= self._phases_due_s:
            # Without flows nothing shows that a phase is redundant.
            skip = given.skip_phases and any(flows_vph)
            self._phases = choose_cycle(self.junction, flows_vph, *given.bounds_s, skip_phases=skip).phases
            self._say(*left_out_notes(self.junction, self._phases))
            self._phases_due_s = observation.time_s + min(self._counted_s, given.window)
        cycle = Cycle(self.junction, find_streams(self.junction, flows_vph), self._phases)
        self.trace(movement_flow_vph=lambda: dict(enumerate(flows_vph)))
        try:
            greens = self._best_greens(cycle)
        except InfeasibleError as error:
            self.counts["fallbacks"] += 1
            self.trace(infeasible=error.constraint)
            greens = cycle.greens(cycle.webster_s(*given.bounds_s))
            self._say(f"Where no analytic timing was feasible ({error.constraint}), Webster's plan ran.")
        return Plan(greens, cycles=None if is_fixed else 1)

    def _say(self, *notes: str) -> None:
        self.notes += [note for note in notes if note not in self.notes]

    def _counted_vph(self, observation: Observation) -> list[float]:
        # Departures alone would never show that a green is too short, so those still waiting count too.
        arrivals = np.add(observation.departures, observation.vehicle_counts) / (
            observation.connected_share or 1.0
        )
        if self._asked_s is not None:
            elapsed_s = observation.time_s - self._asked_s
            kept = math.exp(-elapsed_s / self.parameters.window)
            self._counted = kept * self._counted + arrivals - self._arrivals
            self._counted_s = kept * self._counted_s + elapsed_s
        self._asked_s, self._arrivals = observation.time_s, arrivals
        return [3600 * max(float(count), 0.0) / (self._counted_s or 1.0) for count in self._counted]

    def _best_greens(self, cycle: Cycle) -> list[Green]:
        given = self.parameters
        approaches = critical_approaches(cycle)
        low_s, high_s = given.bounds_s
        if given.cycle == "webster":
            shortest_s, longest_s = cycle_range_s(approaches, given.max_saturation)
            nearest_s = min(max(cycle.webster_s(low_s, high_s), shortest_s), longest_s)
            low_s = high_s = min(max(nearest_s, low_s), high_s)
        timing = optimise(
            approaches,
            given.objective,
            delay_weight=given.delay_weight,
            max_saturation=given.max_saturation,
            min_cycle_s=low_s,
            max_cycle_s=high_s,
        )
        # Whole seconds, so that the cycle is the same at any step length.
        stretch = math.ceil(timing.cycle_s - 1e-6) / timing.cycle_s if isinstance(given.cycle, str) else 1.0
        slots_s = stretch * (timing.cycle_s - np.array(timing.red_s))
        return cycle.as_greens((slots_s - cycle.changes_s).tolist())
