"""What the replay tells of the signal that one clicks: the phase, the request and the reason."""

import base64
import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from phasewise.model.overrules import Rule
from phasewise.report.shown_lights import Window
from phasewise.simulation.trace import DECISIONS_FILE, PHASES_FILE
from phasewise.study.stored_trace import (
    TracedDecision,
    has_trace,
    overrule_text,
    read_rows,
    read_trace,
    request_text,
    value_text,
)
from phasewise.study.unreadable_files import reading

_LOOK_BACK_S = 600.0
"""The decision that is in force when the replay begins was made earlier."""
_LONGEST_VALUE = 200


class _Told(NamedTuple):
    """What is shown from one decision to the next."""

    time_s: float
    phase: int | None
    """None under a plan, where the lights tell the phase."""
    request: str
    reason: str
    values: list[str]


def packed_decisions(folder: Path, window: Window, most_bytes: int) -> dict[str, Any] | None:
    """A run's decisions and phases by signal; None if it kept no trace.

    The decisions are JSON, deflated and in base64. If they take more than `most_bytes`, the controller's own
    values are kept only where the phase or the reason changes, and failing that not at all.
    """
    if not has_trace(folder):
        return None
    phases: defaultdict[str, list[str]] = defaultdict(list)
    with reading(folder / PHASES_FILE):
        for row in read_rows(folder / PHASES_FILE):
            phases[row["signal"]].append(row["state"])
    by_signal: defaultdict[str, list[TracedDecision]] = defaultdict(list)
    with reading(folder / DECISIONS_FILE):
        for each in read_trace(folder, between_s=(window[0] - _LOOK_BACK_S, window[1])):
            by_signal[each.decision.signal].append(each)
    told = {signal: _from(window[0], list(_tell(rows))) for signal, rows in by_signal.items()}
    for thin in (list, _changes, _changes_without_values):
        text = json.dumps([(signal, thin(rows)) for signal, rows in told.items()], separators=(",", ":"))
        packed = base64.b64encode(zlib.compress(text.encode())).decode()
        if len(packed) <= most_bytes:
            break
    return {"phases": list(phases.items()), "decisions": packed, "thinned": thin is not list}


def _tell(rows: Iterable[TracedDecision]) -> Iterator[_Told]:
    request, values, is_plan = "", [], False
    for _, at_once in groupby(rows, lambda row: (row.decision.time_s, row.decision.request)):
        answer = list(at_once)
        decisions = [row.decision for row in answer]
        first = decisions[0]
        if first.request:
            request = f"The controller {request_text(decisions)}."
            values = [_cut(f"{name}: {value_text(cell)}") for name, cell in answer[0].own_values.items()]
        reason = next(filter(None, map(overrule_text, decisions)), "The signal did as asked.")
        if first.request:
            is_plan = first.request == "plan"
        elif first.rule != Rule.PERIMETER:  # A gate leaves a plan running.
            is_plan = False
        yield _Told(first.time_s, None if is_plan else first.shown_phase, request, reason, values)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."


def _from(begin_s: float, rows: list[_Told]) -> list[_Told]:
    """The rows from the one that is in force at a time."""
    return rows[max(sum(row.time_s <= begin_s for row in rows) - 1, 0) :]


def _changes(rows: Sequence[_Told]) -> list[_Told]:
    return [
        next(alike)
        for _, alike in groupby(rows, lambda row: (row.phase, row.reason, row.phase is None and row.request))
    ]


def _changes_without_values(rows: Sequence[_Told]) -> list[_Told]:
    return [row._replace(values=[]) for row in _changes(rows)]
