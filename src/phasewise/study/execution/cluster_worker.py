"""Carries out one run on a cluster's worker: unpacks its input files, simulates, and packs the results."""

import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from phasewise import plugins
from phasewise.errors import InputError
from phasewise.model.generator import NetworkGenerator
from phasewise.study import fingerprint
from phasewise.study.batch_options import Options
from phasewise.study.execution import file_transfer
from phasewise.study.execution.launchers import FreshLauncher
from phasewise.study.execution.process import POLL_S, Outcome, RunProcess
from phasewise.study.planned_runs import Run

Order = dict[str, Any]
"""What a worker is asked to run.

It is plain data, so that a worker with another release can read it and report the mismatch.
"""


def write_order(run: Run, options: Options) -> Order:
    spec = run.spec
    kind = spec.scenario.network.kind if isinstance(spec.scenario.network, NetworkGenerator) else None
    return {
        "spec": file_transfer.for_sending(spec.model_dump(mode="json"), run.files),
        "options": asdict(options),
        "folders": [file_transfer.mirrored(Path(entry).resolve()) for entry in (".", *sys.path)],
        "installed": [spec.controller.name, kind],
        "software": _software(spec.controller.name, kind),
    }


def carry_out(
    order: Order, inputs: bytes, scratch: Path, wanted: Callable[[], bool]
) -> tuple[Outcome, bytes]:
    """Simulate in a process of its own, for as long as the result is `wanted`."""
    root, results = scratch / "inputs", scratch / "results"
    results.mkdir()
    if problem := _mismatch(order):
        return Outcome.failure(problem), file_transfer.pack_folder(results)
    file_transfer.unpack(inputs, root)
    cwd, *importable = (root / folder for folder in order["folders"])
    cwd.mkdir(parents=True, exist_ok=True)
    spec, options = file_transfer.as_received(order["spec"], root), Options(**order["options"])
    simulation = RunProcess(
        spec, results, options, FreshLauncher(cwd), [path for path in importable if path.is_dir()]
    )
    try:
        while not (outcome := simulation.poll()) and wanted():
            time.sleep(POLL_S)
    finally:
        simulation.stop()
    outcome = outcome or Outcome.failure("cancelled")
    if error := outcome.measures.get("error"):
        # Point at the user's own file, not at its copy here.
        outcome.measures["error"] = error.replace(str(root / file_transfer.mirrored(Path("/"))), "")
    return outcome, file_transfer.pack_folder(results)


def _software(controller: str, kind: str | None) -> dict[str, str]:
    """The versions and source hashes that must be equal on both machines, since no software is sent."""
    software = {**fingerprint.software_versions(), "Phasewise's source": fingerprint.engine_digest()[:12]}
    for name, load in ((controller, plugins.controller_class), (kind, plugins.network_class)):
        if name and not plugins.split_reference(name):
            software[f"the source of {name}"] = fingerprint.source_digest(
                fingerprint.source_files(load(name))
            )[:12]
    return software


def _mismatch(order: Order) -> str | None:
    remedy = "install the same packages on the workers as here"
    try:
        ours = _software(*order["installed"])
    except InputError as error:
        return f"on the worker: {error}; {remedy}"
    differences = [
        f"{name} is {ours.get(name)} on the worker and {theirs} here"
        for name, theirs in order["software"].items()
        if ours.get(name) != theirs
    ]
    return "; ".join([*differences, remedy]) if differences else None
