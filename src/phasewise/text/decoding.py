"""The one place where a user's file becomes text, and where a path they typed becomes a file."""

import codecs
import locale
import os
import re
from contextlib import suppress
from pathlib import Path

from phasewise.errors import InputError, Place
from phasewise.text.spelling import fold, nearest

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MARKS = (*WIDE_MARKS, (codecs.BOM_UTF8, "utf-8"))
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# What word processors and web pages leave behind: fixed spaces, and characters of no width.
_INVISIBLE = str.maketrans("\u00a0\u202f\u2009", "   ", "\ufeff\u200b\u200e\u200f\x1a")
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
# How other code pages and UTF-8 look when taken for Western: runs of accents, and signs inside words.
_SIGN = "[\xa2-\xa9\xac\xae\xaf\xb3\xb6\xb8\xb9\xbc-\xbe\u0192\u02c6\u02dc\u2020\u2021\u2030]"
_NOT_WESTERN = re.compile(
    f"[\xc0-\xff]{{3}}|[^\0-\x7f]{{4}}|[\xc2\xc3][\xa1-\xbf]|{_SIGN}[^\\W\\d]|[^\\W\\d]{_SIGN}\\w|\ufffd"
)


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text with plain line ends, whichever encoding it was saved in."""
    if reason := why_missing(path):
        raise InputError(reason)
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {Place(path)}: {error.strerror}") from error
    if data.startswith(_WORKBOOK_MARKS):
        raise InputError("this is a workbook or an archive; save it as CSV or plain text", place=Place(path))
    if len(data) > most_bytes:
        raise InputError(f"larger than the limit of {most_bytes / 1e6:g} MB; split it up", place=Place(path))
    text = _decoded(data)
    if "\0" in text:
        raise InputError("not a text file; save it as UTF-8 text", place=Place(path))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").translate(_INVISIBLE)
    return _CODE_FENCE.sub("", text)


def why_garbled(text: str) -> str | None:
    """A refusal if some of `text` could not be decoded. In a comment or a title that does no harm."""
    if "\ufffd" not in text:
        return None
    return f"{text[:40]!r} is in a code page that cannot be told from the file; save the file as UTF-8"


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    head = data[:200]
    if head.count(0) > len(head) / 4:  # UTF-16 without a mark: every other byte of Latin text is zero
        return data.decode(
            "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", "replace"
        )
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    # A file does not say which code page it is in. On Windows the computer's own is the likeliest.
    own = locale.getencoding().lower()
    if own.startswith("cp") and own not in ("cp1252", "cp65001"):
        return data.decode(own, "replace")
    western = data.decode("cp1252", "replace")
    return data.decode("utf-8", "replace") if _NOT_WESTERN.search(western) else western


def locate(typed: str, folder: Path) -> Path:
    """The absolute path that `typed` means when written in a file in `folder`."""
    path = folder / os.path.expanduser(typed)  # noqa: PTH111 (Path.expanduser raises on an unknown user)
    if "\\" in typed and not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a long name)
        path = folder / typed.replace("\\", "/")  # written on Windows, read elsewhere
    # Links are kept: SUMO reads the files that a configuration names from beside the link.
    return Path(os.path.abspath(path))  # noqa: PTH100


def why_missing(path: Path) -> str | None:
    """A refusal if `path` is not a file, with the nearest name in its folder."""
    try:
        if path.is_file():
            return None
        if path.is_dir():
            return f"{Place(path)} is a folder; name a file in it"
        if not path.parent.is_dir():
            return f"no file {Place(path)}: there is no folder {path.parent}"
        beside = sorted(path.parent.iterdir())
    except (OSError, ValueError) as error:
        return f"cannot read {str(Place(path))[:200]}: {getattr(error, 'strerror', error)}"
    # The same name with another ending, or a like name with the same ending.
    same = [file.name for file in beside if fold(_stem(file)) == fold(_stem(path))]
    by_stem = {_stem(file): file.name for file in beside if _ending(file) == _ending(path)}
    meant = by_stem.get(nearest(_stem(path), by_stem) or "") or next(iter(same), None)
    return f"no file {Place(path)}; {f'did you mean {meant!r}?' if meant else 'check the path'}"


def _ending(path: Path) -> str:
    return path.name.partition(".")[2].lower()


def _stem(path: Path) -> str:
    return path.name.partition(".")[0]
