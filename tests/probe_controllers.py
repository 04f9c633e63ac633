"""Controllers that behave badly on purpose, to try the signal and the measures."""

import random

from phasewise import Controller, Green, Plan, Show


class Erratic(Controller):
    """Asks for any phase at any moment, and with `plans` for any short cycle too."""

    class Parameters(Controller.Parameters):
        seed: int = 0
        plans: bool = False

    def __init__(self, junction, parameters=None):
        super().__init__(junction, parameters)
        self.random = random.Random(f"{self.parameters.seed} {junction.id}")

    def decide(self, observation):
        self.counts["requests"] += 1
        phases = range(len(self.junction.phases))
        if self.parameters.plans and self.random.random() < 0.3:
            order = self.random.choices(phases, k=self.random.randint(1, 4))
            greens = [Green(phase, self.random.choice([1, 5, 8.5])) for phase in order]
            return Plan(
                greens, self.random.choice([None, None, 0, 7.3]), cycles=self.random.choice([1, 1, 2])
            )
        return Show(self.random.choice(phases), self.random.choice([0.1, 1, 1, 2.5, 9]))


class Stubborn(Controller):
    """Wants one phase for ever."""

    class Parameters(Controller.Parameters):
        phase: int = 0

    def decide(self, observation):
        return Show(self.parameters.phase)
