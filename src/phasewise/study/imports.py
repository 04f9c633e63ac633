"""The source files that a Python file imports. They are found by reading, so that none is run."""

import ast
import site
import sys
import sysconfig
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

# The built-in plug-ins' packages, by the function that loads one of them by name.
_PLUG_IN_PACKAGES = {"controller_class": "phasewise.controllers", "network_class": "phasewise.sumo_nets"}


class _Import(NamedTuple):
    """One name that a file imports."""

    name: str
    """A dotted name, whose last parts may be attributes and not modules."""
    level: int = 0
    """The number of dots before it."""


def built_in_folders() -> dict[str, Path]:
    """The folders of the built-in plug-ins, by package. In a checkout they lie outside Phasewise's own."""
    specs = map(find_spec, _PLUG_IN_PACKAGES.values())
    return {spec.name: Path(spec.origin).resolve().parent for spec in specs if spec and spec.origin}


def imported_files(path: Path, script_folder: Path) -> Iterator[Path]:
    """The built-in plug-ins and the modules of its own project that `path` imports, but no libraries.

    `script_folder` holds the file that the imports started from, whose neighbours any module can import.
    """
    built_in = built_in_folders()
    is_built_in = any(map(path.is_relative_to, built_in.values()))
    for name, level in _imports(path):
        parts = [part for part in name.split(".") if part]
        if level:
            for package in path.parents[level - 1 : level]:
                # In `from . import NAME`, a name that is no module comes from the package's own file.
                yield from _files_along(package, parts) or _module_files(package / "__init__")
        elif folder := built_in.get(".".join(parts[:2])):
            # Code that imports the whole package can reach any plug-in in it.
            yield from _files_along(folder, parts[2:] or ["*"])
        elif parts and parts[0] != "phasewise" and not is_built_in:
            for root in _roots(path, parts[0], script_folder):
                yield from _files_along(root, parts)


def _roots(path: Path, top_name: str, script_folder: Path) -> set[Path]:
    """The folders in which an absolute import may find a module of the same project."""
    top = path.parent
    while (top / "__init__.py").is_file() and top != top.parent:
        top = top.parent
    roots = {path.parent, script_folder}
    # Above an installed package lie all other libraries: follow only the package's own name.
    if path.relative_to(top).parts[0] == top_name:
        roots.add(top)
    if top_name in sys.stdlib_module_names or any(_module_files(root / top_name) for root in roots):
        return roots
    libraries = [Path(one).resolve() for one in (sysconfig.get_path("stdlib"), site.getusersitepackages())]
    for folder in (Path(entry).resolve() for entry in sys.path if entry):
        is_library = folder.name.endswith("-packages") or any(map(folder.is_relative_to, libraries))
        if not is_library and _module_files(folder / top_name):
            return {folder}
    return roots


def _files_along(root: Path, parts: list[str]) -> list[Path]:
    """The module that a dotted name leads to, and the packages on the way there."""
    files: list[Path] = []
    for part in parts:
        if part == "*":  # A package's `__all__` may name any module in it.
            return [*files, *root.rglob("*.py")]
        root /= part
        files += _module_files(root)
    return files


def _module_files(stem: Path) -> list[Path]:
    return [file for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()]


def _imports(path: Path) -> Iterator[_Import]:
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError:
        return  # Python reports it at its line, if the file is ever imported.
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from (_Import(alias.name) for alias in names)
            case ast.ImportFrom(module=module, names=names, level=level):
                yield from (_Import(f"{module or ''}.{alias.name}", level) for alias in names)
            case ast.Call(func=ast.Name(id=function) | ast.Attribute(attr=function), args=arguments):
                yield from _imported_by_call(function, arguments)
            case ast.Constant(value=str(text)) if text.startswith("phasewise."):
                # A module's name for importlib, the start of one, or a group of entry points.
                if _is_dotted_name(name := text.partition(":")[0]):
                    yield _Import(name)
            case ast.Attribute(value=ast.Attribute(value=ast.Name(id="phasewise"), attr=package), attr=name):
                yield _Import(f"phasewise.{package}.{name}")


def _imported_by_call(function: str, arguments: list[ast.expr]) -> Iterator[_Import]:
    if function in _PLUG_IN_PACKAGES:
        yield _Import(_PLUG_IN_PACKAGES[function])
    elif function in ("import_module", "__import__"):
        match arguments:
            case [ast.Constant(value=str(name)), *_] if _is_dotted_name(name):
                yield _Import(name, len(name) - len(name.lstrip(".")))


def _is_dotted_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.strip(".").split("."))
