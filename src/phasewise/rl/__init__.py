"""Environments for reinforcement learning, and learnt policies as controllers. Needs the extra `rl`."""

try:
    import gymnasium
    import pettingzoo  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"phasewise.rl needs {error.name}. Install it with: pip install 'phasewise[rl]'", name=error.name
    ) from error

from phasewise.rl.environments import NetworkEnv, SignalEnv
from phasewise.rl.policy import Policy, default_features
from phasewise.sumo.packages import prefer_installed_clients

__all__ = ["NetworkEnv", "Policy", "SignalEnv", "default_features"]

prefer_installed_clients()
gymnasium.register("phasewise/Signal-v0", entry_point="phasewise.rl:SignalEnv")
