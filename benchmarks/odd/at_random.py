"""A controller that asks for what no sensible one would."""

from random import Random

from phasewise import Controller, Green, Junction, Observation, Plan, Show


class AtRandom(Controller):
    """Asks for any phase at any moment, and now and then for any cycle."""

    class Parameters(Controller.Parameters):
        seed: int = 0

    def __init__(self, junction: Junction, parameters: Parameters) -> None:
        super().__init__(junction, parameters)
        self._random = Random(f"{parameters.seed} {junction.id}")

    def decide(self, observation: Observation) -> Show | Plan:
        random, phases = self._random, range(len(self.junction.phases))
        if random.random() < 0.9:
            return Show(random.choice(phases), random.choice([0.1, 1, 1, 2.5, 7]))
        order = random.choices(phases, k=random.randint(1, 3))
        greens = [Green(phase, random.choice([1, 5, 8.5])) for phase in order]
        return Plan(greens, offset_s=random.choice([None, None, 7.3]), cycles=1)
