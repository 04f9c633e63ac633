"""CSV files in which a user's text stays text, even in a spreadsheet."""

import csv
import gzip
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import TextIO

Row = Iterable[object]

# A minus before a plain id is left alone: half of a network's edges are named so, and it can call nothing.
_FORMULA = re.compile(r"'*(?:\s*[=+@]|[\t\r]|\s*-(?![\w#.:-]*\Z))")


def as_text(cell: object) -> object:
    """Put an apostrophe before a string that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


_remembered_as_text = lru_cache(maxsize=4096)(as_text)
"""A table repeats a few ids and words many times."""


def from_text(cell: object) -> object:
    """Undo `as_text`."""
    return cell[1:] if isinstance(cell, str) and cell[:1] == "'" and _FORMULA.match(cell) else cell


def open_for_text(path: Path) -> TextIO:
    """Open a UTF-8 file to write; a name ending in .gz is compressed, the same bytes each time."""
    if path.suffix == ".gz":
        packed = gzip.GzipFile(path, "wb", compresslevel=3, mtime=0)
        return io.TextIOWrapper(packed, encoding="utf-8", newline="")
    return path.open("w", encoding="utf-8", newline="")


@contextmanager
def open_csv(path: Path, columns: Sequence[str], *, flush: bool = False) -> Iterator[Callable[[Row], None]]:
    """Give a function that writes one row; None is an empty cell. `flush` lets others read along."""
    with open_for_text(path) as file:
        writer = csv.writer(file)

        def write(row: Row) -> None:
            writer.writerow([_remembered_as_text(cell) if isinstance(cell, str) else cell for cell in row])
            if flush:
                file.flush()

        write(columns)
        yield write


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Write a whole table."""
    with open_csv(path, columns) as write:
        for row in rows:
            write(row)
