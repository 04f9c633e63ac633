"""Learns to drive one junction with numpy alone, then meets other controllers on seeds that it never saw.

python examples/learn.py

The method is fitted Q-iteration. The value of showing a phase is linear in that phase's features. All
phases share one set of weights, which is refitted to all experience after every episode.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import phasewise
from phasewise import Junction, Observation
from phasewise.rl import Policy, SignalEnv

SCENARIO = "intersection"
BANDS_M = (0, 25, 60, 120, 300)
DISCOUNT = 0.8
EXPLORATION = 0.15
FIRST_TRAINING_SEED = 1000

Array = NDArray[np.floating]


def phase_features(junction: Junction, observation: Observation) -> Array:
    """A row for each phase: the vehicles that it would serve and those of the whole junction, by distance."""
    counts = np.array(
        [np.histogram([v.distance_m for v in lane], BANDS_M)[0] for lane in observation.vehicles]
    )
    rows = []
    for number, phase in enumerate(junction.phases):
        served = counts[list({lane for m in phase.movements for lane in junction.movements[m].lanes})].sum(0)
        is_green = number == observation.phase
        rows.append([*served, *(is_green * served), *counts.sum(0), is_green, 1])
    return np.array(rows)


class Linear(Policy):
    """Shows the phase of the highest learnt value."""

    class Parameters(Policy.Parameters):
        weights: list[float]

    parameters: Parameters

    def features(self, observation: Observation) -> Array:
        return phase_features(self.junction, observation)

    def act(self, features: Array) -> int:
        return int(np.argmax(features @ self.parameters.weights))


def fit(experience: list[tuple[Array, float, Array]]) -> Array:
    chosen, rewards, following = map(np.array, zip(*experience, strict=True))
    weights = np.zeros(chosen.shape[1])
    for _ in range(30):
        targets = rewards + DISCOUNT * (following @ weights).max(axis=1)
        weights = np.linalg.lstsq(chosen, targets, rcond=None)[0]
    return weights


def train(episodes: int) -> Array:
    random = np.random.default_rng(0)
    experience = []
    with SignalEnv(SCENARIO, settings={"time.end": 1200}, features=phase_features) as env:
        phases, size = env.observation_space.sample().shape
        weights: Array = np.zeros(size)
        for episode in range(episodes):
            features, _ = env.reset(seed=FIRST_TRAINING_SEED + episode)
            rewards, is_over = [], False
            while not is_over:
                explores = episode == 0 or random.random() < EXPLORATION
                action = random.integers(phases) if explores else np.argmax(features @ weights)
                following, reward, terminated, truncated, _ = env.step(action)
                experience.append((features[action], reward, following))
                rewards.append(reward)
                features, is_over = following, terminated or truncated
            weights = fit(experience)
            print(f"episode {episode + 1}: mean reward {np.mean(rewards):.1f}")
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description="Learn a linear policy and compare it.")
    parser.add_argument("--episodes", type=int, default=6)
    parser.add_argument("--seeds", default="1-5", help="on which to compare")
    parser.add_argument("--out", type=Path, default=Path("results/learn"))
    arguments = parser.parse_args()
    learnt = {"name": Linear, "label": "learnt", "weights": train(arguments.episodes).tolist()}
    runs = phasewise.run(SCENARIO, ["as-is", "webster", learnt], seeds=arguments.seeds, out=arguments.out)
    print(runs.groupby("controller")["delay_s"].mean().round(1).to_string())


if __name__ == "__main__":
    main()
