"""A stored run, and how the one to explain is chosen from a results folder."""

import gzip
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from phasewise import plugins
from phasewise.errors import InputError
from phasewise.explain.signal_streets import SignalStreets
from phasewise.study.comparison_text import swept_text
from phasewise.study.results import RECORD_FILE, load_results
from phasewise.study.stored_trace import read_rows
from phasewise.study.unreadable_files import reading
from phasewise.text.spelling import find_name, suggestion

_CASES_LISTED = 8

Row = dict[Any, Any]


def table(path: Path) -> list[dict[str, str]]:
    """A run's table; no rows if there is no file, as after a failure."""
    with reading(path):
        return list(read_rows(path)) if path.exists() else []


class StoredRun:
    """A run's folder, and what its run.json says."""

    def __init__(self, folder: Path, backend: str = "libsumo") -> None:
        self.folder, self.backend = folder, backend
        with reading(folder / RECORD_FILE):
            record = json.loads((folder / RECORD_FILE).read_bytes())
            self.settings: dict[str, Any] = dict(record["settings"])
            self.fingerprint: dict[str, str] = dict(record["fingerprint"])
            figures, scenario = record["figures"], self.settings["scenario"]
            self.error: str | None = figures["error"] if figures["status"] == "failed" else None
            self.lock_s = float(figures["gridlock_at_s"]) if figures["status"] == "gridlock" else None
            self.lock_lane: str | None = figures.get("gridlock_lane")
            self.label = str(self.settings["controller"]["label"])
            self.is_users_own = bool(plugins.split_reference(self.settings["controller"]["name"]))
            self.max_red_s = float(scenario["signals"]["max_red"])
            case = _case_title(scenario["name"], dict(self.settings["sweep"]))
            self.title = f"{case}, {self.label}, seed {self.settings['seed']}"

    @cached_property
    def network(self) -> dict[str, Any]:
        path = self.folder / "network.json.gz"
        if self.error and not path.exists():
            raise InputError(f"{self.title} failed before its first step, so it has no story: {self.error}")
        with reading(path):
            return dict(json.loads(gzip.decompress(path.read_bytes())))

    @cached_property
    def streets(self) -> SignalStreets:
        with reading(self.folder / "network.json.gz"):
            return SignalStreets(self.network)

    @cached_property
    def span_s(self) -> tuple[float, float] | None:
        """When the run began and ended; None if it failed."""
        if self.error:
            return None
        with reading(self.folder / "timeseries.csv"):
            end_s = float(list(read_rows(self.folder / "timeseries.csv"))[-1]["time_s"])
        with reading(self.folder / "signals.csv"):
            first = next(read_rows(self.folder / "signals.csv"), None)
            return float(first["time_s"]) if first else 0.0, end_s


@dataclass(frozen=True)
class ChosenRun:
    """The run to explain, and a sentence on the others if it was chosen by default."""

    run: StoredRun
    others: str = ""


def choose_run(
    folder: Path, case: str | None, controller: str | None, seed: int | None, *, prefer_trouble: bool
) -> ChosenRun:
    """The run that the flags name.

    Where they leave several, it is the user's own controller before a built-in, and that before the baseline.
    With `prefer_trouble`, a run that locked or failed comes before all.
    """
    if (folder / RECORD_FILE).is_file():
        if (case, controller, seed) != (None, None, None):
            raise InputError(f"{folder}: this is one run's folder; drop --case, -c and --seed")
        return ChosenRun(StoredRun(folder))
    results = load_results(folder)
    results.refuse_if_empty()
    manifest = results.manifest
    rows: list[Row] = results.runs.to_dict("records")
    for row in rows:
        swept = {key: row[key] for key in manifest["sweep_keys"] if not pd.isna(row[key])}
        row["case"] = _case_title(row["scenario"], swept)
    rows = _of_seed(_of_case(_of_controller(rows, controller), case), seed)

    def stored(row: Row) -> StoredRun:
        return StoredRun(folder / row["run_dir"], manifest.get("backend", "libsumo"))

    def rank(row: Row) -> tuple[bool, bool, bool, int]:
        is_trouble = prefer_trouble and row["status"] != "ok"
        is_baseline = row["controller"] == manifest["baseline"]
        return not is_trouble, not is_own[row["controller"]], is_baseline, row["seed"]

    one_each = {row["controller"]: row for row in rows}
    is_own = {label: len(one_each) > 1 and stored(row).is_users_own for label, row in one_each.items()}
    chosen = min(rows, key=rank)
    return ChosenRun(stored(chosen), _others(rows, chosen))


def _case_title(scenario: str, swept: dict[str, object]) -> str:
    return ", ".join([scenario, *(f"{key}={swept_text(value)}" for key, value in swept.items())])


def _of_controller(rows: list[Row], typed: str | None) -> list[Row]:
    if typed is None:
        return rows
    labels = list(dict.fromkeys(row["controller"] for row in rows))
    by_class = [label for label in labels if label.endswith(f".py:{typed}")]
    label = find_name(typed, labels) or (by_class[0] if len(by_class) == 1 else None)
    if label is None:
        raise InputError(f"-c {typed}: these results have no such controller; {suggestion(typed, labels)}")
    return [row for row in rows if row["controller"] == label]


def _of_case(rows: list[Row], typed: str | None) -> list[Row]:
    titles = list(dict.fromkeys(row["case"] for row in rows))
    named = [title for title in titles if typed is None or _parts(typed) <= _parts(title)]
    if len(named) == 1:
        return [row for row in rows if row["case"] == named[0]]
    choices = named or titles
    listed = "; ".join(choices[:_CASES_LISTED]) + ("; ..." if len(choices) > _CASES_LISTED else "")
    if not named:
        raise InputError(f"--case {typed}: no such scenario or sweep point; these results have {listed}")
    raise InputError(
        f"there are {len(named)} scenarios or sweep points to choose from: {listed}. "
        "Name one with --case: a scenario, a swept KEY=VALUE, or both with a comma between"
    )


def _parts(title: str) -> set[tuple[str, object]]:
    """The scenario and the swept values in a title, so that `scale=1.0` equals `scale=1`."""

    def value_of(text: str) -> object:
        try:
            return float(text)
        except ValueError:
            return text.casefold()

    pairs = (part.partition("=") for part in title.split(","))
    return {(key.strip(), value_of(value.strip())) for key, _, value in pairs}


def _of_seed(rows: list[Row], seed: int | None) -> list[Row]:
    if chosen := [row for row in rows if seed in (None, row["seed"])]:
        return chosen
    raise InputError(f"--seed {seed}: no such run; the seeds are {_listed([row['seed'] for row in rows])}")


def _others(rows: list[Row], chosen: Row) -> str:
    labels = [row["controller"] for row in rows if row["controller"] != chosen["controller"]]
    seeds = [row["seed"] for row in rows if row["controller"] == chosen["controller"] and row is not chosen]
    hints = [f"{flag} ({_listed(values)})" for flag, values in (("-c", labels), ("--seed", seeds)) if values]
    return f"For another run, give {' or '.join(hints)}." if hints else ""


def _listed(values: Sequence[object]) -> str:
    distinct = list(map(str, dict.fromkeys(values)))
    return ", ".join(distinct[:_CASES_LISTED]) + (", ..." if len(distinct) > _CASES_LISTED else "")
