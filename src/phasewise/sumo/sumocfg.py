"""SUMO's configuration files: reading one as SUMO would, and writing one."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from phasewise.errors import InputError, Origin, Place, Problem
from phasewise.sumo.install import environment
from phasewise.sumo.paths import named_from
from phasewise.sumo.xml_files import DECLARATION, Attributes, element, scan, seconds

# SUMO's other names for the options that we look at. The rest pass through as they are written.
_OTHER_NAMES = {
    "net-file": "n net",
    "route-files": "r routes",
    "additional-files": "a additional",
    "weight-files": "w weights",
    "configuration-file": "c configuration",
    "save-configuration": "C save-config",
    "human-readable-time": "H",
    "netstate-dump": "ndump netstate netstate-output",
    "person-fcd-output": "person-fcd",
    "summary-output": "summary",
    "tripinfo-output": "tripinfo",
    "personinfo-output": "personinfo",
    "vehroute-output": "vehroutes",
    "personroute-output": "personroutes",
    "statistic-output": "statistics-output",
    "begin": "b",
    "end": "e",
    "device.rerouting.threads": "routing-threads",
    "device.fcd-replay.files": "device.fcd-replay.file",
    "log": "l log-file",
    "verbose": "v",
    "version": "V",
    "random": "abs-rand",
    "seed": "srand",
    "gui-settings-file": "g",
    "edgedata-files": "data-files m",
    "alternative-net-file": "N",
}
_USUAL_NAME = {other: name for name, others in _OTHER_NAMES.items() for other in others.split()}

GUI_INPUTS = ("gui-settings-file", "edgedata-files", "alternative-net-file", "selection-file")
"""Only sumo-gui reads these, so a configuration runs without them."""
SCANNED_INPUTS = ("net-file", "additional-files", "route-files", "gui-settings-file")
"""Files that may name other files; the first three in the order in which SUMO loads them."""
OCCASIONAL_INPUTS = (
    "fcd-output.filter-edges.input-file",
    "device.ssm.filter-edges.input-file",
    "astar.all-distances",
    "astar.landmark-distances",
)
"""SUMO opens these only if another option calls for them."""
INPUTS = (
    *SCANNED_INPUTS[:3],
    "weight-files",
    "load-state",
    "device.fcd-replay.files",
    *OCCASIONAL_INPUTS,
    *GUI_INPUTS,
)
_OTHER_OUTPUTS = {
    "netstate-dump",
    "log",
    "message-log",
    "error-log",
    "save-state.prefix",
    "save-state.files",
    "device.ssm.file",
    "device.toc.file",
    "pedestrian.jupedsim.wkt",
    "pedestrian.jupedsim.py",
}


def usual_name(name: str) -> str:
    return _USUAL_NAME.get(name, name)


def is_output(name: str) -> bool:
    """Whether the option names a file that SUMO writes."""
    return name.endswith(("-output", ".output")) or name in _OTHER_OUTPUTS


def is_on(value: str) -> bool:
    return value.lower() in ("1", "yes", "true", "on", "x", "t")


@dataclass(frozen=True, slots=True)
class SumoConfig:
    """A user's SUMO set-up, with each option under its usual name."""

    folder: Path
    """What relative names start from."""
    inputs: dict[str, list[Path]]
    options: dict[str, str]
    """All but the inputs."""
    places: dict[str, Origin]
    """Where each option was written, for messages."""

    @property
    def demand_files(self) -> list[Path]:
        """Where vehicles and their routes may be defined."""
        return [*self.inputs.get("additional-files", ()), *self.inputs.get("route-files", ())]

    def time_s(self, name: str) -> float | None:
        if name not in self.options:
            return None
        try:
            return seconds(self.options[name])
        except ValueError:
            message = f"{self.options[name]!r} is not a time; write seconds, or h:m:s"
            raise InputError(Problem(*self.places[name], message)) from None


def read_config(path: Path) -> SumoConfig:
    """Read a .sumocfg. Raises InputError if it is not one."""
    written: list[_Option] = []
    parents: list[_Option] = []

    def start(name: str, attributes: Attributes, line: int) -> None:
        value = attributes.get("value", attributes.get("v", ""))
        if parents:
            parents[-1].is_heading = True
        parents.append(_Option(name, Place(path, line), value))
        written.append(parents[-1])

    def text(piece: str) -> None:
        parents[-1].text += piece

    scan(path, start, lambda _name: parents.__delitem__(-1), text)
    options: dict[str, str] = {}
    places: dict[str, Origin] = {}
    problems = []
    for each in written:
        name = usual_name(each.name)
        if value := _expand(each.value or ("" if each.is_heading else each.text)).strip():
            if name in options:
                message = f"{each.name} is set twice; remove one, or join lists with commas"
                problems.append(Problem(each.place, "", message))
            options[name], places[name] = value, (each.place, each.name)
    inputs = {
        name: [resolve(path.parent, each) for each in options.pop(name).split(",") if each.strip()]
        for name in INPUTS
        if name in options
    }
    if not inputs.get("net-file"):
        problems.append(
            Problem(Place(path), "", 'names no network; a .sumocfg needs <net-file value="..."/>')
        )
    if problems:
        raise InputError(*problems)
    return SumoConfig(path.parent, inputs, options, places)


@dataclass(slots=True)
class _Option:
    """An element of a configuration. Its value may also be its text, unless it holds other elements."""

    name: str
    place: Place
    value: str
    text: str = ""
    is_heading: bool = False


def _expand(value: str) -> str:
    return re.sub(r"\$\{(.+?)\}", lambda match: environment().get(match[1], ""), value)


def resolve(folder: Path, name: str) -> Path:
    """The file that a configuration in `folder` means by `name`. SUMO's own tools write spaces as %20."""
    as_written = named_from(folder, name.strip())
    return as_written if os.path.lexists(as_written) else named_from(folder, unquote(name.strip()))


def write_config(path: Path, options: Mapping[str, object]) -> None:
    lines = "".join(f"    {element(name, {'value': value})}\n" for name, value in options.items())
    path.write_text(f"{DECLARATION}\n<configuration>\n{lines}</configuration>\n", encoding="utf-8")
