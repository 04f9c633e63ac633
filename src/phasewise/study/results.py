"""The tables of a results folder: runs.csv and manifest.json."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from phasewise.errors import InputError
from phasewise.recording.columns import FIGURES
from phasewise.study.files import write_json, write_table
from phasewise.tables import from_text

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
RUNS_FILE = "runs.csv"
MANIFEST_FILE = "manifest.json"
COMPARISON_FILE = "comparison.csv"

_NEEDED_COLUMNS = ("scenario", "controller", "seed", "status", "run_dir")
TEXT_COLUMNS = ("scenario", "controller", "status", "gridlock_lane", "error", "run_dir")


class Results(NamedTuple):
    runs: "pd.DataFrame"
    manifest: dict[str, Any]
    folder: Path


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    write_json(folder / MANIFEST_FILE, {"format": FORMAT, **manifest})


def write_runs(folder: Path, rows: Iterable[Mapping[str, Any]], sweep_keys: list[str]) -> None:
    def order(row: Mapping[str, Any]) -> tuple[Any, ...]:
        point = [_numbers_first(row.get(key)) for key in sweep_keys]
        return row["scenario"], point, row["controller"], row["seed"]

    rows = sorted(rows, key=order)
    first = ["scenario", "controller", "seed", *sweep_keys, *FIGURES]
    last = ["run_dir", "error"]
    others = dict.fromkeys(key for row in rows for key in row if key not in first and key not in last)
    write_table(folder / RUNS_FILE, [*first, *others, *last], rows)


def _numbers_first(value: object) -> tuple[bool, float | str]:
    return (False, value) if isinstance(value, int | float) else (True, str(value))


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST_FILE
    if not path.is_file():
        problem = f"it has no {MANIFEST_FILE}" if folder.is_dir() else "no such folder"
        raise InputError(f"{folder}: {problem}; give a folder that `phasewise run` wrote")
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        newer = manifest["format"] > FORMAT
        whole = {"baseline", "controllers", "sweep_keys"} <= manifest.keys()
    except (ValueError, KeyError, TypeError):
        newer = whole = False
    if newer:
        raise InputError(
            f"{path}: these results have format {manifest['format']}, and this Phasewise reads up to "
            f"format {FORMAT}; upgrade Phasewise"
        )
    if not whole:
        raise InputError(
            f"{path}: not a Phasewise manifest; choose another folder, or if the file is damaged, delete it "
            "and repeat the `phasewise run` command"
        )
    return manifest


def load_results(folder: str | Path) -> Results:
    import pandas as pd

    folder = Path(folder)
    manifest = read_manifest(folder)
    path = folder / RUNS_FILE
    remedy = "repeat the `phasewise run` command, which writes it again from the finished runs"
    try:
        # Only an empty cell is missing: "NA" and "None" are names that someone may use.
        runs = pd.read_csv(
            path,
            dtype=dict.fromkeys(TEXT_COLUMNS, str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
        ).rename(columns=from_text)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; {remedy}") from None
    except ValueError as error:
        raise InputError(f"{path}: not a table of runs ({str(error).strip()}); {remedy}") from None
    if lacking := [name for name in (*_NEEDED_COLUMNS, *manifest["sweep_keys"]) if name not in runs]:
        raise InputError(f"{path}: it lacks the columns {', '.join(lacking)}; {remedy}")
    for column in runs.select_dtypes(exclude=["number", "bool"]):
        runs[column] = runs[column].map(from_text)
    return Results(runs, manifest, folder)
