"""A controller whose requests have odd values in any field."""

import math
import random

import numpy as np

from phasewise import Controller, ControllerError, Green, Plan, Show
from phasewise.simulation.requests import checked_request

ODD = [0, -1, 1, 1.5, 2.0, 0.001, True, np.int8(2), np.float32(7.25), np.array(1), math.nan, "1", None]
HUGE = [math.inf, 1e9, 1e11, 1e18, 10**400]


class OddRequests(Controller):
    """Hands over every odd request that passes the checks. From `huge_from_s` on, sizes are absurd too."""

    class Parameters(Controller.Parameters):
        seed: int = 0
        huge_from_s: float = 200

    def __init__(self, junction, parameters=None):
        super().__init__(junction, parameters)
        self.random = random.Random(self.parameters.seed)
        self.greens = []

    def decide(self, observation):
        while True:
            request = self.request(observation.time_s >= self.parameters.huge_from_s)
            try:
                checked = checked_request(request, self.junction)
            except ControllerError:
                self.counts["refused"] += 1
                continue
            is_endless = isinstance(checked, Plan) and (checked.cycles is None or checked.logic != "static")
            if not is_endless or observation.time_s >= self.parameters.huge_from_s:
                return request

    def request(self, may_be_huge):
        choose = self.random.choice

        def field(usual):
            return choose(ODD + HUGE * may_be_huge) if self.random.random() < 0.4 else usual

        def phase():
            return field(self.random.randrange(len(self.junction.phases)))

        if self.random.random() < 0.3:
            return Show(phase(), field(3))
        # The list of the plan that is running, changed under it.
        self.greens[:] = [Green(phase(), field(6), field(5), field(9)) for _ in range(choose([1, 2, 3]))]
        logic = choose(["static", "static", "actuated", "NEMA"])
        return Plan(self.greens, field(None), field(1), logic, {"max-gap": field("2")})
