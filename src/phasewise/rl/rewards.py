"""The built-in rewards for one step of a signal. Each is in vehicles, and higher is better."""

from collections.abc import Callable

from phasewise.errors import InputError
from phasewise.model.junction import Junction
from phasewise.model.observation import Observation
from phasewise.text.spelling import suggestion

Reward = Callable[[Junction, Observation], float]


def find_reward(reward: str | Reward, step_s: float) -> Reward:
    def delay(junction: Junction, observation: Observation) -> float:
        return -sum(observation.delay_s(step_s)) / step_s

    def queue(junction: Junction, observation: Observation) -> float:
        return -sum(observation.halting_counts)

    def pressure(junction: Junction, observation: Observation) -> float:
        return -abs(sum(observation.vehicle_counts) - sum(observation.exit_counts))

    named: dict[str, Reward] = {"delay": delay, "queue": queue, "pressure": pressure}
    if callable(reward):
        return reward
    if reward not in named:
        raise InputError(f"reward: unknown name {reward!r}; {suggestion(str(reward), list(named))}")
    return named[reward]
