"""Whether this machine can run simulations: versions, system libraries, folders and a short trial."""

import csv
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, requires, version
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from phasewise.build.network.cache import CACHE_VARIABLE, cache_folder
from phasewise.errors import PhasewiseError, SumoError
from phasewise.settings.experiment import load_experiment
from phasewise.study.batch import run_batch
from phasewise.study.batch_options import Options
from phasewise.study.progress import Progress
from phasewise.sumo.backend import Backend
from phasewise.sumo.install import (
    HOME_VARIABLE,
    binary,
    is_another_version,
    library_advice,
    run_tool,
    sumo_home,
    sumo_version,
)
from phasewise.sumo.packages import CLIENTS, prefer_installed_clients, shadowing_copy
from phasewise.sumo.paths import scratch_folder

SUMO_PACKAGES = ("eclipse-sumo", "libsumo", "sumo-data", "sumolib", "traci")
EXTRAS = {"cluster": ("distributed",), "rl": ("gymnasium", "pettingzoo")}
TRIAL_S = 60
_TRIAL_SCENARIO = f"network: {{kind: intersection}}\ndemand: {{flow: 600}}\ntime: {{end: {TRIAL_S}}}\n"

Verdict = Literal["ok", "note", "FAIL"]


@dataclass(frozen=True, slots=True)
class Finding:
    """One line of `phasewise doctor`: what was checked, and how it turned out."""

    verdict: Verdict
    subject: str
    text: str


def examine() -> Iterator[Finding]:
    """Run the checks, and yield each finding as soon as it is known."""
    python = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    yield Finding("ok", "Phasewise", f"{_version('phasewise')}, {python}")
    yield _packages()
    yield from _imports()
    sumo = _sumo()
    yield sumo
    stale = os.environ.get("SUMO_HOME")
    if stale and sumo.verdict != "FAIL" and Path(stale).resolve() != sumo_home().resolve():
        yield Finding("note", "SUMO_HOME", f"{stale} is ignored; set {HOME_VARIABLE} to use that SUMO")
    yield _cache()
    if sumo.verdict != "FAIL":
        if is_another_version():
            yield Finding("note", "libsumo", f"is not used while {HOME_VARIABLE} names another version")
        else:
            yield _trial("libsumo")
        yield _trial("traci")
        yield _gui()
    yield from _extras()


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def _packages() -> Finding:
    versions = {package: _version(package) for package in SUMO_PACKAGES}
    listed = ", ".join(f"{package} {number or 'missing'}" for package, number in versions.items())
    if all(versions.values()) and len(set(versions.values())) == 1:
        return Finding("ok", "packages", listed)
    remedy = f"these must be one version; install them with: pip install {' '.join(_pins())}"
    return Finding("FAIL", "packages", f"{listed}\n{remedy}")


def _pins() -> list[str]:
    return [pin for pin in requires("phasewise") or () if pin.partition("==")[0] in SUMO_PACKAGES]


def _imports() -> Iterator[Finding]:
    """Where runs take SUMO's Python packages from, if the environment asks for others."""
    prefer_installed_clients()
    for name in CLIENTS:
        if (other := shadowing_copy(name)) and (used := find_spec(name)) and used.origin:
            yield Finding(
                "note",
                "PYTHONPATH",
                f"runs import {name} from {Path(used.origin).parent}\n"
                f"your own scripts import it from {other}, which may be another version",
            )
    for variable in ("LIBSUMO_AS_TRACI", "LIBTRACI_AS_TRACI"):
        if variable in os.environ:
            yield Finding("note", "backend", f"{variable} is set, but only --backend chooses ours")


def _sumo() -> Finding:
    try:
        for program in ("sumo", "netconvert", "duarouter"):
            run_tool(program, ["--version"])
        text = f"{sumo_version()} in {sumo_home()}"
    except SumoError as error:
        return Finding("FAIL", "SUMO", str(error))
    if is_another_version():
        return Finding("note", "SUMO", f"{text}; Phasewise is tested only with {_version('libsumo')}")
    return Finding("ok", "SUMO", text)


def _cache() -> Finding:
    try:
        folder = cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError) as error:
        remedy = f"every run builds its network again until {CACHE_VARIABLE} names a writable folder"
        return Finding("note", "cache", f"{error}; {remedy}")
    return Finding("ok", "cache", str(folder))


def _trial(backend: Backend) -> Finding:
    """Try a short run. It has a process of its own, so that even a crash of SUMO becomes a finding."""
    try:
        with scratch_folder() as folder:
            (folder / "trial.yaml").write_text(_TRIAL_SCENARIO, encoding="utf-8")
            experiment = load_experiment(folder / "trial.yaml", ["max-pressure"])
            run_batch(experiment, folder / "results", Options(1, backend), Progress(quiet=True))
            with (folder / "results" / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
                (run,) = csv.DictReader(file)
    except PhasewiseError as error:
        return Finding("FAIL", backend, str(error))
    if run["status"] == "failed":
        return Finding("FAIL", backend, run["error"])
    return Finding(
        "ok", backend, f"drove a signal for {TRIAL_S} simulated seconds, {run['vehicles']} vehicles"
    )


def _gui() -> Finding:
    try:
        program = binary("sumo-gui")
    except SumoError as error:
        return Finding("note", "--gui", str(error))
    if sys.platform == "linux":
        if ldd := shutil.which("ldd"):
            libraries = subprocess.run([ldd, program], capture_output=True, text=True, check=False)
            if advice := library_advice(libraries.stdout):
                return Finding("note", "--gui", advice)
        if not os.environ.get("DISPLAY"):
            return Finding("note", "--gui", "there is no display; nothing else needs one")
    return Finding("ok", "--gui", "sumo-gui is installed")


def _extras() -> Iterator[Finding]:
    for extra, packages in EXTRAS.items():
        versions = {package: _version(package) for package in packages}
        if all(versions.values()):
            yield Finding("ok", extra, ", ".join(f"{name} {number}" for name, number in versions.items()))
        else:
            yield Finding("note", extra, f"optional, and not installed; it is the extra phasewise[{extra}]")
