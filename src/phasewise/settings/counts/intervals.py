"""The day and the interval of each row of a block of counts."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from phasewise.errors import InputError
from phasewise.settings.counts.blocks import DATE, Block
from phasewise.settings.counts.wording import Coverage, traffic
from phasewise.settings.parsing.clock_times import (
    DAY_S,
    HOUR_S,
    bare_clock_times,
    format_clock,
    parse_clock,
    split_range,
)

_UNIT = re.compile(r"[(\[](s|sec|seconds|min|minutes)[)\]]", re.IGNORECASE)
_SHORTEST_INTERVAL_S = 60
_AS_RANGE = "write each interval as 08:00-08:15"


class Interval(NamedTuple):
    """When one row was counted."""

    day: str
    begin_s: float
    end_s: float


def row_intervals(block: Block) -> dict[int, Interval]:
    """The interval of each row that has a time. Totals, shares and remarks have none."""
    begins, ends = block.columns("time"), block.columns("end")
    column = next((each for each in (*begins, *ends) if _time_texts(block, each)), None)
    if column is None:
        left = range(min(block.movements))
        column = next((x for x in left if any(map(_is_clock, _time_texts(block, x).values()))), None)
    if column is None:
        return {}
    spans = _spans(block, column)
    beside = (x for x in range(column + 1, min(block.movements)) if x not in block.headings)
    for other in (*ends, *beside):
        texts = _time_texts(block, other)
        if (
            other != column
            and texts.keys() == spans.keys()
            and (other in ends or _is_clock(min(texts.values())))
        ):
            spans = {row: (spans[row][0], end_s) for row, (end_s, _) in _spans(block, other).items()}
            break
    step_s = _step_s(block, column, [begin_s for begin_s, end_s in spans.values() if end_s is None])
    intervals, day = {}, block.day
    for row in block.rows:
        cells = block.sheet.rows[row]
        dated = (found[0] for at in range(min(block.movements)) if (found := DATE.search(cells.get(at, ""))))
        day = next(dated, None) or next((cells[at] for at in block.columns("date") if at in cells), day)
        if row in spans:
            begin_s, end_s = spans[row]
            if end_s is None:
                begin_s = (begin_s - step_s) % DAY_S if column in ends else begin_s
                end_s = begin_s + step_s
            intervals[row] = Interval(day, begin_s, _end_after(begin_s, end_s, block, row, column))
    return intervals


def _time_texts(block: Block, column: int) -> dict[int, str]:
    """The cells of a column that are meant as times, without their dates."""
    texts = {}
    for row in block.rows:
        cell = block.sheet.rows[row].get(column, "")
        text = DATE.sub("", cell.replace("T", " ") if DATE.match(cell.replace("T", " ")) else cell).strip(
            ", "
        )
        has_counts = not block.movements.keys().isdisjoint(block.sheet.rows[row])
        if has_counts and DATE.fullmatch(cell):
            text = "00:00"  # as a workbook gives a date with the time of midnight
        if text[:1].isdecimal() and traffic(text) is Coverage.UNSTATED and (has_counts or _is_clock(text)):
            texts[row] = text
    is_all_dates = all(DATE.fullmatch(block.sheet.rows[row][column]) for row in texts)
    return {} if is_all_dates else texts


def _is_clock(text: str) -> bool:
    return parse_clock((split_range(text) or [text])[-1]) is not None


def _spans(block: Block, column: int) -> dict[int, tuple[float, float | None]]:
    """Each row's time, and its end if the cell holds a range."""
    parts = {row: split_range(text) or (text,) for row, text in _time_texts(block, column).items()}
    unit = _UNIT.search(block.headings.get(column, ""))
    unit_s = 60 if unit and unit[1].lower().startswith("m") else 1
    try:
        bare_s = {} if unit else bare_clock_times([text for texts in parts.values() for text in texts])
    except InputError as error:
        raise InputError(*error.found, place=block.sheet.place(min(parts), column)) from None
    has_clock = any(_is_clock(texts[-1]) for texts in parts.values())

    def time_s(text: str, row: int) -> float:
        if (clock_s := bare_s.get(text, parse_clock(text))) is not None:
            return clock_s
        if re.fullmatch(r"\d{1,7}(\.0+)?", text) and not has_clock:
            return float(text) * unit_s
        raise InputError(
            f"expected a time such as 07:30; found {text[:40]!r}", place=block.sheet.place(row, column)
        )

    spans = {
        row: (time_s(texts[0], row), time_s(texts[-1], row) if len(texts) > 1 else None)
        for row, texts in parts.items()
    }
    if not any("m" in text.lower() for texts in parts.values() for text in texts):
        _refuse_half_days(block, column, {row: span[0] for row, span in spans.items()})
    return spans


def _refuse_half_days(block: Block, column: int, times_s: dict[int, float]) -> None:
    """Refuse an afternoon that is written like a morning, as 4:00 after 8:45."""
    steps = list(pairwise(times_s.items()))
    backwards = [(row, time_s, before_s) for (_, before_s), (row, time_s) in steps if time_s < before_s]
    if len(backwards) > len(steps) / 4 or not all(HOUR_S <= x < 13 * HOUR_S for x in times_s.values()):
        return
    for row, time_s, before_s in backwards:
        is_new = list(times_s.values()).count(time_s) == 1
        if is_new and time_s < next(iter(times_s.values())) - HOUR_S:
            raise InputError(
                f"{format_clock(time_s)} follows {format_clock(before_s)}; "
                "write the afternoon as 16:00 or 4:00 pm",
                place=block.sheet.place(row, column),
            )


def _step_s(block: Block, column: int, times_s: list[float]) -> float:
    """The length of the intervals that give only one of their ends."""
    if not times_s:
        return 0.0
    ordered = sorted(set(times_s))
    steps = Counter(later - earlier for earlier, later in pairwise(ordered))
    step_s = min(steps, key=lambda step: (-steps[step], step), default=0.0)
    rows = {span[0]: row for row, span in _spans(block, column).items()}
    if not _SHORTEST_INTERVAL_S <= step_s <= HOUR_S:
        place = block.sheet.place(rows[ordered[0]], column)
        raise InputError(f"the times do not show how long an interval is; {_AS_RANGE}", place=place)
    for earlier, later in pairwise(ordered):
        if later - earlier < step_s or (later - earlier < HOUR_S and (later - earlier) % step_s):
            raise InputError(
                f"{format_clock(later)} is out of step with intervals of {step_s / 60:g} min; "
                f"correct it, or {_AS_RANGE}",
                place=block.sheet.place(rows[later], column),
            )
    return step_s


def _end_after(begin_s: float, end_s: float, block: Block, row: int, column: int) -> float:
    if begin_s % 300 == 0 and end_s % 300 in (240, 299):  # 07:00-07:14 includes its last minute
        end_s += -end_s % 300
    if end_s == 0 or 0 < end_s + DAY_S - begin_s < DAY_S / 4:
        end_s += DAY_S
    if end_s <= begin_s:
        raise InputError(
            f"the interval ends before it begins; {_AS_RANGE}", place=block.sheet.place(row, column)
        )
    return end_s
