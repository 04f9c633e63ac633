"""Reading and writing SUMO's XML as a stream, compressed or not, with errors that name file and line."""

import codecs
import math
import re
import zlib
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import BinaryIO
from xml.parsers import expat

from phasewise.errors import InputError, Place, SumoError
from phasewise.text.decoding import WIDE_MARKS, why_missing

Attributes = dict[str, str]
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_CHUNK_BYTES = 1 << 20
_PARSED_BYTES = 1 << 16
"""Parsed at a time. A small batch of elements stays in the processor's cache."""
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""")
# How a file starts, with a byte-order mark or without.
_STARTS = (
    *WIDE_MARKS,
    (b"<\x00", "utf-16-le"),
    (b"\x00<", "utf-16-be"),
    ("<?xm".encode("cp037"), "cp037"),
)
_COMPRESSED_STARTS = (b"\x1f\x8b", b"\x78\x01", b"\x78\x9c", b"\x78\xda")
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;"})


def start_tag(name: str, attributes: Mapping[str, object]) -> str:
    """An opening tag. Attributes that are None are left out."""
    pairs = (f' {key}="{_text(value)}"' for key, value in attributes.items() if value is not None)
    return f"<{name}{''.join(pairs)}>"


def element(name: str, attributes: Mapping[str, object], children: str = "") -> str:
    """A whole element; `children` is XML already."""
    tag = start_tag(name, attributes)
    return f"{tag}{children}</{name}>" if children else f"{tag[:-1]}/>"


def _text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value).translate(_ESCAPES)


def seconds(text: str) -> float:
    """A time as SUMO writes it: seconds, h:m:s or d:h:m:s. Raises ValueError."""
    parts = [float.fromhex(part) if "x" in part.lower() else float(part) for part in text.split(":")]
    if len(parts) not in (1, 3, 4) or not all(map(math.isfinite, parts)):
        raise ValueError(f"{text!r} is not a time")
    return sum(part * unit_s for part, unit_s in zip(reversed(parts), (1, 60, 3600, 86400), strict=False))


def chunks(path: Path, size: int = _CHUNK_BYTES) -> Generator[bytes, None, None]:
    """The file's content. Like SUMO, it tells gzip and zlib by the first bytes and not by the name."""
    try:
        with path.open("rb") as file:
            if file.peek(2).startswith(_COMPRESSED_STARTS):
                yield from _inflated(file, size)
            else:
                yield from iter(lambda: file.read(size), b"")
    except (OSError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot be read ({reason}); check the file and its permissions", place=Place(path)
        ) from None


def _inflated(file: BinaryIO, size: int) -> Generator[bytes, None, None]:
    """The content of a compressed file. As in SUMO, its checksum may be missing or followed by more."""
    inflater, pending = zlib.decompressobj(_GZIP_OR_ZLIB), b""
    while True:
        pending = pending or file.read(_CHUNK_BYTES)
        if chunk := inflater.decompress(pending, size):
            yield chunk
        elif not pending:
            return
        pending = inflater.unconsumed_tail
        if inflater.eof:  # another compressed part may follow
            pending = inflater.unused_data + file.read(2)
            if not pending.startswith(_COMPRESSED_STARTS):
                return
            inflater = zlib.decompressobj(_GZIP_OR_ZLIB)


def encoding_of(path: Path) -> str:
    """Python's name for the file's encoding. As in SUMO, the first bytes outrank the declaration."""
    with closing(chunks(path, 200)) as pieces:
        head = next(pieces, b"")
    if marked := next((encoding for start, encoding in _STARTS if head.startswith(start)), None):
        return marked
    declared = _DECLARED_ENCODING.match(head.removeprefix(codecs.BOM_UTF8))
    name = declared[1].decode() if declared else "utf-8"
    try:
        readable = b"<?xml".decode(name, errors="replace") == "<?xml"
    except (LookupError, UnicodeError):
        readable = False
    if not readable and head.startswith(codecs.BOM_UTF8):
        return "utf-8"
    if not readable:
        raise InputError(f"cannot be read as {name}; save and declare it as UTF-8", place=Place(path, 1))
    return codecs.lookup(name).name


def _ignore(_path: Path) -> None:
    pass


def scan(
    path: Path,
    on_start: Callable[[str, Attributes, int], None],
    on_end: Callable[[str], None] | None = None,
    on_text: Callable[[str], None] | None = None,
    on_comment: Callable[[str], None] | None = None,
    on_entity_file: Callable[[Path], None] = _ignore,
) -> None:
    """Call `on_start(name, attributes, line)` for each element, and the others for what they name.

    An entity that stands for a file is read in its place. One that is a web address is never fetched.
    """
    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler = lambda name, attributes: on_start(name, attributes, parser.CurrentLineNumber)
    parser.EndElementHandler = on_end
    parser.CharacterDataHandler = on_text
    parser.CommentHandler = on_comment
    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
    list(_parse(path, parser, on_entity_file))


def elements(path: Path) -> Iterator[tuple[str, Attributes]]:
    """The tag and attributes of each element of a file that SUMO wrote, which may be larger than memory.

    The options that `write-metadata` copies into the file are left out, since some are named like records.
    """
    batch: list[tuple[str, Attributes]] = []
    parser = expat.ParserCreate("utf-8")

    def start(tag: str, attributes: Attributes) -> None:
        if tag == "metadata":
            parser.StartElementHandler, parser.EndElementHandler = None, end_metadata
        else:
            batch.append((tag, attributes))

    def end_metadata(tag: str) -> None:
        if tag == "metadata":
            parser.StartElementHandler, parser.EndElementHandler = start, None

    parser.StartElementHandler = start
    try:
        for _ in _parse(path, parser):
            yield from batch
            batch.clear()
    except InputError as error:
        raise SumoError(f"SUMO's {path.name} is missing, cut short or damaged. Is the disk full?") from error


def _decoder(encoding: str) -> Callable[[bytes], str]:
    if encoding.startswith("cp125"):
        # Windows' code pages leave a few bytes unassigned, which SUMO takes for control characters.
        table = "".join(bytes([byte]).decode(encoding, errors="ignore") or chr(byte) for byte in range(256))
        return lambda data: data.decode("latin-1").translate(table)
    return codecs.getincrementaldecoder(encoding)().decode


def _parse(
    path: Path, parser: expat.XMLParserType, on_entity_file: Callable[[Path], None] = _ignore
) -> Iterator[None]:
    """Feed the file to the parser, and pause after each chunk."""

    def read_entity(context: str | None, base: str | None, name: str | None, _public_id: str | None) -> int:
        file = Path(base or path).parent / (name or "")
        is_dtd = context is None
        if file.is_file():
            on_entity_file(file)
            list(_parse(file, parser.ExternalEntityParserCreate(context, "utf-8"), on_entity_file))
        elif not is_dtd:
            raise InputError(str(why_missing(file)), place=Place(path, parser.CurrentLineNumber))
        return 1

    parser.SetBase(str(path))
    parser.ExternalEntityRefHandler = read_entity
    encoding = encoding_of(path)
    decode = _decoder(encoding)
    try:
        for number, chunk in enumerate(chunks(path, _PARSED_BYTES)):
            parser.Parse(decode(chunk if number else chunk.removeprefix(codecs.BOM_UTF8)), False)
            yield
        parser.Parse(b"", True)
        yield
    except UnicodeDecodeError as error:
        line = parser.CurrentLineNumber + error.object.count(b"\n", 0, error.start)
        raise InputError(
            f"not {encoding.upper()} text; save it as UTF-8, or declare its encoding", place=Place(path, line)
        ) from None
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise InputError(
            f"not valid XML ({reason}); repair the file", place=Place(path, error.lineno)
        ) from None
