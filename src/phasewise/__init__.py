"""Traffic signal control for SUMO. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from phasewise.api import compare, load, run
    from phasewise.errors import ControllerError, InputError, PhasewiseError, SumoError
    from phasewise.model.controller import Controller, Green, Plan, Show, ShowOnCall
    from phasewise.model.generator import Layout, NetworkGenerator, Node, Road
    from phasewise.model.junction import Approach, Crossing, Exit, Junction, Lane, Movement, Phase
    from phasewise.model.observation import (
        Detector,
        IdentifiedVehicle,
        Loads,
        Observation,
        Pedestrians,
        Vehicle,
    )
    from phasewise.service.control import SignalControl

__all__ = [
    "Approach",
    "Controller",
    "ControllerError",
    "Crossing",
    "Detector",
    "Exit",
    "Green",
    "IdentifiedVehicle",
    "InputError",
    "Junction",
    "Lane",
    "Layout",
    "Loads",
    "Movement",
    "NetworkGenerator",
    "Node",
    "Observation",
    "Pedestrians",
    "Phase",
    "PhasewiseError",
    "Plan",
    "Road",
    "Show",
    "ShowOnCall",
    "SignalControl",
    "SumoError",
    "Vehicle",
    "compare",
    "load",
    "run",
]

# Imported on first use, so that `phasewise --help` loads nothing heavy.
_HOMES = {
    "api": ("compare", "load", "run"),
    "errors": ("ControllerError", "InputError", "PhasewiseError", "SumoError"),
    "model.controller": ("Controller", "Green", "Plan", "Show", "ShowOnCall"),
    "model.generator": ("Layout", "NetworkGenerator", "Node", "Road"),
    "model.junction": ("Approach", "Crossing", "Exit", "Junction", "Lane", "Movement", "Phase"),
    "model.observation": ("Detector", "IdentifiedVehicle", "Loads", "Observation", "Pedestrians", "Vehicle"),
    "service.control": ("SignalControl",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"phasewise.{module}"), name)
        raise AttributeError(f"module 'phasewise' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
