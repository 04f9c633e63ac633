"""The trace of a run: decisions.csv, with a row for each decision, and phases.csv, which names the phases."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Literal, NamedTuple

from phasewise.model.junction import Junction
from phasewise.model.overrules import Rule
from phasewise.signals.starvation_guard import Call, Need
from phasewise.text.csv_files import write_csv

DECISIONS_FILE = "decisions.csv"
PHASES_FILE = "phases.csv"
_DECIMALS = 3


class Decision(NamedTuple):
    """The columns that every row of decisions.csv has. docs/results.md says what they mean."""

    time_s: float
    signal: str
    asked_phase: int
    shown_phase: int
    rule: Rule | None
    request: Literal["show", "plan"] | None
    asked_s: float | None
    previous_phase: int
    previous_green_s: float
    closed_crossings: list[str]
    on_behalf_of: str | None
    waited_s: float | None
    waiting: dict[str, float]
    stalled_lanes: list[str]


class Trace:
    """Collects the rows in a temporary file, since a controller may add a column at any time."""

    def __init__(self, spool: IO[str]) -> None:
        self._spool = spool
        self._columns = dict.fromkeys(Decision._fields)

    def add(self, decision: Decision, own_values: Mapping[str, object]) -> None:
        """Keep a decision, with the values that its controller gave to `Controller.trace`."""
        cells = {name: _cell(value) for name, value in zip(Decision._fields, decision, strict=True)}
        for name, value in own_values.items():
            column = f"controller_{name}" if name in Decision._fields else name
            self._columns.setdefault(column)
            cells[column] = _cell(value)
        self._spool.write(json.dumps(cells) + "\n")

    def write(self, path: Path) -> None:
        self._spool.seek(0)
        rows = (map(json.loads(line).get, self._columns) for line in self._spool)
        write_csv(path, list(self._columns), rows)


@contextmanager
def tracing(folder: Path, junctions: Sequence[Junction]) -> Iterator[Trace]:
    """A trace that is written into a run's folder at the end, even if the run fails."""
    write_csv(folder / PHASES_FILE, ("signal", "phase", "state", "serves"), _phase_rows(junctions))
    with TemporaryFile("w+", encoding="utf-8", dir=folder) as spool:
        trace = Trace(spool)
        try:
            yield trace
        finally:
            trace.write(folder / DECISIONS_FILE)


def caller_name(junction: Junction, call: Call) -> str:
    """Who is behind a call, in words."""
    if call.need is Need.WALK:
        return f"crossing {junction.crossings[call.position].edge_id}"
    if call.need is Need.INNER_GREEN:
        return f"inner stop line on {junction.inner_lines[call.position].lane_id}"
    movement = junction.movements[call.position]
    start, end = junction.approaches[movement.approach], junction.exits[movement.exit]
    name = f"{movement.turn} from {start.edge_id} to {end.edge_id}"
    return f"{name} (giving way)" if call.need is Need.PRIORITY else name


def _phase_rows(junctions: Iterable[Junction]) -> Iterator[tuple[object, ...]]:
    for junction in junctions:
        for number, phase in enumerate(junction.phases):
            calls = [Call(Need.PRIORITY if m in phase.yielding else Need.GREEN, m) for m in phase.movements]
            calls += [Call(Need.WALK, crossing) for crossing in phase.crossings]
            yield junction.id, number, phase.state, _cell([caller_name(junction, call) for call in calls])


def _cell(value: object) -> object:
    """A value as one cell. A list or dict becomes JSON, or an empty cell if there is nothing in it."""
    plain = _plain(value)
    if isinstance(plain, list | dict):
        return json.dumps(plain, ensure_ascii=False) if plain else None
    return plain


def _plain(value: object) -> object:
    """A value in the types that JSON has. Whatever JSON lacks, such as infinity, becomes text."""
    if hasattr(value, "tolist"):  # numpy's numbers and arrays, and tensors
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Real) and math.isfinite(value):
        number = float(value)
        return round(number, _DECIMALS) if abs(number) >= 1 else float(f"{number:.{_DECIMALS + 1}g}")
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=str)
    if isinstance(value, Sequence):
        return [_plain(each) for each in value]
    return str(value)
