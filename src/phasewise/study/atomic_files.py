"""Writing results to disk: whole or not at all, and under names that any file system takes."""

import hashlib
import json
import math
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from phasewise.renaming import rename
from phasewise.text.csv_files import write_csv

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?")
_LONGEST_NAME = 40
_PATIENCE_S = 0.5
"""How long to retry a locked file. It is short, since a spreadsheet locks runs.csv while it shows it."""


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """Yield a draft file that then replaces `path`, so that no reader ever sees half a file."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        rename(draft, path, _PATIENCE_S)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, text: str) -> None:
    with _replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def write_json(path: Path, content: object) -> None:
    write_atomically(path, json.dumps(content, indent=1) + "\n")


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Mapping[Any, Any]]) -> None:
    """Write a CSV file; a value that is absent, None or NaN is an empty cell."""
    with _replacing(path) as draft:
        write_csv(draft, columns, ([_cell(row.get(column)) for column in columns] for row in rows))


def _cell(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return None
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False)
    # An error can quote a file name that is not valid Unicode.
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def folder_name(text: str) -> str:
    """A readable name that any file system takes. Different texts differ by more than letter case."""
    name = re.sub(r"[^a-z0-9._=-]+", "_", text.lower())[:_LONGEST_NAME].strip("._-")
    if name and name == text and not _RESERVED_ON_WINDOWS.fullmatch(name):
        return name
    return f"{name.replace('.', '_')}-{digest(text)[:8]}".lstrip("-")


def digest(content: object) -> str:
    """The SHA-256 of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
