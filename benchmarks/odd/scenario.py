"""Puts a network, programs, demand and outputs together as the folder of a user."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import sumolib

from odd import outputs
from odd.clearances import Clearances
from odd.demand import DEMAND_S, Demand, write_demand
from odd.dice import Dice
from odd.markup import tag, write_config, write_xml
from odd.network import build_network
from odd.programs import write_programs
from phasewise.errors import SumoError
from phasewise.sumo.install import run_tool

CONFIG = "odd.sumocfg"
_RUN_S = DEMAND_S + 45
_STATE_SAVED_AFTER_S = 25
_SIMULATION_OPTIONS: Mapping[str, Sequence[object]] = {
    "step-length": [0.5, 0.3, 2],
    "step-method.ballistic": [True],
    "lateral-resolution": [0.8],
    "lanechange.duration": [2],
    "no-internal-links": [True],
    "time-to-teleport": [15, 40],
    "time-to-teleport.remove": [True],
    "ignore-junction-blocker": [5],
    "collision.action": ["warn", "remove", "none"],
    "collision.check-junctions": [True],
    "max-depart-delay": [3],
    "max-num-vehicles": [6],
    "random-depart-offset": [10],
    "scale": [0.5, 2],
    "route-steps": [0, 10],
    "keep-after-arrival": [20],
    "device.rerouting.probability": [0.5, 1],
    "device.rerouting.period": [15],
    "routing-algorithm": ["astar", "CH"],
    "pedestrian.model": ["nonInteracting"],
    "tls.all-off": [True],
    "random": [True],
    "seed": [99],
}


@dataclass(frozen=True)
class Scenario:
    folder: Path
    options: Mapping[str, object]
    """Those of its configuration."""
    begin_s: float
    clearances: Mapping[str, Clearances]
    """By signal."""


def write_scenario(dice: Dice, folder: Path) -> Scenario:
    """Raises SumoError if SUMO's tools refuse what was drawn, or make no signal of it."""
    (folder / outputs.FOLDER).mkdir(parents=True)
    net_file = build_network(dice, folder)
    net = sumolib.net.readNet(str(net_file), withPrograms=True, withFoes=False, lxml=False)
    if not any(signal.getPrograms() for signal in net.getTrafficLights()):
        raise SumoError("the network has no signal")

    begin_s: float = dice.value("begin", 0.3, [13, 100.5, 25200, 86390]) or 0
    programs = write_programs(dice, net, begin_s)
    demands = write_demand(dice, net, begin_s)
    options: dict[str, object] = {"net-file": net_file.name, "begin": begin_s}
    if not dice.has("no-end", 0.1):
        options["end"] = begin_s + _RUN_S
    options |= dice.options(0.04, _SIMULATION_OPTIONS)
    for demand in demands:
        options |= demand.options
    options |= _write_inputs(dice, folder, programs.elements, demands)
    if dice.has("load-state", 0.06):
        begin_s += _STATE_SAVED_AFTER_S
        options |= {"load-state": _save_state(folder, options, begin_s), "begin": begin_s}

    if elements := outputs.output_elements(dice, net):
        write_xml(folder / "detectors" / "outputs.add.xml", "additional", elements)
        options["additional-files"] = f"{options['additional-files']},detectors/outputs.add.xml"
    options |= outputs.output_options(dice, begin_s)
    write_config(folder / CONFIG, options)
    return Scenario(folder, options, begin_s, programs.clearances)


def _write_inputs(dice: Dice, folder: Path, programs: list[str], demands: list[Demand]) -> dict[str, str]:
    """Writes the route and additional files, and returns the options that name them."""
    additional = [*programs, *(element for demand in demands for element in demand.additional)]
    ending = ".xml.gz" if dice.has("gzipped-files", 0.1) else ".xml"
    if dice.has("included-additional", 0.1):
        write_xml(folder / "parts" / "part.add.xml", "additional", additional)
        additional = [tag("include", href="parts/part.add.xml")]
    write_xml(folder / f"odd.add{ending}", "additional", additional)

    route_files = []
    included = dice.has("included-routes", 0.08)
    for demand in demands:
        name, elements = f"{demand.name}.rou{ending}", demand.routes
        if included:
            write_xml(folder / "parts" / name, "routes", elements)
            elements = [tag("include", href=f"parts/{name}")]
        write_xml(folder / name, "routes", elements)
        route_files.append(name)
    comma = ", " if dice.has("spaces-in-lists", 0.1) else ","
    if not route_files or dice.has("routes-as-additional", 0.1):
        return {"additional-files": comma.join([f"odd.add{ending}", *route_files])}
    return {"additional-files": f"odd.add{ending}", "route-files": comma.join(route_files)}


def _save_state(folder: Path, options: Mapping[str, object], time_s: float) -> str:
    saving = {"save-state.times": time_s, "save-state.files": "start.xml", "end": time_s + 3, "random": False}
    write_config(folder / CONFIG, {**options, **saving})
    run_tool("sumo", ["-c", CONFIG], cwd=folder)
    return "start.xml"
