"""Carries a run's files to a machine that shares no file system with this one, and its results back.

They travel in a zip archive that mirrors the sender's folders, so that relative paths still hold.
"""

import io
import posixpath
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from phasewise import plugins
from phasewise.build.user_files.inputs import named_inputs, user_config
from phasewise.build.user_files.references import references
from phasewise.settings.scenario import Scenario, UserNetwork
from phasewise.sumo.sumocfg import read_config, write_config
from phasewise.sumo.xml_files import chunks

# The compression is light because the network and the disk are seldom what a batch waits for.
_ZIP: dict[str, Any] = {"compression": zipfile.ZIP_DEFLATED, "compresslevel": 1, "strict_timestamps": False}
_ROOT = "<archive>/"


def mirrored(path: PurePath) -> str:
    """Where an absolute path lies within an archive."""
    drive = "".join(filter(str.isalnum, path.drive))
    return posixpath.normpath("/".join([drive or "root", *path.parts[1:]]))


def pack_inputs(scenario: Scenario, files: Iterable[Path]) -> bytes:
    """A zip archive of a run's input files, in which every path from one file to another is relative."""
    rewritten = _rewritten(scenario.network) if isinstance(scenario.network, UserNetwork) else {}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", **_ZIP) as archive:
        for name, path in {mirrored(path): path for path in files}.items():
            archive.writestr(name, rewritten.get(name) or path.read_bytes())
    return buffer.getvalue()


def _rewritten(network: UserNetwork) -> dict[str, bytes]:
    """The new content of each file that names other files, by its place in the archive."""
    found = {}
    for file in named_inputs(user_config(network)):
        named = references(file.path) if file.role == "include" else []
        if inner := [each.path for each in named if each.role != "output"]:
            content = b"".join(chunks(file.path))
            for path in inner:
                relative = _relative(path, file.path)
                for mark in "\"'":
                    content = content.replace(
                        f"{mark}{path}{mark}".encode(), f"{mark}{relative}{mark}".encode()
                    )
            found[mirrored(file.path)] = content
    if sumocfg := network.sumocfg:
        # Written anew, since it may use ~ and environment variables too.
        config = read_config(sumocfg)
        inputs = {
            option: ",".join(quote(_relative(path, sumocfg)) for path in paths)
            for option, paths in config.inputs.items()
        }
        with tempfile.TemporaryDirectory() as folder:
            write_config(draft := Path(folder, "draft"), inputs | config.options)
            found[mirrored(sumocfg)] = draft.read_bytes()
    return found


def _relative(path: Path, beside: Path) -> str:
    return posixpath.relpath(f"/{mirrored(path)}", f"/{mirrored(beside.parent)}")


def for_sending(settings: Any, files: Iterable[Path]) -> Any:
    """Settings in which each of `files` is named by its place in the archive."""
    places = {path.resolve(): _ROOT + mirrored(path) for path in files}

    def moved(text: str) -> str:
        path, class_name = plugins.split_reference(text) or (text, None)
        try:
            place = places.get(Path(path).resolve())
        except (OSError, ValueError):
            place = None
        return ":".join(filter(None, [place, class_name])) if place else text

    return _with_texts(settings, moved)


def as_received(settings: Any, root: Path) -> Any:
    """Settings from `for_sending`, for an archive that was unpacked in `root`."""
    return _with_texts(
        settings, lambda text: str(root / text.removeprefix(_ROOT)) if text.startswith(_ROOT) else text
    )


def _with_texts(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _with_texts(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_texts(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def pack_folder(folder: Path) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", **_ZIP) as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, path.relative_to(folder))
    return buffer.getvalue()


def unpack(packed: bytes, folder: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        archive.extractall(folder)
