"""The built-in scenarios and experiments, and what a TARGET names."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from phasewise import plugins
from phasewise.errors import InputError
from phasewise.text.decoding import locate, why_missing
from phasewise.text.spelling import MOST_NAMES_LISTED, find_name, suggestion

Shelf = Literal["scenarios", "configs"]


def built_in(shelf: Shelf) -> dict[str, Path]:
    """The files shipped in scenarios/ or configs/, by name."""
    spec = find_spec(f"phasewise.{shelf}")
    folders = (spec and spec.submodule_search_locations) or []
    files = [file for folder in folders for file in Path(folder).glob("*.yaml")]
    return {file.stem: file for file in sorted(files, key=lambda file: file.stem)}


def find_target(typed: str, folder: Path, shelves: tuple[Shelf, ...]) -> Path:
    """The file at `typed`, or else the built-in of that name on the first shelf that has one."""
    path = locate(typed, folder)
    reason = why_missing(path)
    if reason is None:
        return path
    known = {name: file for shelf in reversed(shelves) for name, file in built_in(shelf).items()}
    if name := find_name(typed, known):
        return known[name]
    if typed.strip() and os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a long name)
        inside = ", ".join(_targets_in(path)[:MOST_NAMES_LISTED])
        raise InputError(f"{reason}: {inside}" if inside else reason)
    if name := find_name(typed.removesuffix(".yaml"), known):
        raise InputError(f"no file {typed}; for the built-in, write {name!r}")
    if find_name(typed, plugins.controller_names()):
        raise InputError(f"{typed} is a controller; name a scenario first, as in: small-grid -c {typed}")
    if any(mark in typed for mark in "./\\"):
        raise InputError(reason)
    nearby = _targets_in(folder)
    noun = "experiment or scenario" if "configs" in shelves else "scenario"
    raise InputError(f"{typed!r} is no file and no built-in {noun}; {suggestion(typed, [*known, *nearby])}")


def _targets_in(folder: Path) -> list[str]:
    return sorted(
        file.name for pattern in ("*.yaml", "*.yml", "*.sumocfg", "*.osm") for file in folder.glob(pattern)
    )
