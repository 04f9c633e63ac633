"""The places where SUMO's network, additional and route files name other files."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from phasewise.errors import Origin, Place
from phasewise.sumo.paths import is_file_name, named_from
from phasewise.sumo.xml_files import Attributes, chunks, encoding_of, scan

Role = Literal["include", "data", "optional", "output"]
"""An include is XML that may name files in turn; SUMO runs without an optional file, such as a picture."""

_DETECTORS = (
    "e1Detector inductionLoop instantInductionLoop e2Detector laneAreaDetector e3Detector entryExitDetector "
    "edgeData laneData routeProbe vTypeProbe snapshot"
)
_ROLES: dict[str, dict[str, Role]] = {
    **{name: {"file": "output", "edgesFile": "data"} for name in _DETECTORS.split()},
    **{name: {"imgFile": "optional", "osgFile": "optional"} for name in ("vType", "poi", "poly")},
    "timedEvent": {"dest": "output"},
    "calibrator": {"file": "include", "output": "output"},
    "rerouter": {"file": "optional"},
    "variableSpeedSign": {"file": "include"},
    "include": {"href": "include"},
    "decal": {"file": "optional", "filename": "optional"},
}
_DEVICE_OUTPUTS = ("device.ssm.file", "device.toc.file")
# One pattern each, since a search for a literal start is many times quicker than one for alternatives.
_HINTS = [
    re.compile(pattern)
    for pattern in (
        rb"""file(name)?\s*[="']""",
        rb"File\s*=",
        rb"href\s*=",
        rb"dest\s*=",
        rb"output\s*=",
        b"<WAUT",
        b"<waut",
        rb"\.ssm\.",
        b"<closing",
        b"<!DOCTYPE",
    )
]
_LONGEST_HINT = 64
_SUMO_ENCODINGS = ("utf-8", "ascii", "iso8859-1")


@dataclass(frozen=True, slots=True)
class Reference:
    """A file that another names."""

    path: Path
    role: Role
    origin: Origin


def named_files(name: str, attributes: Attributes, parent: str) -> dict[str, Role]:
    """The attributes of one element that name a file."""
    if name == "param":
        key = attributes.get("key")
        # An actuated program's `file` takes the output of its detectors.
        is_output = key in _DEVICE_OUTPUTS or (key == "file" and parent == "tlLogic")
        return {"value": "output"} if is_output and is_file_name(attributes.get("value", "")) else {}
    return {key: role for key, role in _ROLES.get(name, {}).items() if is_file_name(attributes.get(key, ""))}


def may_need_changes(path: Path) -> bool:
    """Whether the file may name other files, or hold anything else that a run must change or know of.

    This searches the bytes, which spares parsing most networks and route files. It errs only towards True.
    """
    if encoding_of(path) not in _SUMO_ENCODINGS:
        return True
    tail = b""
    for chunk in chunks(path):
        text = tail + chunk
        if any(hint.search(text) for hint in _HINTS):
            return True
        tail = chunk[-_LONGEST_HINT:]
    return False


def references(path: Path) -> list[Reference]:
    """The files that this one names itself."""
    found: list[Reference] = []
    parents = [""]

    def start(name: str, attributes: Attributes, line: int) -> None:
        for key, role in named_files(name, attributes, parents[-1]).items():
            origin = Place(path, line), f"{name} {key}"
            found.append(Reference(named_from(path.parent, attributes[key]), role, origin))
        parents.append(name)

    def entity_file(file: Path) -> None:
        found.append(Reference(file, "data", (Place(path), "entity")))

    if may_need_changes(path):
        scan(path, start, lambda _name: parents.__delitem__(-1), on_entity_file=entity_file)
    return found
