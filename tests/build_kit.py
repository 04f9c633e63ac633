"""Short ways to build a scenario, to run it in plain SUMO and to read what was written."""

from xml.etree import ElementTree

import pytest

from phasewise import InputError
from phasewise.build.scenario_checks import check_scenario
from phasewise.build.sumo_files import build_scenario
from phasewise.settings.scenario import Scenario
from phasewise.sumo.install import run_tool


def scenario(network="intersection", demand=None, **sections):
    """`network` is a kind, a block of settings, or the path of a .sumocfg."""
    if not isinstance(network, dict):
        network = {"kind": network} if isinstance(network, str) else {"sumocfg": network}
    if "kind" in network:
        demand = demand or {"flow": 300}
    return Scenario.model_validate({"network": network, "demand": demand, **sections})


def built(folder, *arguments, seed=1, drives_signals=False, **sections):
    chosen = scenario(*arguments, **sections)
    check_scenario(chosen)
    return build_scenario(
        chosen, seed, folder / "inputs", outputs=folder / "outputs", drives_signals=drives_signals
    )


def refusal(*arguments, **sections):
    with pytest.raises(InputError) as caught:
        check_scenario(scenario(*arguments, **sections))
    return str(caught.value)


def find(path, tag):
    return [element.attrib for element in ElementTree.parse(path).iter(tag)]


def vehicles(files):
    """(departure time, edges) of each."""
    found = ElementTree.parse(files.routes[0]).iter("vehicle")
    return [(float(vehicle.get("depart")), vehicle[0].get("edges").split()) for vehicle in found]


def plain_sumo(config, folder, *options):
    """Run `sumo -c`, and return its trips and the totals of its statistics."""
    trips, statistics = folder / "plain-trips.xml", folder / "plain-statistics.xml"
    outputs = ["--tripinfo-output", trips, "--statistic-output", statistics]
    run_tool("sumo", ["-c", config.name, "--no-step-log", *outputs, *options], config.parent)
    return find(trips, "tripinfo"), find(statistics, "vehicles")[0] | find(statistics, "safety")[0]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def write_generator(folder, layout):
    """The `kind` of a generator in a file of its own, whose line 8 returns the expression `layout`."""
    (folder / "mine.py").write_text(
        "from phasewise import Layout, NetworkGenerator, Node, Road\n\n\n"
        f"class Mine(NetworkGenerator):\n    arm: float = 120\n\n"
        f"    def layout(self):\n        return {layout}\n"
    )
    return f"{folder / 'mine.py'}:Mine"
