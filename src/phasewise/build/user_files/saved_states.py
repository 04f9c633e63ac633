"""SUMO's saved states, which name the program of each signal but do not hold it.

SUMO refuses a state that names a program it does not know, such as one that a controller's plan installed.
Without that line the state loads, and the signal runs the network's own program.
"""

import gzip
import re
from contextlib import closing, suppress
from pathlib import Path

from phasewise.errors import InputError
from phasewise.sumo.xml_files import chunks

_OUR_PROGRAM = re.compile(
    rb'[ \t]*<tlLogic\b[^>]*\bprogramID="phasewise-\w+"[^>]*?(?:/>|>.*?</tlLogic>)\r?\n?', re.S
)
_HEAD_BYTES = 1 << 16
"""Enough to get past the comment in which SUMO lists its options."""


def names_our_programs(path: Path) -> bool:
    """Whether the file is a saved state that SUMO could not load for that reason."""
    with closing(chunks(path, _HEAD_BYTES)) as pieces:
        head = next(pieces, b"")
        return b"<snapshot" in head and bool(_OUR_PROGRAM.search(head + b"".join(pieces)))


def write_loadable(source: Path, target: Path) -> Path:
    """Writes the state without our programs to `target`, which may be the source."""
    text = _OUR_PROGRAM.sub(b"", b"".join(chunks(source)))
    target.write_bytes(gzip.compress(text) if target.suffix == ".gz" else text)
    return target


def make_loadable(outputs: Path) -> None:
    """Mends every state that a run has saved in a folder."""
    for path in outputs.rglob("*"):
        # A run that failed may have left a file half written.
        with suppress(InputError):
            if path.is_file() and names_our_programs(path):
                write_loadable(path, path)
