"""Keeps the files that take long to build, so that each is built once for each distinct content."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from filelock import FileLock

from phasewise.sumo.install import binary

CACHE_VARIABLE = "PHASEWISE_CACHE"


def cache_folder() -> Path:
    """Where built networks are kept. It may be deleted whenever nothing is running."""
    if chosen := os.environ.get(CACHE_VARIABLE):
        return Path(chosen).absolute()
    from platformdirs import user_cache_path  # here, since a run on the user's own files needs no cache

    # Without a home folder the path keeps its "~", and expanduser raises.
    return user_cache_path("phasewise", appauthor=False, opinion=False).expanduser()


def cache_key(*content: object) -> str:
    """A name for what this SUMO builds from that content."""
    # The program's size stands for its version, which would take a process to ask for.
    return hashlib.sha256(repr((binary("netconvert").stat().st_size, content)).encode()).hexdigest()[:24]


def cached(name: str, root: str, build: Callable[[Path], None], spare: Path | None = None) -> Path:
    """The XML file of this name in the cache, which `build` writes if it is missing or cut short.

    On a machine where no cache can be written it is built at `spare`, or else for this process alone.
    """
    try:
        path = cache_folder() / name
        if not _is_whole(path, root):
            path.parent.mkdir(parents=True, exist_ok=True)
            # Parallel runs want the same file at the same moment: one builds it and the others wait.
            with FileLock(path.with_suffix(".lock")):
                if not _is_whole(path, root):
                    build(path)
    except (OSError, RuntimeError):  # RuntimeError: no home folder, or no locks on this file system
        path = spare or Path(_folder_of_process().name, name)
        if spare or not _is_whole(path, root):
            path.parent.mkdir(parents=True, exist_ok=True)
            build(path)
    return path


@cache
def _folder_of_process() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="phasewise-", ignore_cleanup_errors=True)


def _is_whole(path: Path, root: str) -> bool:
    try:
        with path.open("rb") as file:
            file.seek(-16, os.SEEK_END)
            return f"</{root}>".encode() in file.read()
    except OSError:
        return False
