"""Reads an OpenStreetMap extract, compressed or not, and writes it again as plain XML for netconvert."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass, field, replace
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from phasewise.build.maps.driving_side import keeps_left
from phasewise.errors import InputError, Place
from phasewise.settings import limits
from phasewise.sumo.xml_files import DECLARATION, Attributes, scan, start_tag

_CHUNK_BYTES = 1 << 20
# netconvert is spared the rest, such as who edited what.
_KEPT = {"id", "lat", "lon", "ref", "k", "v", "type", "role", "action", "version"}
_TURN_LANES = ("turn:lanes", "turn:lanes:forward", "turn:lanes:backward")


@dataclass
class MapFacts:
    """What a map shows before it is converted."""

    place: tuple[float, float] | None = None
    """The longitude and latitude of its first node."""
    roads: int = 0
    signals: set[str] = field(default_factory=set)
    sides: Counter[str] = field(default_factory=Counter)
    """The values of its `driving_side` tags, on relations: on a road, the tag marks an exception."""

    @property
    def is_left_hand(self) -> bool:
        if self.sides["left"] != self.sides["right"]:
            return self.sides["left"] > self.sides["right"]
        return self.place is not None and keeps_left(*self.place)


def check_size(size_bytes: int, osm: Path) -> None:
    if size_bytes > limits.MAP_BYTES:
        raise InputError(
            f"more than the limit of {limits.MAP_BYTES // 10**6} MB, unpacked; "
            "cut out the streets that you study, as with `osmium extract`",
            place=Place(osm),
        )


def write_plain(osm: Path, plain: Path) -> MapFacts:
    """Write the map as UTF-8 that names no other file or address. Raises InputError if it is no road map."""
    unpacked = plain.with_suffix(".unpacked")
    _unpack(osm, unpacked)
    try:
        with plain.open("w", encoding="utf-8") as file:
            copier = _Copier(unpacked, file)
            scan(unpacked, copier.start, copier.end)
    except InputError as error:
        raise InputError(
            *(replace(x, place=Place(osm, x.place.line if x.place else None)) for x in error.found)
        ) from None
    facts = copier.facts
    if not facts.roads:
        raise InputError("the map has no roads (ways tagged `highway`); export it again", place=Place(osm))
    if facts.place is None:
        raise InputError(
            "the map has roads but not their nodes; export it with them (in Overpass, add `(._;>;);`)",
            place=Place(osm),
        )
    return facts


def _unpack(osm: Path, unpacked: Path) -> None:
    try:
        with _opened(osm) as source, unpacked.open("wb") as target:
            while chunk := source.read(_CHUNK_BYTES):
                target.write(chunk)
                check_size(target.tell(), osm)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"cannot be unpacked ({error}); export it again", place=Place(osm)) from None


def _opened(osm: Path) -> IO[bytes] | BufferedIOBase:
    """The map's content. The kind of compression is told by the first bytes, and not by the name."""
    with osm.open("rb") as file:
        head = file.read(16)
    if b"OSMHeader" in head:
        raise InputError(
            "SUMO reads no PBF; convert it, as with `osmium cat MAP -o map.osm`", place=Place(osm)
        )
    if head.startswith(b"PK"):
        with zipfile.ZipFile(osm) as archive:
            names = [x for x in archive.namelist() if x.lower().endswith((".osm", ".xml")) and "/._" not in x]
            if len(names) != 1:
                raise InputError(f"holds {len(names)} maps; unpack it and name one", place=Place(osm))
            return archive.open(names[0])
    if head.startswith(b"BZh"):
        return bz2.open(osm)
    if head.startswith(b"\xfd7zXZ"):
        return lzma.open(osm)
    return gzip.open(osm) if head.startswith(b"\x1f\x8b") else osm.open("rb")


class _Copier:
    """Writes each element of a map again, notes its facts, and rewords the tags that netconvert misreads."""

    def __init__(self, source: Path, file: IO[str]) -> None:
        self.facts = MapFacts()
        self._source, self._file = source, file
        self._parents: list[tuple[str, str]] = []
        self._way_has_signal = False
        self._written = file.write(DECLARATION)

    def start(self, name: str, attributes: Attributes, line: int) -> None:
        if not self._parents and name != "osm":
            raise InputError(f"holds <{name}>, not an OpenStreetMap extract", place=Place(self._source, line))
        if name == "node" and "lat" in attributes:
            place = _coordinates(attributes, self._source, line)
            self.facts.place = self.facts.place or place
        elif name == "way":
            self._way_has_signal = False
        elif name == "nd":
            self._way_has_signal |= attributes.get("ref") in self.facts.signals
        elif name == "tag":
            attributes["v"] = self._take_tag(attributes.get("k", ""), attributes.get("v", ""))
        self._parents.append((name, attributes.get("id", "")))
        self._written += self._file.write(
            start_tag(name, {k: x for k, x in attributes.items() if k in _KEPT})
        )
        check_size(self._written // 2, self._source)  # entities, or a second packing, can hide a map's size

    def end(self, name: str) -> None:
        self._parents.pop()
        self._file.write(f"</{name}>\n")

    def _take_tag(self, key: str, value: str) -> str:
        owner, owner_id = self._parents[-1]
        if (owner, key, value) == ("node", "highway", "traffic_signals"):
            self.facts.signals.add(owner_id)
        elif (owner, key) == ("relation", "driving_side"):
            self.facts.sides[value] += 1
        elif (owner, key) == ("way", "highway"):
            self.facts.roads += 1
            if value == "service" and self._way_has_signal:  # such as the way into a shopping centre
                return "residential"
        return _with_unmarked_turns(value) if key in _TURN_LANES else value


def _with_unmarked_turns(arrows: str) -> str:
    """`left||` as `left||through;right`: an outer lane without an arrow serves a turn that no arrow shows.

    netconvert would take it for straight on only, and leave the turn out.
    """
    lanes = arrows.split("|")
    for outer, side in ((0, "left"), (-1, "right")):
        if len(lanes) > 1 and side not in arrows and lanes[outer].strip() in ("", "none"):
            lanes[outer] = f"through;{side}"
    return "|".join(lanes)


def _coordinates(node: Attributes, source: Path, line: int) -> tuple[float, float]:
    try:
        longitude, latitude = float(node["lon"]), float(node["lat"])
        if abs(longitude) <= 180 and abs(latitude) <= 90:
            return longitude, latitude
    except (KeyError, ValueError):
        pass
    raise InputError("a node needs `lat` and `lon` in degrees, such as 33.42", place=Place(source, line))
