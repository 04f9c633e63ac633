"""Reading the files in a run's folder."""

import gzip
import io
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from phasewise import plugins
from phasewise.study.results import RECORD_FILE
from phasewise.study.unreadable_files import UnreadableError, reading
from phasewise.text.csv_files import from_text

TRAJECTORIES = "trajectories.csv.gz"
PIECE_BYTES = 4_000_000


def read_table(path: Path, *, texts: Sequence[str] = (), numbers: Sequence[str] = ()) -> pd.DataFrame:
    """Some columns of a CSV file. Ids stay text even if they read `007` or `NA`."""
    with reading(path):
        return _restore(pd.read_csv(path, **_columns(texts, numbers)), texts)


def read_record(folder: Path) -> tuple[float, list[str]]:
    """A run's warm-up in seconds, and what it told the user."""
    path = folder / RECORD_FILE
    with reading(path):
        record = json.loads(path.read_bytes())
        return float(record["settings"]["scenario"]["time"]["warmup"]), list(map(str, record["notes"]))


def is_users_own(folder: Path) -> bool:
    """Whether a run's controller came from a file of the user's."""
    with suppress(UnreadableError), reading(folder / RECORD_FILE):
        record = json.loads((folder / RECORD_FILE).read_bytes())
        return bool(plugins.split_reference(record["settings"]["controller"]["name"]))
    return False


def read_trajectories(
    folder: Path, window: tuple[float, float], *, texts: Sequence[str], numbers: Sequence[str]
) -> Iterator[pd.DataFrame]:
    """The recorded positions between two times, a piece at a time: the whole may not fit in memory."""
    path = folder / TRAJECTORIES
    with reading(path), gzip.open(path) as file:
        header = file.readline()
        while piece := file.read(PIECE_BYTES) + file.readline():
            # Time comes first and never falls, so most pieces need no parsing.
            last_s = float(piece.rstrip().rpartition(b"\n")[2].partition(b",")[0])
            if last_s >= window[0]:
                table = pd.read_csv(io.BytesIO(header + piece), **_columns(texts, numbers))
                yield _restore(table[table["time_s"].between(*window)], texts)
            if last_s > window[1]:
                return


def _columns(texts: Sequence[str], numbers: Sequence[str]) -> dict[str, Any]:
    return {
        "usecols": [*texts, *numbers],
        "dtype": dict.fromkeys(texts, object) | dict.fromkeys(numbers, float),
        "keep_default_na": False,
        "na_values": {name: ["", "nan"] for name in numbers},
        "encoding": "utf-8",
    }


def _restore(frame: pd.DataFrame, texts: Sequence[str]) -> pd.DataFrame:
    for name in texts:
        if any(cell[:1] == "'" for cell in set(frame[name].to_numpy())):
            frame = frame.assign(**{name: frame[name].map(from_text)})
    return frame
