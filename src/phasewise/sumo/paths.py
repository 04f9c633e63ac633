"""Paths that SUMO can take.

SUMO splits a path at commas, decodes %, and reads a colon as host:port. A path without such characters is
called plain.
"""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from phasewise.errors import SumoError
from phasewise.text.decoding import locate

_AWKWARD = re.compile(r"[,;:%$]|[^ -~]")
_NOT_FILES = ("", "nul", "/dev/null", "-", "stdout", "stderr")


def is_file_name(value: str) -> bool:
    """False for the names by which SUMO means the screen, or nowhere."""
    return value.strip().lower() not in _NOT_FILES


def named_from(folder: Path, name: str) -> Path:
    """The file that XML in `folder` means by `name`. In a linked folder, `..` is the real parent."""
    return locate(name, folder.resolve() if ".." in name else folder)


def is_plain(path: Path) -> bool:
    """Whether SUMO reads this path as it is, on every system."""
    return not _AWKWARD.search(str(path)[len(path.drive) :])


def plain_name(name: str) -> str:
    return _AWKWARD.sub("_", name).strip() or "_"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder with a plain path, even if the user's temporary folder has none."""
    system = [Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "Temp")] if sys.platform == "win32" else []
    places = [Path(tempfile.gettempdir()), *system, Path("/tmp"), Path("/var/tmp")]
    usable = (place for place in places if is_plain(place) and os.access(place, os.W_OK))
    place = next(usable, None)
    if place is None:
        raise SumoError(f"SUMO cannot work in {places[0]}. Set TMPDIR to a folder with a plain name.")
    with tempfile.TemporaryDirectory(prefix="phasewise-", dir=place, ignore_cleanup_errors=True) as name:
        yield Path(name)


def link_or_copy(source: Path, target: Path) -> None:
    """Make a file readable under another name."""
    try:
        target.symlink_to(source)
    except OSError:  # Windows allows links only in developer mode
        shutil.copyfile(source, target)


def link_folder(source: Path, target: Path) -> None:
    """Make a folder writable under another name."""
    with suppress(FileNotFoundError):
        target.unlink()
    if sys.platform == "win32":
        import _winapi

        _winapi.CreateJunction(str(source), str(target))  # unlike a link, this needs no privilege
    else:
        target.symlink_to(source, target_is_directory=True)
