"""Where SUMO's programs are, how to start them, and what to say when the system cannot."""

import io
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

from phasewise.errors import SumoError
from phasewise.sumo.packages import installed_spec, require_installed_clients

HOME_VARIABLE = "PHASEWISE_SUMO_HOME"
"""Names another SUMO's folder on purpose. SUMO_HOME is ignored: it is too often a forgotten leftover."""

_INSTALLERS = {
    "apt-get": "apt-get install",
    "dnf": "dnf install",
    "zypper": "zypper install",
    "pacman": "pacman -S",
}
# The package that holds each library, in the order of _INSTALLERS.
_PACKAGES = {
    "libX11": ("libx11-6", "libX11", "libX11-6", "libx11"),
    "libXext": ("libxext6", "libXext", "libXext6", "libxext"),
    "libXrender": ("libxrender1", "libXrender", "libXrender1", "libxrender"),
    "libGL": ("libgl1", "mesa-libGL", "Mesa-libGL1", "libglvnd"),
    "libatomic": ("libatomic1", "libatomic", "libatomic1", "gcc-libs"),
    "libexpat": ("libexpat1", "expat", "libexpat1", "expat"),
}
_MISSING_LIBRARY = re.compile(r"(lib[\w+-]+)\.so[.\d]*(?=: cannot open shared object file| => not found)")


@cache
def _wheel_home() -> Path:
    spec = installed_spec("sumo", "eclipse-sumo")
    if spec is None or spec.origin is None:
        raise SumoError(
            "SUMO is not installed. Install Phasewise again with pip, which brings it. SUMO has no packages "
            "for Alpine Linux, Intel Macs or macOS before 15; there, use a Debian container."
        )
    return Path(spec.origin).parent


def sumo_home() -> Path:
    """The folder of the SUMO in use."""
    chosen = os.environ.get(HOME_VARIABLE)
    # Absolute, since SUMO's programs are started in other folders.
    return Path(chosen).absolute() if chosen else _wheel_home()


def binary(name: str) -> Path:
    """The path of one of SUMO's programs, such as `sumo` or `netconvert`."""
    path = sumo_home() / "bin" / (f"{name}.exe" if sys.platform == "win32" else name)
    if not path.is_file():
        chosen = os.environ.get(HOME_VARIABLE)
        remedy = f"Correct or unset {HOME_VARIABLE}" if chosen else "Reinstall the package eclipse-sumo"
        raise SumoError(f"SUMO's program {name} is not at {path}. {remedy}.")
    return path


def _variables() -> dict[str, str]:
    variables = {"SUMO_HOME": str(sumo_home())}
    projections = sumo_home() / "data" / "proj"
    if projections.is_dir() and not (os.environ.get("PROJ_LIB") or os.environ.get("PROJ_DATA")):
        variables |= {"PROJ_LIB": str(projections), "PROJ_DATA": str(projections)}
    return variables


def environment() -> dict[str, str]:
    """The environment in which to start SUMO's programs."""
    return {**os.environ, **_variables()}


def library_advice(message: str) -> str | None:
    """What to install, if `message` is the system's complaint about missing shared libraries."""
    missing = {match[1]: match[0] for match in _MISSING_LIBRARY.finditer(message)}
    if not missing:
        return None
    advice = f"SUMO needs system libraries that are missing: {', '.join(missing.values())}."
    if not missing.keys() & _PACKAGES.keys():
        return f"{advice} Install them with your system's package manager."
    installer = next((name for name in _INSTALLERS if shutil.which(name)), "apt-get")
    column = list(_INSTALLERS).index(installer)
    # The loader names only the first library that it misses, so one command installs them all.
    packages = " ".join(names[column] for names in _PACKAGES.values())
    return f"{advice} Install them with: sudo {_INSTALLERS[installer]} {packages}"


def error_text(output: str) -> str:
    """SUMO's errors in its own words, without the warnings and progress around them."""
    lines = output.strip().splitlines()
    first = next((number for number, line in enumerate(lines) if line.startswith("Error")), None)
    kept = lines[-10:] if first is None else lines[first:]
    return "\n".join(
        [line for line in kept if line.strip() and not line.startswith(("Warning", "Quitting"))][:10]
    )


def run_tool(
    name: str, args: Sequence[str | os.PathLike[str]], cwd: Path | None = None
) -> subprocess.CompletedProcess[str]:
    """Run one of SUMO's programs to its end. Raises SumoError, in SUMO's words, if it fails."""
    return _run(name, [binary(name), *args], cwd)


def run_script(name: str, args: Sequence[str], cwd: Path) -> None:
    """Run one of SUMO's Python tools, such as `randomTrips.py`, as `run_tool` runs a program."""
    _run(name, [sys.executable, "-X", "utf8", sumo_home() / "tools" / name, *args], cwd)


def _run(
    name: str, command: Sequence[str | os.PathLike[str]], cwd: Path | None
) -> subprocess.CompletedProcess[str]:
    try:
        done = subprocess.run(
            command,
            cwd=cwd,
            env=environment(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
    except OSError as error:
        raise SumoError(f"SUMO's program {name} could not be started: {error}") from error
    if done.returncode != 0:
        words = error_text(done.stderr or done.stdout) or f"exit status {done.returncode}"
        raise SumoError(library_advice(done.stderr) or f"{name} failed: {words}")
    return done


def sumo_version() -> str:
    """The version of the SUMO in use, such as 1.28.0."""
    return _reported_version(binary("sumo")) if os.environ.get(HOME_VARIABLE) else version("eclipse-sumo")


@cache
def _reported_version(program: Path) -> str:
    """Remembered for each program, since asking takes a process."""
    output = run_tool(program.stem, ["--version"]).stdout
    # A build between two releases calls itself, for example, v1_28_0+0042-1a2b3c4.
    found = re.search(r"\d+[._]\d+[._]\d+\S*", output)
    if not found:
        raise SumoError(f"{program} gives no version of SUMO. Correct or unset {HOME_VARIABLE}.")
    return found[0].replace("_", ".")


def is_another_version() -> bool:
    """Whether the user chose a SUMO that libsumo, which has its own simulator built in, cannot stand for."""
    return bool(os.environ.get(HOME_VARIABLE)) and sumo_version() != version("eclipse-sumo")


def import_traci() -> Any:
    """The module with traci's own client, which `traci` itself hides when LIBSUMO_AS_TRACI is set."""
    require_installed_clients()
    path = sys.path.copy()
    try:
        # With that variable it announces libsumo, which is not what we take from it.
        with redirect_stdout(io.StringIO()):
            return import_module("traci.main")
    finally:
        # It adds SUMO's tools to the path, where they would come before the user's own modules.
        sys.path[:] = path


def import_libsumo() -> Any:
    """The libsumo module, reading the data files of the SUMO in use."""
    os.environ.update(_variables())
    # With LIBSUMO_AS_TRACI the two import each other, and only this order leaves both whole.
    import_traci()
    try:
        # It prints a warning about any pyarrow but its own, which matters only to Parquet output.
        with redirect_stdout(io.StringIO()):
            return import_module("libsumo")
    except ImportError as error:
        fallback = f"libsumo cannot be loaded: {error}. Reinstall it, or run with --backend traci."
        raise SumoError(library_advice(str(error)) or fallback) from error
