"""What the two environments share: a scenario, its spaces, and one episode at a time."""

import math
import operator
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded

from phasewise.build.scenario_checks import check_scenario
from phasewise.errors import InputError
from phasewise.model.junction import Junction
from phasewise.rl.episode import Episode
from phasewise.rl.policy import Features, Vector, default_features
from phasewise.rl.rewards import Reward, find_reward
from phasewise.settings.experiment import load_scenario, parse_controller
from phasewise.settings.limits import LARGEST_SEED
from phasewise.settings.overrides import Overrides
from phasewise.text.spelling import suggestion


class StepResult(NamedTuple):
    """What an environment returns after a reset or a step, with features and rewards by signal."""

    features: dict[str, Vector]
    rewards: dict[str, float]
    terminated: bool
    truncated: bool
    info: dict[str, Any]


class Task:
    """A learning problem: a scenario, its observation and action spaces, and the running episode.

    With `signal`, only that signal learns, and the controller `others` drives the rest.
    """

    def __init__(
        self,
        scenario: str | Path,
        overrides: Overrides,
        step_s: float,
        reward: str | Reward,
        features: Features,
        *,
        gui: bool,
        signal: str | None = None,
        others: str = "as-is",
    ) -> None:
        if not 1 <= step_s < math.inf:
            raise InputError(f"step_s is {step_s:g}; give the seconds between actions, at least 1")
        self._scenario = load_scenario(scenario, overrides, check=check_scenario)
        self._others = parse_controller(others)
        self._step_s, self._gui = step_s, gui
        self._reward, self._features = find_reward(reward, step_s), features
        self._learners = None if signal is None else (signal,)
        self._episode: Episode | None = None
        self._seed = 0
        with closing(Episode(self._scenario, 1, step_s, None, self._others)) as probe:
            self.junctions = _chosen(probe, signal)
            self.observation_spaces = {name: self._space(probe, name) for name in self.junctions}
        self.action_spaces: dict[str, spaces.Discrete[np.int64]] = {
            name: spaces.Discrete(len(junction.phases)) for name, junction in self.junctions.items()
        }

    def reset(self, seed: int | None, random: np.random.Generator) -> StepResult:
        """A seed gives the traffic of `phasewise run` with that seed; without one, `random` draws it."""
        self.close()
        self._seed = int(random.integers(LARGEST_SEED)) if seed is None else seed % (LARGEST_SEED + 1)
        self._episode = Episode(
            self._scenario, self._seed, self._step_s, self._learners, self._others, gui=self._gui
        )
        return self._result(self._episode)

    def step(self, actions: Mapping[str, Any]) -> StepResult:
        episode = self._episode
        if episode is None:
            raise ResetNeeded("no episode is running; call reset() first")
        phases = {name: self._phase(name, action) for name, action in actions.items()}
        self._episode = None  # A failure ends the episode.
        episode.advance(phases)
        self._episode = episode
        result = self._result(episode)
        if result.terminated or result.truncated:
            self.close()
        return result

    def close(self) -> None:
        episode, self._episode = self._episode, None
        if episode:
            episode.close()

    def _result(self, episode: Episode) -> StepResult:
        """Read features and rewards.

        Rewards are read at a reset too, as a sensor counts from its first use.
        """
        features, rewards = {}, {}
        for name, junction in episode.junctions.items():
            observation = episode.observe(name)
            features[name] = np.array(self._features(junction, observation), dtype=np.float32)
            rewards[name] = float(self._reward(junction, observation))
        info = {"time_s": episode.time_s, "seed": self._seed, "overrules": episode.overrules}
        is_empty = episode.is_empty
        return StepResult(features, rewards, is_empty, episode.is_out_of_time and not is_empty, info)

    def _space(self, probe: Episode, name: str) -> spaces.Space[Any]:
        shape = np.shape(self._features(probe.junctions[name], probe.observe(name)))
        low, high = (0.0, 1.0) if self._features is default_features else (-np.inf, np.inf)
        return spaces.Box(low, high, shape, np.float32)

    def _phase(self, name: str, action: Any) -> int:
        if name not in self.junctions:
            raise InputError(f"{name!r} is no agent; {suggestion(str(name), list(self.junctions))}")
        count = len(self.junctions[name].phases)
        with suppress(TypeError):
            if 0 <= (phase := operator.index(action)) < count:
                return phase
        raise InputError(f"signal {name}: the action {action!r} is no phase; give one from 0 to {count - 1}")


def _chosen(probe: Episode, signal: str | None) -> dict[str, Junction]:
    junctions = probe.junctions
    if signal is not None and signal in probe.left_alone:
        raise InputError(f"signal: {signal} cannot be driven: {probe.left_alone[signal]}")
    if not junctions:
        raise InputError("the scenario has no signal that can be driven; `phasewise inspect` says why")
    if signal is not None and signal not in junctions:
        raise InputError(f"signal: the network has no {signal!r}; {suggestion(str(signal), list(junctions))}")
    return junctions if signal is None else {signal: junctions[signal]}
