"""The Gymnasium and PettingZoo environments."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from phasewise.errors import InputError
from phasewise.model.junction import Junction
from phasewise.rl.policy import DEFAULT_STEP_S, Features, Vector, default_features
from phasewise.rl.rewards import Reward
from phasewise.rl.task import Task

Info = dict[str, Any]
_RENDER_MODES = ["human"]


class _RenderModeError(InputError, TypeError):
    """An unknown render mode.

    It is a TypeError too, since Stable-Baselines3 asks for "rgb_array" and goes on without only after one.
    """


def _wants_gui(render_mode: str | None) -> bool:
    if render_mode not in (None, *_RENDER_MODES):
        raise _RenderModeError(f"render_mode is {render_mode!r}; give 'human' for sumo-gui, or None")
    return render_mode is not None


class SignalEnv(gymnasium.Env[Vector, Any]):
    """One signal of a scenario. An action is the phase to show for the next `step_s` seconds.

    In a network of several, `signal` names the one that learns and the controller `others` drives the rest.
    """

    metadata = {"render_modes": _RENDER_MODES, "render_fps": 5}  # noqa: RUF012

    def __init__(
        self,
        scenario: str | Path = "intersection",
        *,
        signal: str | None = None,
        others: str = "as-is",
        settings: Mapping[str, Any] | None = None,
        step_s: float = DEFAULT_STEP_S,
        reward: str | Reward = "delay",
        features: Features = default_features,
        render_mode: str | None = None,
    ) -> None:
        gui = _wants_gui(render_mode)
        self._task = task = Task(
            scenario, settings or (), step_s, reward, features, gui=gui, signal=signal, others=others
        )
        first, *more = task.junctions
        if more:
            raise InputError(
                f"{scenario} has several signals; choose one, as in signal={first!r}, or use NetworkEnv"
            )
        self.junction: Junction = task.junctions[first]
        self.observation_space = task.observation_spaces[first]
        self.action_space = task.action_spaces[first]
        self.render_mode = render_mode

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Vector, Info]:
        super().reset(seed=seed)
        result = self._task.reset(seed, self.np_random)
        return result.features[self.junction.id], result.info

    def step(self, action: Any) -> tuple[Vector, float, bool, bool, Info]:
        name = self.junction.id
        result = self._task.step({name: action})
        return result.features[name], result.rewards[name], result.terminated, result.truncated, result.info

    def render(self) -> None:
        """sumo-gui draws by itself."""

    def close(self) -> None:
        self._task.close()


class NetworkEnv(ParallelEnv):  # type: ignore[misc]
    """Every driven signal of a scenario as an agent, named by its id. All act at once."""

    metadata = {"name": "phasewise_network_v0", "render_modes": _RENDER_MODES}  # noqa: RUF012

    def __init__(
        self,
        scenario: str | Path = "small-grid",
        *,
        settings: Mapping[str, Any] | None = None,
        step_s: float = DEFAULT_STEP_S,
        reward: str | Reward = "delay",
        features: Features = default_features,
        render_mode: str | None = None,
    ) -> None:
        self._task = task = Task(
            scenario, settings or (), step_s, reward, features, gui=_wants_gui(render_mode)
        )
        self._random = np.random.default_rng()
        self.junctions: dict[str, Junction] = task.junctions
        self.possible_agents = list(task.junctions)
        self.agents: list[str] = []
        self.observation_spaces = task.observation_spaces
        self.action_spaces = task.action_spaces
        self.render_mode = render_mode

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Info | None = None
    ) -> tuple[dict[str, Vector], dict[str, Info]]:
        if seed is not None:
            self._random = np.random.default_rng(seed)
        result = self._task.reset(seed, self._random)
        self.agents = list(self.possible_agents)
        return result.features, {agent: dict(result.info) for agent in self.agents}

    def step(
        self, actions: dict[str, Any]
    ) -> tuple[dict[str, Vector], dict[str, float], dict[str, bool], dict[str, bool], dict[str, Info]]:
        """An agent without an action holds its phase."""
        result, agents = self._task.step(actions), self.agents
        if result.terminated or result.truncated:
            self.agents = []
        return (
            result.features,
            result.rewards,
            dict.fromkeys(agents, result.terminated),
            dict.fromkeys(agents, result.truncated),
            {agent: dict(result.info) for agent in agents},
        )

    def render(self) -> None:
        """sumo-gui draws by itself."""

    def close(self) -> None:
        self._task.close()
        self.agents = []
