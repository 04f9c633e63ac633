"""Whether a demand's tables and curves meet the time window of the run."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from phasewise.errors import Place, Problems
from phasewise.model.demand import Curve, Demand
from phasewise.settings.demand_tables import TABLE_READERS, is_table
from phasewise.settings.parsing.clock_times import HOUR_S, format_clock
from phasewise.settings.parsing.tree import Written
from phasewise.settings.scenario import DEMAND_KEYS, Scenario, TimeSettings

Span = tuple[float, float]

_MUCH_LOST = 0.25
"""The share of a table's time that a run may leave out without a note."""


def window_notes(scenario: Scenario, tree: Written, problems: Problems) -> tuple[str, ...]:
    """Notes on the tables that meet the run only in part. One that misses it is added to `problems`."""
    notes = []
    for section, name in product(DEMAND_KEYS, TABLE_READERS):
        demand: Demand | None = getattr(scenario, section)
        written = (block := tree.get(section)) and block.get(name)
        curves = list(_curves(getattr(demand, name, None)))
        if not (demand and written and curves):
            continue
        span = min(curve[0][0] for curve in curves), max(curve[-1][0] for curve in curves)
        run = _run_span(demand, scenario.time)
        if span[0] == span[1] or run[1] <= run[0]:
            continue
        place = Place(written.place.source) if is_table(written) else written.place
        key = f"{section}.{name}"
        facts = f"its times go from {_shown(span)}, but vehicles depart from {_shown(run)}"
        if _is_refused(span, run, from_table=is_table(written)):
            remedy = "set time.begin and time.end to match, or write clock times as 07:30"
            problems.add(place, key, f"{facts}; {remedy}")
        elif consequence := _consequence(curves, span, run, from_table=is_table(written)):
            notes.append(f"{place}: {key}: {facts}, so {consequence}. Check time.begin and time.end.")
    return tuple(notes)


def _curves(value: Any) -> Iterator[Curve]:
    if isinstance(value, tuple):
        yield value
    elif isinstance(value, dict):
        for inner in value.values():
            yield from _curves(inner)


def _run_span(demand: Demand, time: TimeSettings) -> Span:
    begin_s = time.begin or 0
    curves = [curve for name in TABLE_READERS for curve in _curves(getattr(demand, name))]
    return begin_s, demand.last_departure_s(curves, begin_s, time.end)


def _overlap_s(span: Span, run: Span) -> float:
    return max(min(span[1], run[1]) - max(span[0], run[0]), 0)


def _is_lead_in(span: Span, run: Span) -> bool:
    """A short trial from 0 s may end before the first point, whose value holds until then."""
    return run[0] == 0 and run[1] <= span[0] <= HOUR_S


def _is_refused(span: Span, run: Span, *, from_table: bool) -> bool:
    if _overlap_s(span, run) or _is_lead_in(span, run):
        return False
    # A curve in YAML may be meant to have levelled off, unless its 700 and 800 are the run's 07:00 and 08:00.
    first_s, last_s = (time_s // 100 * HOUR_S + time_s % 100 * 60 for time_s in span)
    return from_table or (span[0] > 0 and _overlap_s((first_s, last_s), run) > 0)


def _consequence(curves: list[Curve], span: Span, run: Span, *, from_table: bool) -> str | None:
    used_s, run_s = _overlap_s(span, run), run[1] - run[0]
    lost = 1 - used_s / (span[1] - span[0])
    if from_table and lost >= _MUCH_LOST:
        return f"{lost:.0%} of the table's time is left out"
    held_s = 0.0
    if any(curve[0][1] for curve in curves):
        held_s += _overlap_s((0, span[0]), run)
    if any(curve[-1][1] for curve in curves):
        held_s += _overlap_s((span[1], run[1]), run)
    if from_table:
        is_long = held_s > max(run_s / 2, HOUR_S) or held_s > 0.9 * run_s
    else:
        is_long = span[0] - run[0] > max(run_s / 2, HOUR_S) or span[1] <= run[0]
    if is_long and held_s:
        return f"its first or last value is held for {held_s / run_s:.0%} of that time"
    return None


def _shown(span: Span) -> str:
    return f"{span[0]:g} s to {span[1]:g} s ({format_clock(span[0])} to {format_clock(span[1])})"
