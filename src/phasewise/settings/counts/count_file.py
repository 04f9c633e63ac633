"""Every turning count in a file, each with the cell that it came from."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from phasewise.errors import InputError, Place, Problems
from phasewise.settings.counts.blocks import Block, find_blocks
from phasewise.settings.counts.intervals import Interval, row_intervals
from phasewise.settings.counts.wording import Coverage, Heading, heading, narrowest, role, traffic, words
from phasewise.settings.counts.worksheets import Worksheet, read_worksheets
from phasewise.settings.parsing.clock_times import HOUR_S
from phasewise.settings.parsing.scalars import parse_number
from phasewise.text.decoding import why_missing

_ZERO = ("", "-", "--", "\u2013", "\u2014")
_NO_SUCH_MOVEMENT = (*_ZERO, "*", "x", "n/a", "na")
"""Only if a junction's whole column says so. In a single cell it is a count that is missing."""
_MOST_VPH = 20_000
"""More than ten lanes carry."""


class JunctionNames(NamedTuple):
    """All that may tell which junction a count is of."""

    stated: str
    """In a column of the table, or in a title above it."""
    sheet: str
    file: str


class Count(NamedTuple):
    """The vehicles of one movement in one interval."""

    direction: str
    turn: str
    interval: Interval
    vehicles: float
    traffic: Coverage
    sheet: Worksheet
    cell: tuple[int, int]

    @property
    def place(self) -> Place:
        return self.sheet.place(*self.cell)


@dataclass
class CountFile:
    """The counts of a file by junction, and notes on what was passed over."""

    junctions: dict[JunctionNames, list[Count]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_counts(path: Path) -> CountFile:
    """Raises InputError, with the sheet and cell of each problem. Callers share the result."""
    if reason := why_missing(path):
        raise InputError(reason, key="demand.counts")
    status = path.stat()
    return _read_version(path, (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=64)
def _read_version(path: Path, _version: tuple[int, int]) -> CountFile:
    found, problems = CountFile(), Problems()
    blocks = [block for sheet in read_worksheets(path) for block in find_blocks(sheet)]
    summaries: list[InputError] = []
    for block in blocks:
        if traffic(block.caption) is Coverage.OTHER:
            found.notes.append(f"{path.name}: the block {block.caption[:60]!r} is not read as traffic.")
            continue
        try:
            _read_block(block, found)
        except InputError as error:
            if traffic(block.caption) is Coverage.SUMMARY:
                summaries.append(error)  # its faults matter only if there is nothing else
            else:
                problems.add_all(error, None, "")
    problems.raise_any()
    if not found.junctions:
        raise summaries[0] if summaries else InputError(_why_empty(blocks), place=Place(path))
    return found


def _why_empty(blocks: list[Block]) -> str:
    if not blocks:
        return (
            "no turning counts found; head the columns `time`, `NBL`, `NBT`, `NBR`, `SBL` and so on, "
            "or put `Northbound` over `Left`, `Through` and `Right`"
        )
    if all(traffic(block.caption) is Coverage.OTHER for block in blocks):
        return f"its counts are headed {blocks[0].caption[:60]!r}; give the counts of all vehicles"
    cell = blocks[0].sheet.place(blocks[0].heading_row, min(blocks[0].movements)).detail
    return f"no row under the heading at {cell} has a time and counts; add a column `time`, as 08:00-08:15"


def _read_block(block: Block, found: CountFile) -> None:
    by_junction: dict[str, dict[int, Coverage]] = {}
    for row, junction, kind in _labelled_rows(block):
        if kind is not Coverage.OTHER:
            by_junction.setdefault(junction, {})[row] = kind
    for junction, kinds in by_junction.items():
        intervals = row_intervals(replace(block, rows=list(kinds)))
        # A row that is empty throughout was not counted, and the run says so.
        filled = {row: x for row, x in intervals.items() if block.movements.keys() & block.sheet.rows[row]}
        if counts := _counts(block, filled, kinds):
            names = JunctionNames(junction, block.sheet.name, block.sheet.path.stem)
            found.junctions.setdefault(names, []).extend(counts)
        if unread := _unread_columns(block, list(intervals)):
            found.notes.append(
                f"{block.sheet.path.name}: these columns name no movement: {', '.join(unread)}."
            )


def _counts(block: Block, intervals: dict[int, Interval], kinds: dict[int, Coverage]) -> list[Count]:
    """Those of one junction's rows."""
    counts, problems, sheet = [], Problems(), block.sheet
    of_rows = _row_movements(block, intervals)
    for column, (own_direction, own_turn, column_kind, is_hourly_rate) in block.movements.items():
        texts = {row: sheet.rows[row].get(column, "") for row in intervals}
        is_absent = all(text.lower() in _NO_SUCH_MOVEMENT for text in texts.values())
        for row, interval in intervals.items() if column_kind is not Coverage.OTHER else ():
            direction, turn = own_direction or of_rows[row].direction, own_turn or of_rows[row].turn
            if not (direction and turn):
                continue
            kind = narrowest(kinds[row], column_kind)
            hours = (interval.end_s - interval.begin_s) / HOUR_S
            try:
                vehicles = 0 if is_absent else _number(texts[row]) * (hours if is_hourly_rate else 1)
                if vehicles > _MOST_VPH * hours and kind is not Coverage.SUMMARY:
                    raise InputError(
                        f"{texts[row]} vehicles are more than any road carries; correct the count"
                    )
                counts.append(Count(direction, turn, interval, vehicles, kind, sheet, (row, column)))
            except InputError as error:
                problems.add(sheet.place(row, column), direction + turn, str(error))
    problems.raise_any()
    return counts


def _row_movements(block: Block, intervals: dict[int, Interval]) -> dict[int, Heading]:
    """In a table that has a row for each direction or movement, what each row names. Totals name nothing."""
    columns, named = block.columns("movement"), {}
    needs_turn = not all(each.turn for each in block.movements.values())
    for row in block.rows if not all(each.direction for each in block.movements.values()) else ():
        texts = [block.sheet.rows[row].get(column, "") for column in columns]
        parts = list(map(heading, texts))
        direction, turn = max(x.direction for x in parts), max(x.turn for x in parts)
        is_movement = direction and (turn or not needs_turn)
        is_plain = all(traffic(text) is Coverage.UNSTATED for text in block.sheet.rows[row].values())
        if (
            intervals
            and is_plain
            and bool(is_movement) != (row in intervals)
            and not block.movements.keys().isdisjoint(block.sheet.rows[row])
        ):
            raise InputError(
                "each row needs its time and its movement, such as 08:00 and NBL or Northbound",
                place=block.sheet.place(row, columns[0]),
            )
        named[row] = Heading(direction, turn)
    return named


def _labelled_rows(block: Block) -> Iterator[tuple[int, str, Coverage]]:
    """Each row with its junction and whose traffic it counts. A junction's name holds until the next."""
    junction, section = block.junction, traffic(block.caption)
    naming = block.columns("junction")[:1] or block.columns("street")
    for row in block.rows:
        cells = block.sheet.rows[row]
        has_counts = any(cells.get(column, "")[:1].isdecimal() for column in block.movements)
        if has_counts or any(":" in text for text in cells.values()):
            junction = " & ".join(cells[column] for column in naming if column in cells) or junction
        labels = {
            at: traffic(text) for at, text in cells.items() if at < min(block.movements) and at not in naming
        }
        if len(cells) == 1 and not (text := next(iter(cells.values())))[0].isdecimal():
            # A caption between the rows, such as `Heavy vehicles` or `Peak hour`.
            section = narrowest(traffic(block.caption), traffic(text))
        kinds = (
            Coverage.SUMMARY if kind is Coverage.ALL_VEHICLES and at not in block.columns("class") else kind
            for at, kind in labels.items()
        )
        yield row, junction, narrowest(section, *kinds)


def _number(text: str) -> float:
    if text in _ZERO:
        return 0.0
    # Nobody counts to a thousandth of a vehicle, so 1,200 and 1.200 are both twelve hundred.
    number = parse_number(text, "." if "," in text else ",")
    if number is None or not math.isfinite(number) or number < 0:
        raise InputError(f"expected a number of vehicles; found {text[:40]!r}")
    return number


def _unread_columns(block: Block, rows: list[int]) -> list[str]:
    """Those that hold numbers which may be traffic, such as a misspelt movement."""
    return [
        repr(text[:30])
        for column, text in block.headings.items()
        if not role(text)
        and traffic(text) is Coverage.UNSTATED
        and words(text)
        and any(re.fullmatch(r"[1-9]\d*", block.sheet.rows[row].get(column, "")) for row in rows)
    ]
