"""A controller of your own. Compare it with a built-in one:

phasewise run intersection -c max-pressure -c examples/own_controller.py:ClearTheQueue:gap=2.5
"""

from pydantic import Field

from phasewise import Controller, Observation, Show


class ClearTheQueue(Controller):
    """Holds a green while vehicles keep coming, then serves the phase where most of them stand."""

    class Parameters(Controller.Parameters):
        gap: float = Field(default=3, gt=0, description="s without a vehicle that ends a green")

    parameters: Parameters

    def decide(self, observation: Observation) -> Show:
        phases, movements = self.junction.phases, self.junction.movements
        loops = observation.detectors(distance_m=20)
        green_lanes = {lane for m in phases[observation.phase].movements for lane in movements[m].lanes}
        if any(loops[lane].gap_s < self.parameters.gap for lane in green_lanes):
            return Show(observation.phase)
        standing = [sum(observation.halting_counts[m] for m in phase.movements) for phase in phases]
        return Show(standing.index(max(standing)) if any(standing) else observation.phase)
