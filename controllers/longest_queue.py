"""The worked example: a whole controller, written as any user would write one."""

from pydantic import Field

from phasewise import Controller, Observation, Show


class LongestQueue(Controller):
    """Gives green to the phase whose lanes hold the most queue."""

    class Parameters(Controller.Parameters):
        step: float = Field(default=10, gt=0, description="s between decisions")

    parameters: Parameters

    def decide(self, observation: Observation) -> Show:
        def queue_m(phase: int) -> float:
            served = self.junction.phases[phase].movements
            lanes = {lane for movement in served for lane in self.junction.movements[movement].lanes}
            return sum(observation.queues_m[lane] for lane in lanes - observation.stalled_lanes(phase))

        queues_m = [queue_m(phase) for phase in range(len(self.junction.phases))]
        self.trace(queue_m=queues_m)
        # A change costs time, so the phase that is green comes first and wins a tie.
        best = max([observation.phase, *range(len(queues_m))], key=lambda phase: queues_m[phase])
        return Show(best, again_s=self.parameters.step)
