"""The controller and the rules for a SUMO whose files we never see, checked before SUMO is touched."""

from dataclasses import dataclass
from inspect import isclass
from pathlib import Path

from pydantic import Field

from phasewise.errors import InputError, Place, Problems
from phasewise.model.controller import Controller
from phasewise.model.occupancy import OccupancyTable
from phasewise.model.rules import Calibration, Section, SensorSettings, SignalRules
from phasewise.plugins import controller_class
from phasewise.settings.controllers import WrittenController, read_controllers
from phasewise.settings.inheritance import spelled_out
from phasewise.settings.overrides import Overrides, changed_controller, read_overrides
from phasewise.settings.parsing.reader import validate
from phasewise.settings.parsing.tree import Written
from phasewise.settings.parsing.yaml_tree import read_yaml
from phasewise.text.spelling import find_name


class Rules(Section):
    """The blocks of a scenario that do not describe the simulation itself."""

    signals: SignalRules = SignalRules()
    sensors: SensorSettings = SensorSettings()
    calibration: Calibration = Calibration()
    occupancy: OccupancyTable = Field(default={})


@dataclass(frozen=True)
class Setup:
    """A checked controller with its parameters and rules, ready to drive a running SUMO."""

    label: str
    controller_class: type[Controller]
    parameters: Controller.Parameters
    rules: Rules


def load_setup(
    controller: str | type[Controller], overrides: Overrides = (), settings: str | Path | None = None
) -> Setup:
    """Read and check a setup. `settings` is a YAML file of rules, and `overrides` set dotted keys."""
    problems = Problems()
    written = _written(controller, problems)
    tree = Written({}, Place("settings"))
    if settings is not None:
        with problems.gathered():
            tree = read_yaml(Path(settings), problems)
    changes = read_overrides(overrides, problems)
    for change in changes:
        if find_name(change.keys[0], Rules.model_fields):
            tree = tree.with_value(change.keys, change.value)
        elif find_name(change.keys[0], ["perimeter"]):
            reason = "needs the scenario's files, which a running SUMO does not give; use `phasewise run`"
            problems.add(change.value.place, change.key, reason)
        elif change.is_of_scenario:
            reason = (
                f"is up to whoever starts SUMO; here you can set {', '.join(Rules.model_fields)}, controller"
            )
            problems.add(change.value.place, change.key, reason)
        elif unknown := change.why_unknown([written]):
            problems.add(change.value.place, change.key, unknown)
    rules = validate(spelled_out(tree, problems), Rules, problems)
    if rules and rules.signals.plans:
        reason = "is up to whoever starts SUMO; `phasewise build` writes the sheet as an additional file"
        problems.add(tree.place_of(["signals", "plans"]), "signals.plans", reason)
    written = changed_controller(written, changes)
    parameters = validate(written.parameters, written.model, problems, (written.label,))
    problems.raise_any()
    assert rules is not None
    assert parameters is not None

    if isinstance(controller, str):
        controller = controller_class(written.name)
    if controller.needs_demand_with(parameters):
        raise InputError(
            f"{written.label} plans from the demand of the whole run, which a running SUMO does not tell. "
            "Choose a controller that reacts to traffic, such as max-pressure, or use `phasewise run`."
        )
    return Setup(written.label, controller, parameters, rules)


def _written(controller: str | type[Controller], problems: Problems) -> WrittenController:
    place = Place("controller")
    if isinstance(controller, str):
        found = read_controllers([Written(controller, place)], problems)
        problems.raise_any()
        return found[0]
    if not (isclass(controller) and issubclass(controller, Controller)):
        raise InputError(f"controller: give a name or a subclass of phasewise.Controller, not {controller!r}")
    name = controller.__name__
    return WrittenController(name, name, Written({}, place), controller.Parameters)
