"""Which code, in which versions, a result depends on."""

import ast
import hashlib
import inspect
import os
import sys
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from phasewise.sumo.install import HOME_VARIABLE, run_tool

PACKAGE = Path(__file__).resolve().parent.parent

# The parts that cannot change a run's figures, and the plug-ins, which count only where they are used.
_BESIDE_THE_ENGINE = {
    *("__init__.py", "api.py", "audit", "cli", "inspection", "report", "service", "study", "testing"),
    *("controllers", "sumo_nets"),
}


def versions() -> dict[str, str]:
    """The versions that can change a figure."""
    packages = {name: version(name) for name in ("phasewise", "eclipse-sumo", "libsumo", "numpy")}
    if os.environ.get(HOME_VARIABLE):
        # Another SUMO takes the wheel's place. Its first line ends with its version.
        packages["eclipse-sumo"] = (
            run_tool("sumo", ["--version"]).stdout.strip().split("\n")[0].split(" ")[-1]
        )
    return {"python": f"{sys.version_info.major}.{sys.version_info.minor}", **packages}


def engine_digest() -> str:
    """One hash over the engine's source, which in a checkout changes without a new version number."""
    return source_digest(engine_files())


def engine_files() -> list[Path]:
    return [path for path in PACKAGE.rglob("*.py") if _is_engine(path)]


def source_digest(files: Iterable[Path]) -> str:
    """One hash over source files, the same wherever they lie and whatever their line endings."""
    each = (hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest() for path in files)
    return hashlib.sha256(b"".join(sorted(each))).hexdigest()


def source_files(plug_in: type) -> list[Path]:
    """The files that define a class and its bases, and all that they import from their own project."""
    return with_imports(path for base in plug_in.__mro__ if (path := _file_of(base)))


def with_imports(files: Iterable[Path]) -> list[Path]:
    waiting = list(files)
    found: set[Path] = set()
    while waiting:
        path = waiting.pop()
        if path not in found and not _is_engine(path):
            found.add(path)
            waiting.extend(_imported_files(path))
    return sorted(found)


def is_built_in(path: Path) -> bool:
    """In a checkout the built-in plug-ins lie outside the package's folder."""
    specs = (find_spec(name) for name in ("phasewise", "phasewise.controllers", "phasewise.sumo_nets"))
    folders = (Path(spec.origin).resolve().parent for spec in specs if spec and spec.origin)
    return any(map(path.is_relative_to, folders))


def _is_engine(path: Path) -> bool:
    return path.is_relative_to(PACKAGE) and path.relative_to(PACKAGE).parts[0] not in _BESIDE_THE_ENGINE


def _file_of(base: type) -> Path | None:
    if base.__module__.partition(".")[0] in {*sys.stdlib_module_names, "pydantic"}:
        return None
    try:
        path = Path(inspect.getfile(base)).resolve()
    except (TypeError, OSError):
        return None
    return path if path.suffix == ".py" and path.is_file() else None


def _imported_files(path: Path) -> Iterator[Path]:
    """Modules beside `path` or in its package. They are found by reading, so that none is run."""
    top = path.parent
    while (top / "__init__.py").is_file() and top != top.parent:
        top = top.parent
    for level, name in _imports(path):
        if level == 0 and name.partition(".")[0] == "phasewise":
            continue
        if level:
            roots = set(path.parents[level - 1 : level])
        else:
            # Above an installed package lie all other libraries: follow only the package's own name.
            own = path.relative_to(top).parts[0] == name.partition(".")[0]
            roots = {path.parent, top} if own else {path.parent}
        parts = [part for part in name.split(".") if part]
        for root in roots:
            stems = (root.joinpath(*parts[:depth]) for depth in range(1, len(parts) + 1))
            modules = [file for stem in stems for file in _module_files(stem)]
            # In `from . import NAME`, a name that is no module comes from the package's own file.
            yield from modules if modules or not level else _module_files(root / "__init__")


def _module_files(stem: Path) -> Iterator[Path]:
    return filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py"))


def _imports(path: Path) -> Iterator[tuple[int, str]]:
    """Each imported name, with the number of dots before it."""
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError:
        return  # Python reports it at its line, if the file is ever imported.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.level, f"{node.module or ''}.{alias.name}") for alias in node.names)
