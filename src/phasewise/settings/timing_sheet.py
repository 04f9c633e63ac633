"""Reads a timing sheet: a table with a row for each stage of each signal."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from phasewise.errors import InputError, Place, Problems
from phasewise.settings.counts.wording import words
from phasewise.settings.counts.worksheets import Worksheet, read_worksheets
from phasewise.settings.movement_lists import read_movements
from phasewise.settings.parsing.clock_times import DAY_S
from phasewise.settings.parsing.scalars import parse_number
from phasewise.text.spelling import suggestion

LIGHT_COLUMNS = {
    "protected": "G",
    "permissive": "g",
    "on_red": "s",
    "clearing": "y",
    "starting": "u",
    "flashing": "o",
    "dark": "O",
    "closed": "r",
}
"""The columns that list movements, each with the letter that SUMO shows them."""
_HEADINGS = {
    "signal": "signal|signal id|junction|intersection|tls",
    "stage": "stage|stage (no|number)",
    "protected": "protected|(protected )?movements?",
    "permissive": "(permissive|permitted)( movements?| turns?)?",
    "on_red": "(right |turn )?on red|rtor",
    **{name: name for name in ("clearing", "starting", "flashing", "dark", "closed")},
    **{name: name for name in ("green", "walk", "offset")},
    "yellow": "yellow|amber",
    "all_red": "all ?red|red( clearance)?",
    "cycle": "cycle( length)?",
    "notes": "notes?|comments?|remarks?|description|phases?",
}
_IN_SECONDS = re.compile(r"( time)?( (s|secs?|seconds))?$")
_UNIT = re.compile(r"\s*(s|secs?|seconds)\.?$", re.IGNORECASE)
_DASHES = ("-", "\u2013", "\u2014")

Cells = dict[str, tuple[str, Place]]
"""The filled cells of one row, by the name of their column."""


class StageTimes(NamedTuple):
    """The seconds of one stage. None stands for a cell left empty."""

    green_s: float
    yellow_s: float | None = None
    all_red_s: float = 0.0
    walk_s: float | None = None


class SheetStage(NamedTuple):
    """One row of a sheet."""

    place: Place
    movements: dict[str, str]
    """SUMO's letter for each name."""
    times: StageTimes
    number: int | None = None


@dataclass
class SheetPlan:
    """The stages of one signal, which is named as the sheet names it, or not at all."""

    signal: str
    place: Place
    stages: list[SheetStage] = field(default_factory=list)
    stated_s: dict[str, float] = field(default_factory=dict)
    """Its offset and cycle, if given."""


def read_timing_sheet(path: Path) -> list[SheetPlan]:
    """The plans in a CSV file or a workbook. Raises InputError with the cell of each problem."""
    problems, plans = Problems(), dict[str, SheetPlan]()
    for sheet in read_worksheets(path):
        signal = ""
        for place, cells in _table(sheet):
            signal = cells["signal"][0] if "signal" in cells else signal
            if cells.keys() - {"signal", "notes"}:  # a name may have a row to itself, above its stages
                with problems.gathered():
                    _add_row(plans.setdefault(signal, SheetPlan(signal, place)), place, cells)
    if not plans:
        raise InputError(
            "no stages found; it needs rows under a header such as signal,protected,green,yellow,all_red",
            place=Place(path),
        )
    problems.raise_any()
    for plan in plans.values():
        with problems.gathered():
            _put_in_order(plan)
            _check_cycle(plan)
    problems.raise_any()
    return list(plans.values())


def _column(heading: str) -> str | None:
    text = _IN_SECONDS.sub("", words(heading), count=1)
    return next((name for name, pattern in _HEADINGS.items() if re.fullmatch(pattern, text)), None)


def _table(sheet: Worksheet) -> Iterator[tuple[Place, Cells]]:
    """The rows under the header, which may come again, without totals and footnotes."""
    columns: dict[int, str] = {}
    for number, row in sheet.rows.items():
        if {"green", "protected"} <= set(map(_column, row.values())):
            columns = _header(sheet, number)
        elif columns and ([*map(columns.get, row)] == ["signal"] or not _is_remark([*row.values()])):
            if stray := row.keys() - columns.keys():
                message = f"{row[min(stray)][:40]!r} is under no heading; quote a cell that holds commas"
                raise InputError(message, place=sheet.place(number, min(stray)))
            cells = {
                columns[x]: (text, sheet.place(number, x)) for x, text in row.items() if text not in _DASHES
            }
            detail = f"sheet {sheet.name!r}, row {number}" if sheet.name else ""
            yield Place(sheet.path, None if sheet.name else number, detail), cells


def _is_remark(cells: list[str]) -> bool:
    """Whether a row is a total, a row of units, or a line of text that names no movement."""
    if re.fullmatch("(grand )?totals?|sum", words(cells[0])):
        return True
    if not any(map(str.isdecimal, "".join(cells))) and any(_UNIT.fullmatch(words(x)) for x in cells):
        return True
    try:
        return len(cells) == 1 and not read_movements(cells[0])
    except InputError:
        return len(cells[0].split()) > 2 or ":" in cells[0]


def _header(sheet: Worksheet, number: int) -> dict[int, str]:
    columns: dict[int, str] = {}
    for at, heading in sheet.rows[number].items():
        name, place = _column(heading), sheet.place(number, at)
        if name is None:
            raise InputError(f"no column is {heading[:40]!r}; {suggestion(heading, _HEADINGS)}", place=place)
        if name != "notes" and name in columns.values():
            raise InputError(f"two columns give {name}; keep one", place=place)
        columns[at] = name
    return columns


def _add_row(plan: SheetPlan, place: Place, cells: Cells) -> None:
    for key in ("offset", "cycle"):
        if (time_s := _seconds(cells, key)) is not None and plan.stated_s.setdefault(key, time_s) != time_s:
            message = f"the signal's {key} is {plan.stated_s[key]:g} s further up; give it once"
            raise InputError(message, place=cells[key][1])
    if cells.keys() <= {"signal", "offset", "cycle", "notes"}:
        return
    green_s, walk_s = _seconds(cells, "green"), _seconds(cells, "walk")
    if not green_s:
        raise InputError("a stage needs a green of more than 0 s", place=place)
    if walk_s and walk_s > green_s:
        raise InputError(f"walk is part of the green, so at most {green_s:g} s", place=cells["walk"][1])
    times = StageTimes(green_s, _seconds(cells, "yellow"), _seconds(cells, "all_red") or 0.0, walk_s)
    number = (
        re.fullmatch(r"(?:stage )?(\d{1,4})(?: 0+)?", words(cells["stage"][0])) if "stage" in cells else None
    )
    plan.stages.append(SheetStage(place, _movements(place, cells), times, int(number[1]) if number else None))


def _movements(place: Place, cells: Cells) -> dict[str, str]:
    if not cells.keys() & LIGHT_COLUMNS.keys():
        raise InputError("the stage has no movement; for one of all red, write `none`", place=place)
    columns: dict[str, str] = {}
    for column in filter(cells.__contains__, LIGHT_COLUMNS):
        text, cell = cells[column]
        try:
            names = read_movements(text)
        except InputError as error:
            raise InputError(*error.found, place=cell) from None
        for name in names:
            if columns.setdefault(name, column) != column:
                raise InputError(f"{name} is both {columns[name]} and {column}; keep one", place=cell)
    return {name: LIGHT_COLUMNS[column] for name, column in columns.items()}


def _seconds(cells: Cells, key: str) -> float | None:
    if key not in cells:
        return None
    text, place = cells[key]
    try:
        number = parse_number(_UNIT.sub("", text))
    except InputError as error:
        raise InputError(*error.found, place=place, key=key) from None
    if number is None or not (-DAY_S if key == "offset" else 0) <= number <= DAY_S:
        raise InputError(f"expected seconds, such as 4 or 3.5; found {text[:40]!r}", place=place, key=key)
    return round(float(number), 3)


def _put_in_order(plan: SheetPlan) -> None:
    """Stages that all have numbers run in the order of those, and any others in that of their rows."""
    if not plan.stages:
        raise InputError(f"{plan.signal or 'the signal'} has no stages", place=plan.place)
    if all(stage.number is not None for stage in plan.stages):
        plan.stages.sort(key=lambda stage: stage.number or 0)
        for stage, following in zip(plan.stages, plan.stages[1:], strict=False):
            if stage.number == following.number:
                message = (
                    f"stage {stage.number} is given twice; give each signal one plan, and each stage one row"
                )
                raise InputError(message, place=following.place)


def _check_cycle(plan: SheetPlan) -> None:
    sum_s = sum(x.times.green_s + (x.times.yellow_s or 0) + x.times.all_red_s for x in plan.stages)
    if not math.isclose(cycle_s := plan.stated_s.get("cycle", sum_s), sum_s, abs_tol=0.01):
        message = f"the greens, yellows and all-reds add up to {sum_s:g} s, not to the cycle of {cycle_s:g} s"
        raise InputError(message, place=plan.place)
