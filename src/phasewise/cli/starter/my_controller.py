"""A controller to start from. Sensing, safe lights and statistics come with the base class."""

from pydantic import Field

from phasewise import Controller, Observation, Show


class Busiest(Controller):
    """Gives green to the phase with the longest queue on one lane."""

    class Parameters(Controller.Parameters):
        step: float = Field(default=10, gt=0, description="s between decisions")

    parameters: Parameters

    def decide(self, observation: Observation) -> Show:
        def longest_queue_m(phase: int) -> float:
            movements = [self.junction.movements[index] for index in self.junction.phases[phase].movements]
            return max((observation.queues_m[lane] for one in movements for lane in one.lanes), default=0)

        # The phase that is green comes first, so it wins a tie.
        best = max([observation.phase, *range(len(self.junction.phases))], key=longest_queue_m)
        return Show(best, again_s=self.parameters.step)
