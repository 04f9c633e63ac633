"""Traffic signal control for SUMO. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from phasewise.errors import InputError, PhasewiseError, SumoError
    from phasewise.model.controller import Controller, Green, Plan, Show
    from phasewise.model.generator import Layout, NetworkGenerator, Node, Road
    from phasewise.model.junction import Junction, Movement, Phase
    from phasewise.model.observation import Loads, Observation, Vehicle

__all__ = [
    "Controller",
    "Green",
    "InputError",
    "Junction",
    "Layout",
    "Loads",
    "Movement",
    "NetworkGenerator",
    "Node",
    "Observation",
    "Phase",
    "PhasewiseError",
    "Plan",
    "Road",
    "Show",
    "SumoError",
    "Vehicle",
]

# Imported on first use, so that `phasewise --help` loads nothing heavy.
_HOMES = {
    "errors": ("InputError", "PhasewiseError", "SumoError"),
    "model.controller": ("Controller", "Green", "Plan", "Show"),
    "model.generator": ("Layout", "NetworkGenerator", "Node", "Road"),
    "model.junction": ("Junction", "Movement", "Phase"),
    "model.observation": ("Loads", "Observation", "Vehicle"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"phasewise.{module}"), name)
        raise AttributeError(f"module 'phasewise' has no attribute {name!r}")
