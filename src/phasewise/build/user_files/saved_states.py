"""SUMO's saved states, which name the program of each signal but do not hold it.

SUMO refuses a state that names a program it does not know, such as one that a controller's plan installed.
The state also marks the signal's own program as inactive, which would freeze its lights. With no line at all
for that signal the state loads, and the signal runs its own program as it would at that time.
"""

import gzip
import re
from contextlib import closing, suppress
from pathlib import Path

from phasewise.errors import InputError
from phasewise.sumo.xml_files import chunks

_PROGRAM = re.compile(
    rb'[ \t]*<tlLogic id="([^"]*)" programID="([^"]*)"[^>]*?(?:/>|>.*?</tlLogic>)\r?\n?', re.S
)
_SET_WHILE_RUNNING = (b"phasewise-", b"online")
"""Our plans, and the lights that any client has set. SUMO loads a state with the latter, and freezes them."""
_HEAD_BYTES = 1 << 16
"""Enough to get past the comment in which SUMO lists its options."""


def names_our_programs(path: Path) -> bool:
    """Whether the file is a saved state in which a signal is under a controller."""
    text = b""
    with closing(chunks(path, _HEAD_BYTES)) as pieces:
        while len(text) < _HEAD_BYTES and (piece := next(pieces, b"")):
            text += piece
        return b"<snapshot" in text and bool(_driven_signals(text + b"".join(pieces)))


def write_loadable(source: Path, target: Path) -> Path:
    """Writes the state without the driven signals to `target`, which may be the source."""
    text = b"".join(chunks(source))
    driven = _driven_signals(text)
    text = _PROGRAM.sub(lambda line: b"" if line[1] in driven else line[0], text)
    target.write_bytes(gzip.compress(text) if target.suffix == ".gz" else text)
    return target


def make_loadable(outputs: Path) -> None:
    """Mends every state that a run has saved in a folder."""
    for path in outputs.rglob("*"):
        # A run that failed may have left a file half written.
        with suppress(InputError):
            if path.is_file() and names_our_programs(path):
                write_loadable(path, path)


def _driven_signals(state: bytes) -> set[bytes]:
    return {signal for signal, program in _PROGRAM.findall(state) if program.startswith(_SET_WHILE_RUNNING)}
