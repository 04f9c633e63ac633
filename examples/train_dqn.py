"""Trains Stable-Baselines3's DQN on a scenario with one signal, and runs the result as a controller.

pip install stable-baselines3
python examples/train_dqn.py intersection --steps 60000 --out dqn.zip
phasewise run intersection -c lookahead -c examples/train_dqn.py:Dqn:model=dqn.zip --seeds 1-5

The learner sees the vehicles that `lookahead` sees, and its lights obey the same safety rules.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phasewise import Junction, Observation
from phasewise.rl import Policy, SignalEnv

STEP_S = 5.0
BANDS_M = (0, 15, 40, 80, 200)
"""Vehicles are counted in these bands of distance from the stop line."""
STANDING_MPS = 1.0
TYPICAL_VEHICLES = 5.0
TYPICAL_GREEN_S = 30.0
TRAINING_SEED = 1000

Vector = NDArray[np.float32]


def lane_features(junction: Junction, observation: Observation) -> Vector:
    """The green phase and its age, then each lane's standing vehicles and its moving ones by distance."""
    values = [float(phase == observation.phase) for phase in range(len(junction.phases))]
    values += [float(observation.green_s > 0), min(observation.green_s / TYPICAL_GREEN_S, 2.0)]
    for vehicles in observation.vehicles:
        moving_m = [vehicle.distance_m for vehicle in vehicles if vehicle.speed_mps >= STANDING_MPS]
        counts = [len(vehicles) - len(moving_m), *np.histogram(moving_m, BANDS_M)[0]]
        values += [count / TYPICAL_VEHICLES for count in counts]
    return np.array(values, dtype=np.float32)


def reward(junction: Junction, observation: Observation) -> float:
    """Minus the time lost on the approaches during the step, scaled to be near 1."""
    return -sum(observation.delay_s(STEP_S)) / STEP_S / (4 * TYPICAL_VEHICLES)


class Dqn(Policy):
    """Shows the phase that a trained DQN values most."""

    class Parameters(Policy.Parameters):
        model: Path
        step: float = STEP_S

    def __init__(self, junction: Junction, parameters: Parameters) -> None:
        from stable_baselines3 import DQN

        super().__init__(junction, parameters)
        self._network = DQN.load(parameters.model, device="cpu")

    def features(self, observation: Observation) -> Vector:
        return lane_features(self.junction, observation)

    def act(self, features: Vector) -> int:
        return int(self._network.predict(features, deterministic=True)[0])


def train(scenario: str | Path, steps: int, out: Path) -> None:
    """Learns from `steps` decisions, each episode on a new seed, and saves the model as it is at the end."""
    import torch
    from stable_baselines3 import DQN

    torch.set_num_threads(1)  # The network is too small to gain from more.
    with SignalEnv(scenario, step_s=STEP_S, features=lane_features, reward=reward) as env:
        model = DQN(
            "MlpPolicy",
            env,
            learning_rate=lambda share_left: 1e-3 * share_left,
            buffer_size=steps,
            batch_size=128,
            gamma=0.95,
            target_update_interval=500,
            exploration_fraction=0.3,
            exploration_final_eps=0.02,
            seed=TRAINING_SEED,
            device="cpu",
        )
        model.learn(steps).save(out)


def main() -> None:
    parser = argparse.ArgumentParser(description="Train a DQN on a scenario with one signal.")
    parser.add_argument("scenario")
    parser.add_argument("--steps", type=int, default=60_000, help="decisions to learn from")
    parser.add_argument("--out", type=Path, default=Path("dqn.zip"))
    arguments = parser.parse_args()
    train(arguments.scenario, arguments.steps, arguments.out)


if __name__ == "__main__":
    main()
