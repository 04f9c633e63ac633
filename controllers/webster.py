"""Webster's fixed plan, for the demand of the run."""

from pydantic import Field

from phasewise import Controller, Junction, Observation, Plan

from .capacity import demand_vph
from .cycles import CycleBounds, choose_cycle, left_out_notes, lengthened_note

# From this sum of flow ratios on, Webster's formula asks for cycles of several minutes.
NEAR_CAPACITY = 0.9


class Webster(Controller):
    """A fixed plan with Webster's cycle and greens in proportion to the critical flow ratios."""

    class Parameters(CycleBounds):
        cycle: float | None = Field(default=None, gt=0, le=600, description="s; by default it is computed")

        @property
        def bounds_s(self) -> tuple[float, float]:
            return (self.min_cycle, self.max_cycle) if self.cycle is None else (self.cycle, self.cycle)

    needs_demand = True
    parameters: Parameters

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        bounds_s = self.parameters.bounds_s
        self.cycle = choose_cycle(
            junction, demand_vph(junction), *bounds_s, skip_phases=self.parameters.skip_phases
        )
        self.cycle_s = max(self.parameters.cycle or self.cycle.webster_s(*bounds_s), self.cycle.shortest_s)
        self.offset_s: float | None = None
        self.notes += left_out_notes(junction, self.cycle.phases)
        if (load := self.cycle.ratios.sum()) >= NEAR_CAPACITY:
            self.notes.append(
                f"Signal {junction.id} is near or over capacity (flow ratios sum to {load:.2f}), "
                f"so its cycle is held at {self.cycle_s:g} s."
            )
        if self.cycle.shortest_s > bounds_s[1]:
            self.notes.append(lengthened_note(junction, self.cycle.shortest_s, bounds_s[1]))

    def decide(self, observation: Observation) -> Plan:
        self.trace(cycle_s=self.cycle_s, offset_s=self.offset_s, flow_ratio_sum=self.cycle.ratios.sum)
        return Plan(self.cycle.greens(self.cycle_s), offset_s=self.offset_s)
