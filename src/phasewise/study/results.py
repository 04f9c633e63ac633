"""The tables of a results folder: runs.csv and manifest.json."""

import io
import json
import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from phasewise.errors import InputError
from phasewise.recording.columns import MEASURES
from phasewise.study.atomic_files import write_json, write_table
from phasewise.text.csv_files import from_text
from phasewise.text.decoding import read_text

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
RUNS_FILE = "runs.csv"
MANIFEST_FILE = "manifest.json"
RECORD_FILE = "run.json"
COMPARISON_FILE = "comparison.csv"
JUNCTIONS_FILE = "junctions.csv"
REPORT_FILE = "report.html"
FIGURES_FOLDER = "figures"

HOW_TO_FINISH = "the same `phasewise run` command finishes it"

STATUSES = ("ok", "gridlock", "failed")
_LARGEST_TABLE_BYTES = 500_000_000
_NEEDED_COLUMNS = ("scenario", "controller", "seed", "status", "run_dir")
TEXT_COLUMNS = ("scenario", "controller", "status", "gridlock_lane", "error", "run_dir")


class Results(NamedTuple):
    """A results folder as loaded: the table of runs and the manifest."""

    runs: "pd.DataFrame"
    manifest: dict[str, Any]
    folder: Path

    @property
    def planned_runs(self) -> int:
        """How many runs the batch has in all. While it is unfinished, `runs` has fewer."""
        return int(self.manifest.get("planned_runs", len(self.runs)))

    def refuse_if_empty(self) -> None:
        if self.runs.empty:
            raise InputError(f"{self.folder}: no run of this batch has ended; {HOW_TO_FINISH}")


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    write_json(folder / MANIFEST_FILE, {"format": FORMAT, **manifest})


def write_runs(folder: Path, rows: Iterable[Mapping[str, Any]], sweep_keys: list[str]) -> None:
    def order(row: Mapping[str, Any]) -> tuple[Any, ...]:
        point = [_numbers_first(row.get(key)) for key in sweep_keys]
        return row["scenario"], point, row["controller"], row["seed"]

    rows = sorted(rows, key=order)
    first = ["scenario", "controller", "seed", *sweep_keys, *MEASURES]
    last = ["run_dir", "error"]
    others = dict.fromkeys(key for row in rows for key in row if key not in first and key not in last)
    write_table(folder / RUNS_FILE, [*first, *others, *last], rows)


def _numbers_first(value: object) -> tuple[bool, float | str]:
    return (False, value) if isinstance(value, int | float) else (True, str(value))


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST_FILE
    if not path.is_file():
        problem = f"it has no {MANIFEST_FILE}" if folder.is_dir() else "no such folder"
        raise InputError(f"{folder}: {problem}; {_folder_meant(folder)}")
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


def _folder_meant(typed: Path) -> str:
    """A hint that names the results folders near a path that is not one."""
    near = [typed.parent, Path("results", typed.stem), *sorted(typed.glob("*/"))]
    found = [str(folder) for folder in dict.fromkeys(near) if (folder / MANIFEST_FILE).is_file()]
    return f"did you mean {' or '.join(found[:5])}?" if found else "give a folder that `phasewise run` wrote"


def load_results(folder: str | Path) -> Results:
    folder = Path(folder)
    manifest = read_manifest(folder)
    path = folder / RUNS_FILE
    try:
        text = read_text(path, _LARGEST_TABLE_BYTES)
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "Length of header")  # pandas would drop the cells beyond it.
            runs = _read_runs(text, _swept_ids(text, manifest["sweep_keys"]))
        if lacking := [name for name in (*_NEEDED_COLUMNS, *manifest["sweep_keys"]) if name not in runs]:
            raise ValueError(f"it lacks the columns {', '.join(lacking)}")
        _check_cells(runs)
    except (ValueError, Warning) as error:
        cause = (
            error if isinstance(error, InputError) else f"{path}: not a table of runs ({str(error).strip()})"
        )
        raise InputError(
            f"{cause}; repeat the `phasewise run` command, which writes it again from the finished runs"
        ) from None
    return Results(runs.astype({"seed": int}).reset_index(drop=True), manifest, folder)


def _swept_ids(text: str, sweep_keys: list[str]) -> list[str]:
    """The swept keys with a value such as 007, which is a name and no number."""
    if not sweep_keys:
        return []
    written = _read_runs(text, sweep_keys).filter(sweep_keys)
    return [str(key) for key in written if written[key].astype(str).str.fullmatch(r"0\d+").any()]


def _read_runs(text: str, more_text_columns: list[str]) -> "pd.DataFrame":
    """runs.csv as we wrote it, or as a spreadsheet saved it again."""
    import pandas as pd

    separator = max(",;\t", key=text.partition("\n")[0].count)
    has_decimal_commas = separator != "," and re.search(rf"{separator}-?\d+,\d+{separator}", text)
    runs = pd.read_csv(
        io.StringIO(text),
        sep=separator,
        decimal="," if has_decimal_commas else ".",
        dtype=dict.fromkeys((*TEXT_COLUMNS, *more_text_columns), str),
        # Only an empty cell is missing: "NA" and "None" are names that someone may use.
        keep_default_na=False,
        na_values=[""],
        index_col=False,
        low_memory=False,
    )
    for column in runs.select_dtypes(exclude=["number", "bool"]):
        runs[column] = runs[column].map(from_text)
    return runs.rename(columns=from_text).dropna(how="all")


def _check_cells(runs: "pd.DataFrame") -> None:
    import pandas as pd

    wrong = {name: runs[name].isna() for name in _NEEDED_COLUMNS}
    wrong["status"] = ~runs["status"].isin(STATUSES)
    for name in ("seed", *MEASURES):
        if name in runs and name not in TEXT_COLUMNS:
            no_number = runs[name].notna() & pd.to_numeric(runs[name], errors="coerce").isna()
            wrong[name] = no_number | wrong[name] if name in wrong else no_number
    for name, rows in wrong.items():
        for row in runs.index[rows]:
            cell = "" if pd.isna(runs[name][row]) else runs[name][row]
            raise ValueError(f"row {row + 2} has {cell!r} as its {name}")
