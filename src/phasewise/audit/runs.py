"""Finds records of the lights, and the scenario that each must be held to."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from phasewise.audit.faults import Fault, audit_signals
from phasewise.audit.network_files import AuditedSignal, read_signals
from phasewise.audit.standard import Limits
from phasewise.build.sumo_files import build_scenario
from phasewise.errors import InputError
from phasewise.recording.outputs import LIGHTS
from phasewise.settings.scenario import Scenario
from phasewise.study.results import RECORD_FILE
from phasewise.sumo.paths import scratch_folder


def find_records(place: Path) -> list[Path]:
    """The records of lights at a path. In a results folder, those of replaced runs are left out."""
    if not place.exists():
        raise InputError(f"{place}: no such file or folder")
    folder = place / "runs" if (place / "runs").is_dir() else place
    records = [place] if place.is_file() else sorted(folder.rglob(LIGHTS))
    if not records:
        raise InputError(f"{place}: no {LIGHTS} is there. Run with --keep-sumo-output to keep it.")
    return records


def audit_runs(records: Sequence[Path], scenario: Scenario | None) -> Iterator[tuple[Path, list[Fault]]]:
    """The faults in each record. Without `scenario`, each is checked against that of its own run."""
    last: Scenario | None = None
    signals: dict[str, AuditedSignal] = {}
    for record in records:
        own = scenario or _scenario_of(record)
        if own != last:
            with scratch_folder() as scratch:
                files = build_scenario(own, 1, scratch, outputs=scratch, drives_signals=False)
                last, signals = own, read_signals(files.net, files.additional)
        limits = Limits(own.signals.min_green, own.signals.yellow, own.signals.all_red)
        yield record, audit_signals(signals, record, limits)


def _scenario_of(record: Path) -> Scenario:
    path = record.with_name(RECORD_FILE)
    try:
        return Scenario.model_validate(json.loads(path.read_bytes())["settings"]["scenario"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{record}: no {RECORD_FILE} beside it tells of a scenario whose files are still in place. "
            "Name the scenario or .sumocfg with --scenario."
        ) from None
