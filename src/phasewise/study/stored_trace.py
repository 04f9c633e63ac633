"""Reads the trace in a run's folder, and puts its decisions into words for `explain` and the replay."""

import csv
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any

from phasewise.model.overrules import Rule
from phasewise.simulation.trace import DECISIONS_FILE, Decision
from phasewise.text.csv_files import from_text

_LARGEST_CELL_BYTES = 100_000_000


@dataclass(frozen=True)
class TracedDecision:
    """A row of decisions.csv: the columns that every row has, and the cells that the controller filled."""

    decision: Decision
    own_values: dict[str, str]


def has_trace(folder: Path) -> bool:
    return (folder / DECISIONS_FILE).is_file()


def read_rows(path: Path) -> Iterator[dict[str, str]]:
    """The rows of one of a run's tables, with the user's text as it was written."""
    csv.field_size_limit(max(csv.field_size_limit(), _LARGEST_CELL_BYTES))
    with path.open(encoding="utf-8-sig", newline="") as file:
        try:
            for row in csv.DictReader(file, strict=True):
                if None in row or None in row.values():
                    raise ValueError("a row does not fit the header")
                yield {str(from_text(name)): str(from_text(cell)) for name, cell in row.items()}
        except csv.Error as error:
            raise ValueError(error) from error


def read_trace(
    folder: Path, signal: str | None = None, between_s: tuple[float, float] = (-inf, inf)
) -> Iterator[TracedDecision]:
    """The decisions of one signal, or of all, between two times. Earlier plans count too, since they last.

    A damaged file raises ValueError, KeyError or TypeError.
    """
    for row in read_rows(folder / DECISIONS_FILE):
        time_s = float(row["time_s"])
        if time_s > between_s[1]:
            return
        if signal in (None, row["signal"]) and (time_s >= between_s[0] or row["request"] == "plan"):
            own = {name: cell for name, cell in row.items() if cell and name not in Decision._fields}
            yield TracedDecision(_decision(row), own)


def _decision(row: Mapping[str, Any]) -> Decision:
    return Decision(
        time_s=float(row["time_s"]),
        signal=row["signal"],
        asked_phase=int(row["asked_phase"]),
        shown_phase=int(row["shown_phase"]),
        rule=Rule(row["rule"]) if row["rule"] else None,
        request=row["request"] or None,
        asked_s=float(row["asked_s"]) if row["asked_s"] else None,
        previous_phase=int(row["previous_phase"]),
        previous_green_s=float(row["previous_green_s"]),
        closed_crossings=list(json.loads(row["closed_crossings"] or "[]")),
        on_behalf_of=row["on_behalf_of"] or None,
        waited_s=float(row["waited_s"]) if row["waited_s"] else None,
        waiting={name: float(wait_s) for name, wait_s in dict(json.loads(row["waiting"] or "{}")).items()},
        stalled_lanes=list(json.loads(row["stalled_lanes"] or "[]")),
    )


def request_text(answer: Sequence[Decision]) -> str:
    """What a controller did, as a predicate. Its answer has one row, or one for each green of a plan."""
    first = answer[0]
    if first.request == "plan":
        greens = ", ".join(f"phase {green.asked_phase} for {green.asked_s:g} s" for green in answer)
        return f"handed over a cyclic plan: {greens}"
    verb = "keep" if first.asked_phase == first.previous_phase else "change to"
    again = f", and to decide again after {first.asked_s:g} s" if first.asked_s else ""
    return f"asked to {verb} phase {first.asked_phase}{again}"


def overrule_text(decision: Decision) -> str:
    """Why the signal overruled a decision, and for whom; empty if it did not."""
    if decision.rule is None:
        return ""
    if decision.request == "plan":
        return f"Overruled by the rule {decision.rule}: the green was lengthened to the minimum."
    text = f"Overruled by the rule {decision.rule}: {decision.rule.meaning}."
    if decision.on_behalf_of:
        waited = f", who had waited {decision.waited_s:.0f} s" if decision.waited_s is not None else ""
        text += f" It acted for {traffic_name(decision.on_behalf_of)}{waited}."
    return text


def traffic_name(caller: str) -> str:
    """The people or drivers behind a name in the trace."""
    if caller.startswith("crossing "):
        return f"the people at {caller}"
    return f"those at the {caller}" if caller.startswith("inner ") else f"the drivers going {caller}"


def value_text(cell: str) -> str:
    """One of a controller's own values. The items of a list get their positions, which are mostly phases."""
    try:
        value = json.loads(cell)
    except (ValueError, RecursionError):
        return cell
    if isinstance(value, list):
        return ", ".join(f"[{position}] {_plain_text(each)}" for position, each in enumerate(value))
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_plain_text(each)}" for key, each in value.items())
    return _plain_text(value) if isinstance(value, float) else cell


def _plain_text(value: object) -> str:
    if isinstance(value, list):
        return f"({', '.join(map(_plain_text, value))})"
    if isinstance(value, dict):
        return f"({', '.join(f'{key}: {_plain_text(each)}' for key, each in value.items())})"
    return f"{value:.10g}" if isinstance(value, float) else "none" if value is None else str(value)
