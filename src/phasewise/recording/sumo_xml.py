"""Streaming SUMO's outputs, which can be far larger than memory."""

from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from phasewise.errors import SumoError

Element = tuple[str, dict[str, str]]

_CHUNK_BYTES = 1 << 16


def elements(path: Path) -> Iterator[Element]:
    """The tag and attributes of each element, in the order of the file."""
    batch: list[Element] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: batch.append((tag, attributes))
    with path.open("rb") as file:
        try:
            while chunk := file.read(_CHUNK_BYTES):
                parser.Parse(chunk)
                yield from batch
                batch.clear()
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise SumoError(
                f"SUMO's {path.name} is cut short or damaged ({error}). Is the disk full?"
            ) from error
    yield from batch


def switches(path: Path) -> Iterator[tuple[float, str, str]]:
    """Time, signal and state of each change of lights in SUMO's `SaveTLSSwitchStates` record."""
    shown: dict[str, str] = {}
    for tag, attributes in elements(path):
        # SUMO also writes a line when only the program or the phase's number changes.
        if tag == "tlsState" and shown.get(attributes["id"]) != attributes["state"]:
            shown[attributes["id"]] = attributes["state"]
            yield float(attributes["time"]), attributes["id"], attributes["state"]
