"""DESRA: decentralised, spillback-resistant, acyclic control. docs/methods/desra.md gives both its rules."""

from phasewise import Controller, Junction, Observation, Show

from .by_lane import LaneRule
from .by_movement import MovementRule
from .desra_parameters import DesraParameters


class Desra(Controller):
    """Serves the queues that discharge fastest, for as long as they last and their exits have room."""

    class Parameters(DesraParameters):
        pass

    parameters: Parameters

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        rule = LaneRule if self.parameters.queue == "arriving" else MovementRule
        self._rule = rule(self, self.parameters)

    def decide(self, observation: Observation) -> Show:
        return self._rule.decide(observation)
