"""Controllers that behave badly on purpose, to try the signal and the measures."""

import random

from phasewise import Controller, Green, Plan, Show, ShowOnCall


class Erratic(Controller):
    """Asks for any phase at any moment, with `plans` for any cycle, with `on_call` for any crossings."""

    class Parameters(Controller.Parameters):
        seed: int = 0
        plans: bool = False
        on_call: bool = False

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
        request = Show(self.random.choice(phases), self.random.choice([0.1, 1, 1, 2.5, 9]))
        if not self.parameters.on_call:
            return request
        phase = self.random.choice([request.phase, observation.phase])
        closed = frozenset(x for x in self.junction.phases[phase].crossings if self.random.random() < 0.5)
        return ShowOnCall(phase, request.again_s, closed)


class Stubborn(Controller):
    """Wants one phase for ever."""

    class Parameters(Controller.Parameters):
        phase: int = 0
        again: float = 1

    def decide(self, observation):
        return Show(self.parameters.phase, self.parameters.again)


class Rotating(Controller):
    """Gives each phase the minimum green, and traces how long it expects each change to take."""

    def decide(self, observation):
        phase = (observation.phase + 1) % len(self.junction.phases)
        self.trace(change_s=observation.change_s(phase), closed=len(observation.closed_crossings))
        return Show(phase, 0)


class Deaf(Controller):
    """Goes through the phases, and never opens a crossing."""

    def decide(self, observation):
        phase = (observation.phase + 1) % len(self.junction.phases)
        return ShowOnCall(phase, 15, frozenset(self.junction.phases[phase].crossings))


class Asleep(Controller):
    """Holds one phase with its crossings closed, and does not ask to decide again."""

    class Parameters(Controller.Parameters):
        phase: int = 0

    def decide(self, observation):
        phase = self.parameters.phase
        return ShowOnCall(phase, 1000, frozenset(self.junction.phases[phase].crossings))
