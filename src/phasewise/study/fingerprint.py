"""The source files and software versions that a run's result depends on, and their hashes."""

import hashlib
import inspect
import sys
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from phasewise.study.imports import built_in_folders, imported_files
from phasewise.sumo.install import is_another_version, sumo_version

PACKAGE = Path(__file__).resolve().parent.parent

# The parts that cannot change a run's measures, and the plug-ins, which count only where they are used.
_BESIDE_THE_ENGINE = {
    *("__init__.py", "api.py", "audit", "cli", "inspection", "report", "service", "study", "testing"),
    *("explain", "tuning", "controllers", "sumo_nets"),
}


def software_versions() -> dict[str, str]:
    """The versions that can change a run's measures."""
    packages = {name: version(name) for name in ("phasewise", "eclipse-sumo", "libsumo", "numpy")}
    if is_another_version():
        packages["eclipse-sumo"] = sumo_version()
        del packages["libsumo"]  # It simulates nothing then.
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
    """The files that define a class and its bases, and the built-ins and own modules that they import."""
    return with_imports(path for base in plug_in.__mro__ if (path := _file_of(base)))


def with_imports(files: Iterable[Path]) -> list[Path]:
    """The files, and all that they import directly or indirectly, leaving out the engine and libraries."""
    waiting = [(path, path.parent) for path in files]
    seen: set[tuple[Path, Path]] = set()
    while waiting:
        path, script_folder = step = waiting.pop()
        if step not in seen and not _is_engine(path):
            seen.add(step)
            waiting += [(file, script_folder) for file in imported_files(path, script_folder)]
    return sorted({path for path, _ in seen})


def is_built_in(path: Path) -> bool:
    return any(map(path.is_relative_to, (PACKAGE, *built_in_folders().values())))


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
