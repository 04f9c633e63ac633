"""SUMO's Python packages as they were installed with Phasewise, whatever the environment says.

SUMO's own installers put their `tools` folder on PYTHONPATH, where another version's `traci` and `sumolib`
come before the installed ones.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from phasewise.errors import SumoError

CLIENTS = ("libsumo", "sumolib", "traci")
"""Each is imported under the name that it is installed by."""


def installed_spec(module: str, package: str) -> ModuleSpec | None:
    """The module that came with an installed package, whatever else has its name on the import path."""
    from importlib.metadata import PackageNotFoundError, distribution

    try:
        return PathFinder.find_spec(module, [str(distribution(package).locate_file(""))])
    except PackageNotFoundError:
        return None


class _InstalledClients:
    """An import finder that comes before the search of the import path."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return installed_spec(name, name) if name in CLIENTS else None


def prefer_installed_clients() -> None:
    """From now on, this process imports the installed clients."""
    if _InstalledClients not in sys.meta_path:
        sys.meta_path.insert(0, _InstalledClients)


def require_installed_clients() -> None:
    """As `prefer_installed_clients`, and refuse if the calling program has already imported other ones."""
    prefer_installed_clients()
    for name in CLIENTS:
        imported = _other_copy(name, getattr(sys.modules.get(name), "__spec__", None))
        if imported and _sources(imported) != _sources(_folder(installed_spec(name, name))):
            raise SumoError(
                f"{name} was imported from {imported}, which is not the version that Phasewise was installed "
                f"with. Take {imported.parent} off PYTHONPATH and sys.path, or import phasewise.rl first."
            )


def shadowing_copy(name: str) -> Path | None:
    """The folder that a plain `import` of this client would take in place of the installed one."""
    return _other_copy(name, PathFinder.find_spec(name))


def _other_copy(name: str, spec: ModuleSpec | None) -> Path | None:
    folder, installed = _folder(spec), _folder(installed_spec(name, name))
    return folder if installed and folder != installed else None


def _folder(spec: ModuleSpec | None) -> Path | None:
    return Path(spec.origin).resolve().parent if spec and spec.origin else None


def _sources(folder: Path | None) -> dict[str, list[bytes]]:
    """What tells two versions apart: a copy in `tools` may give the installed package's number as its own."""
    files = folder.glob("*.py") if folder else ()
    # These two differ even between the copies of one version, by how its number is written into them.
    numbered = ("__init__.py", "version.py")
    return {path.name: path.read_bytes().splitlines() for path in files if path.name not in numbered}
