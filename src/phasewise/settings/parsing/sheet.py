"""CSV as spreadsheets save it: any separator and decimal mark, a title, empty rows and columns."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from phasewise.errors import InputError, Place
from phasewise.settings import limits
from phasewise.settings.parsing.scalars import DecimalMark, decimal_mark_shown, parse_number
from phasewise.text.decoding import read_text

# The comma comes last: where another separator serves as well, the commas are decimal.
_SEPARATORS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_ROWS_SAMPLED = 60
# A spreadsheet's errors, such as #REF! and #N/A, are no comments: the row must not vanish.
_COMMENT = re.compile(r"#(?!#+$|[A-Z/0]+[!?]$|N/?[AV]$)")
_WRAPPED_TEXT = re.compile(r'="(.*)"|\'(.+)')


class Row(NamedTuple):
    """The cells of one row, and the line on which it starts."""

    place: Place
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """A table whose rows are all as wide as its header."""

    header: Row
    rows: list[Row]
    decimal_mark: DecimalMark | None
    """None if the file does not show which it uses."""

    def number(self, text: str) -> float:
        """A cell's number, which must be finite and not negative. `20%` is 0.2."""
        number = parse_number(text.removesuffix("%"), self.decimal_mark)
        if number is None or not math.isfinite(number) or number < 0:
            found = repr(text[:40]) if text else "an empty cell"
            raise InputError(f"expected a number of 0 or more; found {found}")
        return number / 100 if text.endswith("%") else number


def read_sheet(path: Path, is_heading: Callable[[str], bool]) -> Sheet:
    """The table in a file. `is_heading` tells its header from a title of several cells."""
    rows, separator = read_rows(path)
    header, *body = _table(_without_titles(rows, is_heading), path, separator)
    marks = {decimal_mark_shown(cell) for row in body for cell in row.cells} - {None}
    return Sheet(header, body, marks.pop() if len(marks) == 1 else None)


def read_rows(path: Path) -> tuple[list[Row], str]:
    """Every row of a file that is neither empty nor a comment, and the separator of its cells."""
    text = read_text(path, limits.CSV_BYTES)
    declared = _SEPARATOR_LINE.match(text)
    if declared:
        text = text[declared.end() :]
    try:
        separator = declared[1] if declared else max(_SEPARATORS, key=lambda one: _fit(text, one))
        _limit_cells(text.count(separator) + text.count("\n"), path)
        return _rows(text, separator, path), separator
    except csv.Error as error:
        raise InputError(f"not readable as CSV ({error}); check its quotes", place=Place(path)) from error


def _limit_cells(count: int, path: Path) -> None:
    if count > limits.CSV_CELLS:
        raise InputError(f"more than the limit of {limits.CSV_CELLS:,} cells; split it up", place=Place(path))


def _fit(text: str, separator: str) -> int:
    """How many of the first rows this separator splits into the same number of cells."""
    sample = islice(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), _ROWS_SAMPLED)
    widths = Counter(len(cells) for cells in sample if len(cells) > 1)
    return max(widths.values(), default=0)


def _rows(text: str, separator: str, path: Path) -> list[Row]:
    # An empty last line, which only a quote that is never closed can swallow.
    lines = io.StringIO(f"{text}\n\n").readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = []
    line = 1
    for cells in reader:
        if cells and reader.line_num == len(lines):
            raise InputError("a quote is never closed; close or remove it", place=Place(path, line))
        cleaned = [_clean(cell) for cell in cells]
        if any(cleaned) and not _COMMENT.match(cleaned[0]):
            rows.append(Row(Place(path, line), cleaned))
        line = reader.line_num + 1
    return rows


def _clean(cell: str) -> str:
    cell = " ".join(cell.split())
    wrapped = _WRAPPED_TEXT.fullmatch(cell)  # how spreadsheets mark a number as text
    return (wrapped[1] or wrapped[2] or "") if wrapped else cell


def _without_titles(rows: list[Row], is_heading: Callable[[str], bool]) -> list[Row]:
    """The rows from the header on."""
    # A title is one cell. So is the header of a matrix with one destination, but that cell is not the first.
    margin = min((next(index for index, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    start = next((index for index, row in enumerate(rows) if any(row.cells[margin + 1 :])), len(rows))
    rows = rows[start:]
    fullest = 0
    for index, row in enumerate(rows[:_ROWS_SAMPLED]):
        filled = sum(map(bool, row.cells))
        # A row of group names above the header may be as full as the header itself.
        if sum(map(is_heading, row.cells)) >= (1 if filled > fullest else 2) and filled >= fullest:
            return rows[index:]
        fullest = max(fullest, filled)
    return rows


def _table(rows: list[Row], path: Path, separator: str) -> list[Row]:
    """The header and the rows under it, without empty columns."""
    if len(rows) < 2:
        raise InputError(
            "no table found; it needs a header and a row under it, "
            "of two columns or more, separated by commas, semicolons or tabs",
            place=Place(path),
        )
    header = rows[0].cells
    for place, cells in rows:
        if extra := [cell for cell in cells[len(header) :] if cell]:
            remedy = "quote numbers that hold a comma, or " if separator == "," else ""
            raise InputError(
                f"{extra[0][:40]!r} lies beyond the {len(header)} columns of the header on line "
                f"{rows[0].place.line}; {remedy}give every column a name",
                place=place,
            )
    _limit_cells(len(rows) * len(header), path)
    padded = [Row(place, cells + [""] * (len(header) - len(cells))) for place, cells in rows]
    used = [column for column in range(len(header)) if any(row.cells[column] for row in padded)]
    table = [Row(place, [cells[column] for column in used]) for place, cells in padded]
    # Tables pasted together repeat their header.
    return [table[0], *(row for row in table[1:] if row.cells != table[0].cells)]
