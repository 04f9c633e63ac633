"""Tries Phasewise on the scenario of one seed."""

import multiprocessing
import os
import sys
import traceback
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from odd.clearances import cut_short
from odd.dice import Dice
from odd.plain_sumo import PlainRun, file_stamps, run_plain
from odd.programs import OWN_PROGRAMS
from odd.scenario import CONFIG, Scenario, write_scenario
from phasewise.audit.runs import audit_runs
from phasewise.build.scenario_checks import check_scenario
from phasewise.errors import PhasewiseError, SumoError
from phasewise.plugins import controller_class, controller_names
from phasewise.recording.columns import Measures
from phasewise.recording.outputs import LIGHTS
from phasewise.settings.experiment import RunSpec, load_experiment
from phasewise.simulation.single_run import simulate
from phasewise.simulation.startup import RunOptions
from phasewise.sumo.install import import_libsumo

_AT_RANDOM = f"{Path(__file__).with_name('at_random.py')}:AtRandom"
_TIMEOUT_S = 300


class Fault(NamedTuple):
    kind: str
    controller: str
    detail: str


class NoScenarioError(Exception):
    """SUMO itself does not run what a seed drew, or finds no traffic in it."""


def warm_up() -> None:
    """Imports all that a run needs, so that a forked run need not."""
    import_libsumo()
    for name in controller_names():
        controller_class(name)


def controllers_for(dice: Dice) -> list[str]:
    """The installed controller whose turn it is, and one that asks at random."""
    installed = [name for name in controller_names() if name != "as-is"]
    phases = ",phases=all" if dice.has("all-phases", 0.15) else ""
    return [installed[dice.seed % len(installed)], f"{_AT_RANDOM}:seed={dice.seed}{phases}"]


def find_faults(dice: Dice, controllers: Sequence[str], folder: Path) -> list[Fault]:
    """The first fault of each kind in each run. The scenario and its runs are left in `folder`."""
    try:
        scenario = write_scenario(dice, folder / "scenario")
        plain = run_plain(scenario, dice.seed, folder / "plain-sumo")
    except SumoError as error:
        raise NoScenarioError(str(error)) from error
    if not plain.trips and not plain.counts["pedestrians"]:
        raise NoScenarioError("it has no traffic")

    stamps = file_stamps(scenario.folder)
    try:
        config = scenario.folder / CONFIG
        names = list(dict.fromkeys(["as-is", *controllers]))
        runs = load_experiment(config, names, dice.seed, check=check_scenario).runs
    except Exception as error:
        return [Fault("refused", "any", _describe(error))]
    faults = []
    for spec in runs:
        name = spec.controller.name.rpartition(":")[2]
        first_details: dict[str, str] = {}
        for kind, detail in _judge(spec, plain, folder / name):
            first_details.setdefault(kind, detail)
        faults += [Fault(kind, name, detail) for kind, detail in first_details.items()]
    if changed := file_stamps(scenario.folder) ^ stamps:
        faults.append(Fault("wrote-in-users-folder", "any", min(changed)[0].name))
    return faults


def _judge(spec: RunSpec, plain: PlainRun, folder: Path) -> Iterator[tuple[str, str]]:
    """The kind and the detail of each fault of one run."""
    figures = _run_apart(spec, folder)
    if isinstance(figures, str):
        yield "failed", figures
    elif spec.controller.name == "as-is":
        yield from (("differs", detail) for detail in plain.differences(folder, figures))
        yield from (("lost-output", name) for name in plain.missing_outputs(folder))
    else:
        yield from (("clearance", detail) for detail in _short_clearances(plain.scenario, folder / LIGHTS))
        try:
            ((_, faults),) = audit_runs([folder / LIGHTS], spec.scenario)
        except Exception as error:
            yield "audit-failed", _describe(error)
        else:
            yield from ((f"audit-{fault.kind}", str(fault)) for fault in faults if not fault.inherited)


def _short_clearances(scenario: Scenario, record: Path) -> Iterator[str]:
    lines = [line.attrib for line in ElementTree.parse(record).iter("tlsState")]
    for signal, clearances in scenario.clearances.items():
        yield from cut_short(clearances, (line for line in lines if line["id"] == signal), OWN_PROGRAMS)


def _run_apart(spec: RunSpec, folder: Path) -> Measures | str:
    """A run's figures, or why it failed.

    It has a process of its own, as under `phasewise run`, because libsumo can crash, and drifts from plain
    SUMO in a process that it has used before. Forking spares the imports, which cost more than the run.
    """
    context = (
        multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing.get_context()
    )
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_run, args=(spec, folder, sender))
    process.start()
    sender.close()
    try:
        outcome: Measures | str = receiver.recv() if receiver.poll(_TIMEOUT_S) else "it did not end"
    except EOFError:
        outcome = "its process died"
    process.kill()
    process.join()
    return outcome


def _run(spec: RunSpec, folder: Path, sender: Connection) -> None:
    folder.mkdir()
    with (folder / "log.txt").open("w", encoding="utf-8") as log:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(log.fileno(), stream.fileno())
    try:
        sender.send(simulate(spec, folder, RunOptions(keep_sumo_output=True)).measures)
    except Exception as error:
        traceback.print_exc()
        sender.send(_describe(error))


def _describe(error: Exception) -> str:
    if isinstance(error, PhasewiseError):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}: {error}"
