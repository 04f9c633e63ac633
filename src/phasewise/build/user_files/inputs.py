"""All the files that a scenario reads."""

import os
from pathlib import Path

from phasewise.build.maps.osm_network import map_files, map_network
from phasewise.build.user_files.references import Reference, references
from phasewise.errors import InputError, Problem
from phasewise.model.generator import NetworkGenerator
from phasewise.settings.scenario import Scenario, UserNetwork
from phasewise.sumo.sumocfg import GUI_INPUTS, OCCASIONAL_INPUTS, SCANNED_INPUTS, SumoConfig, read_config
from phasewise.text.decoding import why_missing


def user_config(network: UserNetwork) -> SumoConfig:
    """The user's .sumocfg with the scenario's further files added; for a net or a map, one made for it."""
    if network.sumocfg is not None:
        config = read_config(network.sumocfg)
    elif network.osm is not None:
        net = map_network(network)
        config = SumoConfig(network.osm.parent, {"net-file": [net]}, {}, {"net-file": (None, "network.osm")})
    else:
        assert network.net is not None
        config = SumoConfig(
            network.net.parent, {"net-file": [network.net]}, {}, {"net-file": (None, "network.net")}
        )
    for option, key, paths in (
        ("route-files", "network.routes", network.routes),
        ("additional-files", "network.additional", network.additional),
    ):
        if paths:
            config.inputs.setdefault(option, []).extend(paths)
            config.places.setdefault(option, (None, key))
    for option in GUI_INPUTS:
        config.inputs[option] = [path for path in config.inputs.get(option, ()) if _is_usable(option, path)]
    for option in OCCASIONAL_INPUTS:
        if not all(path.is_file() for path in config.inputs.get(option, ())):
            # Passed on as a plain option: SUMO complains if it needs the file.
            config.options[option] = ",".join(map(str, config.inputs.pop(option)))
    return config


def _is_usable(option: str, path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        named = references(path) if option in SCANNED_INPUTS else []
    except InputError:
        return False
    return all(each.path.is_file() for each in named if each.role == "include")


def named_inputs(config: SumoConfig) -> list[Reference]:
    """Each file that the set-up reads, includes too. Raises InputError for all that are missing or broken."""
    found: dict[Path, Reference] = {}
    problems: list[Problem] = []

    def visit(reference: Reference, within: tuple[Path, ...]) -> None:
        path = Path(os.path.realpath(reference.path))  # unlike resolve(), it survives a loop of links
        if reference.role == "output" or (reference.role == "optional" and not path.is_file()):
            return
        if path in within:
            problems.append(Problem(*reference.origin, f"{path.name} includes itself; remove this include"))
        elif reason := why_missing(reference.path):
            problems.append(Problem(*reference.origin, reason))
        elif path not in found:
            found[path] = reference
            try:
                for inner in references(reference.path) if reference.role == "include" else ():
                    visit(inner, (*within, path))
            except InputError as error:
                problems.extend(error.found)

    for option, paths in config.inputs.items():
        for path in paths:
            visit(
                Reference(path, "include" if option in SCANNED_INPUTS else "data", config.places[option]), ()
            )
    if problems:
        raise InputError(*problems)
    return list(found.values())


def input_files(scenario: Scenario) -> list[Path]:
    """The user's files, the .sumocfg first; for a generated network, only its sheets."""
    network = scenario.network
    sheets = [
        path for demand in (scenario.demand, scenario.forecast) if demand for path in demand.count_files
    ]
    sheets += filter(None, [scenario.signals.plans])
    if isinstance(network, NetworkGenerator):
        return sheets
    named = [Path(os.path.normpath(reference.path)) for reference in named_inputs(user_config(network))]
    if network.osm:
        return [*map_files(network), *named[1:], *sheets]  # without the network, which is ours
    return [*filter(None, [network.sumocfg]), *named, *sheets]
