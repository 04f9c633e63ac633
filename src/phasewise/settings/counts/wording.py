"""What the words of a count sheet mean: movements, the other columns, and whose traffic a block holds."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

RIGHT_ON_RED = "R on red"
"""A turn of its own on some sheets, which adds to R."""

_SIDE = r"(north ?east|north ?west|south ?east|south ?west|north|south|east|west|[ns][ew]|[nsew])"
_OPPOSITE = str.maketrans("NSEW", "SNWE")
_BOUND = re.compile(rf"\b{_SIDE} ?(?:bound|bd)\b")
_INITIALS = re.compile(rf"\b{_SIDE} ?b\b")
_COMES_FROM = re.compile(rf"\bfrom (?:the )?{_SIDE}\b|\b{_SIDE} (?:leg|arm|approach)\b")
_JOINED = re.compile(rf"\b{_SIDE}(b|bound)(l|t|r|u|lt|th|rt|ut|left|thru|through|right|uturn|rtor)\b")
_DIAGONAL = re.compile(r"^([ns][ew])([ltru])$")
_TURNS = {
    RIGHT_ON_RED: "rtor|ror|right (?:turns? )?on red",
    "U": "u|ut|u ?turns?|u ?tu?rn",
    "L": "l|lt|left(?: turns?)?",
    "T": "t|th|thr|thru|through|straight(?: ahead)?|ahead",
    "R": "r|rt|right(?: turns?)?",
}
_UNITS = re.compile(r"\b(?:veh(?:icles)?|vol(?:ume)?|counts?|(?:per )?\d+ ?min(?:utes)?)\b")
_HOURLY = re.compile(r"\b(?:vph|(?:veh|vehicles|pcu) (?:per )?(?:h|hr|hour))\b")
_ROLES = {
    "date": r"(?:count |survey )?(?:date|day)",
    "end": r"(?:time |interval |period )?(?:end|ends|ending|to|until)(?: time| at)?",
    "time": r"(?:date ?)?(?:time ?(?:stamp)?|interval|period|start|starting|begin|beginning|from|hour|at| )+",
    "junction": r"(?:int|intersection|junction|signal|site|location|node|tls)(?: ?(?:id|name|no|number))?|id",
    "street": r"(?:[nsew] [nsew] |main |major |minor |cross |side )?(?:street|road)s?(?: ?[12ab]| name)?",
    "movement": r"(?:turning )?(?:movement|mvmt|turn|direction|dir|approach|bound)",
    "class": r"(?:vehicle )?(?:class|type)|classification|mode",
}


class Coverage(IntEnum):
    """What a block, row or column counts. Where two cover the same time, the earlier here is read."""

    ALL_VEHICLES = 0
    UNSTATED = 1
    CARS = 2
    SUMMARY = 3
    OTHER = 4
    """Never read: people on foot, bicycles, one class of heavy vehicles, shares and factors."""


_SUMMARY = re.compile(r"\b(?:peak|pk|summary|rolling|hourly|max|average)\b")
_TOTAL = re.compile(r"\b(?:totals?|tot|subtotal|sum|all|combined)\b")
_CARS = re.compile(r"\b(?:cars?|lights|light (?:goods )?veh\w*|autos?|passenger|unshifted)\b")
_VEHICLES = re.compile(r"\b(?:all|total|motor|motori[sz]ed) veh\w*|^vehicles\b")
_OTHER = re.compile(
    r"\b(?:peds?|pedestrians?|crosswalks?|bikes?|bicycles?|cyclists?|cycles|heavy|heavies|hv|hgvs?|trucks?"
    r"|lorries|bus|buses|mediums|articulated|motorcycles?|phf|factors?|percent\w*|unassigned)\b"
)
_NOT_ALONE = re.compile(r"\b(?:incl|excl)\w*|\bwithout\b|(?<!heavy )\bvehicles? (?:and|with|plus)\b")
_STREET = r"(?:st|street|rd|road|ave|avenue|blvd|dr|drive|way|lane|ln|hwy|pkwy|route)"
_NO_CLASS = re.compile(
    rf"\b(?:bus|truck|bike|peak) (?!on |in )(?:\w+ )?{_STREET}\b|\bheavy (?:rain|snow|fog|traffic)\b"
)
"""Bus Station Rd is a place, and heavy rain is weather."""


class Heading(NamedTuple):
    """What one cell of a heading says of a movement. Either part may be empty."""

    direction: str
    turn: str


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """The text in lower case, with single spaces for all punctuation."""
    return " ".join(re.findall(r"[^\W_]+", text.casefold().replace("%", " percent ")))


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Reads `NBL`, `NB Left`, `Main St Northbound`, `From South` or `Thru`."""
    rest = _DIAGONAL.sub(r"\1b \2", _JOINED.sub(r"\1\2 \3", words(text)))
    direction = ""
    if found := _BOUND.search(rest) or _COMES_FROM.search(rest) or _INITIALS.search(rest):
        side = found[found.lastindex or 0]
        letters = "".join(re.findall(r"([nsew])(?:orth|outh|ast|est)?", side)).upper()
        direction = (letters.translate(_OPPOSITE) if found.re is _COMES_FROM else letters) + "B"
        rest = rest[found.end() :]
    for remark in (_HOURLY, _UNITS, _TOTAL, _CARS, _OTHER):
        rest = remark.sub("", rest)
    turn = next((turn for turn, names in _TURNS.items() if re.fullmatch(names, rest.strip())), "")
    return Heading(direction, turn)


def heads_vehicles(text: str) -> bool:
    """Whether it heads the one column of counts in a table that has a row for each movement."""
    return bool(_UNITS.fullmatch(words(text)) or _HOURLY.search(words(text))) or words(text) in (
        "total",
        "value",
    )


def is_hourly_rate(text: str) -> bool:
    return bool(_HOURLY.search(words(text)))


@lru_cache(maxsize=4096)
def role(text: str) -> str:
    """What a column that is no movement holds: date, time, end, junction and so on; or else empty."""
    name = _UNITS.sub("", words(re.sub(r"[(\[].*", "", text))).strip()
    return next((each for each, names in _ROLES.items() if re.fullmatch(names, name)), "")


@lru_cache(maxsize=4096)
def traffic(text: str) -> Coverage:
    """Whose traffic a caption or a label speaks of."""
    name = _NO_CLASS.sub("", words(text))
    has_cars = _CARS.search(name) or _VEHICLES.search(name) or _NOT_ALONE.search(name)
    if _OTHER.search(name) and not has_cars:
        return Coverage.OTHER
    if _SUMMARY.search(name):
        return Coverage.SUMMARY
    if _VEHICLES.search(name) or _TOTAL.search(name) or _OTHER.search(name):
        return Coverage.ALL_VEHICLES
    return Coverage.CARS if has_cars else Coverage.UNSTATED


def streets_in(title: str) -> str:
    """The part of a title that names a junction, as in `Elm St & Oak Ave - AM peak`; empty if none does."""
    for part in re.split(r" - |[,:(|]", title):
        has_street = re.search(rf"\b{_STREET}\b", words(part))
        joins = r"\w\.? ?[&@/] ?\w|\w\.? (?i:at|and) \w" if has_street else r"\w ?[&@] ?\w"
        if re.search(joins, part) and (has_street or traffic(part) is Coverage.UNSTATED):
            return part.strip()
    return ""


def narrowest(*kinds: Coverage) -> Coverage:
    """What is counted where several labels apply, as the totals of a sheet of trucks are still trucks."""
    return max((kind for kind in kinds if kind is not Coverage.UNSTATED), default=Coverage.UNSTATED)
