"""Finding controllers and network generators: by entry point, or as `path/to/file.py:ClassName`."""

import hashlib
import importlib.util
import inspect
import re
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint, distributions, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from phasewise.errors import InputError, Place, Problem
from phasewise.model.controller import Controller
from phasewise.model.generator import NetworkGenerator
from phasewise.text.spelling import find_name, suggestion

Plugin = TypeVar("Plugin")

CONTROLLERS = "phasewise.controllers"
NETWORKS = "phasewise.networks"

# The path ends at ".py", not at the first colon, which on Windows follows the drive letter.
_FILE_REFERENCE = re.compile(r"(?P<path>.+\.py):(?P<name>\w+)", re.IGNORECASE)

_added_folders: list[str] = []
"""Users' folders that we put at the end of `sys.path`, latest first."""


def controller_names() -> list[str]:
    """The installed controllers, sorted."""
    return sorted(_installed(CONTROLLERS))


def network_kinds() -> list[str]:
    """The installed network generators, sorted."""
    return sorted(_installed(NETWORKS))


def controller_class(name: str) -> type[Controller]:
    """The controller called `name`, or the one at `file.py:Class`."""
    found: type[Controller] = _load(CONTROLLERS, name, Controller)
    if not (inspect.isclass(found.Parameters) and issubclass(found.Parameters, Controller.Parameters)):
        raise InputError(f"{name}: declare its settings as `class Parameters(Controller.Parameters)`")
    if found.drives_signals and not {"decide", "for_network"} & _own_names(found):
        raise InputError(f"{name} must define decide(self, observation); check its spelling")
    return found


def network_class(kind: str) -> type[NetworkGenerator]:
    """The network generator called `kind`, or the one at `file.py:Class`."""
    found: type[NetworkGenerator] = _load(NETWORKS, kind, NetworkGenerator)
    if inspect.isabstract(found):
        raise InputError(f"{kind} draws no network; define `def layout(self)` in it")
    return found


def usable(names: Iterable[str], load: Callable[[str], Plugin]) -> dict[str, Plugin]:
    """Those of `names` that load, so that one broken package does not hide the others."""
    found = {}
    for name in names:
        with suppress(InputError):
            found[name] = load(name)
    return found


def split_reference(name: str) -> tuple[str, str] | None:
    """The path and class name of `file.py:Class`; None for the name of an entry point."""
    match = _FILE_REFERENCE.fullmatch(name)
    return (match["path"], match["name"]) if match else None


def _own_names(controller: type[Controller]) -> set[str]:
    return {name for owner in controller.__mro__ if owner is not Controller for name in vars(owner)}


@cache
def _installed(group: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=group)}


def extend_path(folders: Iterable[str]) -> None:
    """Make these folders importable, and the plug-ins that are installed in them known."""
    added = [folder for folder in dict.fromkeys(folders) if folder not in sys.path]
    sys.path.extend(added)
    if any(distributions(path=added)):
        _installed.cache_clear()


def _load(group: str, name: str, base: type) -> Any:
    reference = split_reference(name)
    found = _from_file(Path(reference[0]), reference[1], base) if reference else _from_package(group, name)
    if not (inspect.isclass(found) and issubclass(found, base)):
        raise InputError(f"{name} is not a subclass of phasewise.{base.__name__}; derive it from that class")
    return found


def _from_package(group: str, name: str) -> Any:
    points = _installed(group)
    if name.lower().endswith(".py"):
        raise InputError(f"name the class as well as its file: {name}:ClassName")
    known = find_name(name, points)
    if known is None:
        noun = "controller" if group == CONTROLLERS else "kind of network"
        raise InputError(f"unknown {noun} {name!r}; {suggestion(name, sorted(points))}")
    try:
        return points[known].load()
    except Exception as error:
        raise InputError(
            f"{known} cannot be loaded from {points[known].value}: {type(error).__name__}: {error}"
        ) from error


def _from_file(path: Path, class_name: str, base: type) -> Any:
    try:
        source = path.expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    module = _run_file(path.expanduser().resolve(), source)
    if hasattr(module, class_name):
        return getattr(module, class_name)
    defined = [
        name
        for name, value in vars(module).items()
        if inspect.isclass(value) and issubclass(value, base) and value.__module__ == module.__name__
    ]
    remedy = suggestion(class_name, defined) if defined else f"define `class {class_name}({base.__name__})`"
    raise InputError(f"{path} has no class {class_name!r}; {remedy}")


@cache
def _run_file(path: Path, source: bytes) -> ModuleType:
    """Run a user's file as a module.

    The result is cached by content, so that a notebook sees an edit. No __pycache__ is left beside the file.
    """
    name = f"phasewise_user_{hashlib.sha256(bytes(path) + source).hexdigest()[:12]}"
    module = ModuleType(name)
    module.__file__ = str(path)
    module.__spec__ = importlib.util.spec_from_file_location(name, path)
    sys.modules[name] = module  # dataclasses and pydantic look their module up by name
    _prefer_neighbours(path.parent)
    wrote_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise InputError(at_users_line(error, path)) from error
    finally:
        sys.dont_write_bytecode = wrote_no_bytecode
    return module


def _prefer_neighbours(folder: Path) -> None:
    """Let a user's file import the files beside it, even if another user's folder has the same names."""
    if str(folder) in sys.path and str(folder) not in _added_folders:
        return
    for name, module in list(sys.modules.items()):
        home = Path(getattr(module, "__file__", None) or "").parent
        if str(home) in _added_folders and home != folder and (folder / f"{name}.py").is_file():
            del sys.modules[name]
    sys.path[:] = [entry for entry in sys.path if entry not in _added_folders]
    _added_folders[:] = dict.fromkeys([str(folder), *_added_folders])
    sys.path.extend(_added_folders)


def at_users_line(error: BaseException, path: Path) -> Problem:
    """An exception in a user's file, placed at the last line of that file in its traceback."""
    if isinstance(error, SyntaxError):
        place = Place(Path(error.filename or path), error.lineno or 1)
        return Problem(place, "", f"{type(error).__name__}: {error.msg}")
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    place = Place(path, frames[-1].lineno, f"at `{frames[-1].line}`") if frames else Place(path)
    return Problem(place, "", f"{type(error).__name__}: {error}")
