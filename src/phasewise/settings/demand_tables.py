"""Demand tables from a spreadsheet, read into the form that they would have in YAML."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from phasewise.errors import InputError
from phasewise.settings.scalars import parse_clock, parse_number
from phasewise.settings.sheet import Row, Sheet, read_sheet
from phasewise.settings.text import why_garbled
from phasewise.settings.tree import Node, Place, Problems
from phasewise.spelling import fold

_COLUMNS = {
    "time": ("time", "t", "seconds", "minutes", "hours", "minute", "hour"),
    "begin": ("begin", "start"),
    "end": ("end", "until"),
    "origin": ("origin", "from", "zone", "entry"),
    "destination": ("destination", "to"),
    "value": ("flow", "vph", "veh/h", "demand", "volume", "rate", "factor", "value"),
}
_SECONDS_IN = (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1)
    | dict.fromkeys(("min", "mins", "minute", "minutes"), 60)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600)
)
_UNIT = re.compile(r"(.+?)(?: ?[(\[](.*)[)\]]|[ _](s|sec|min|h|vph|veh[/_]h))", re.IGNORECASE)
_HOURLY = ("", "vph", "veh/h", "veh/hr", "vehh", "veh/hour", "vehicles/h", "vehicles/hour", "1/h", "pcu/h")
_CLOCK_UNITS = ("h:mm", "hh:mm", "hh:mm:ss", "mm:ss")
_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments", "description", "source")
_NO_TRAFFIC = ("", "-", "\u2013", "\u2014")
_TOTALS = ("total", "totals", "sum", "grandtotal")


class _Count(NamedTuple):
    """One figure of a table, with what its row and column say of it."""

    place: Place
    zones: tuple[str, ...]
    begin_s: float | None
    end_s: float | None
    value: float


def read_flows(path: Path) -> Node:
    """`flow`: veh/h by zone, over time, or both."""
    return _nested(_counts(path, zones=1))


def read_od(path: Path) -> Node:
    """`od`: a matrix, or one row for each origin and destination."""
    return _nested(_counts(path, zones=2))


def read_profile(path: Path) -> Node:
    """`profile`: a factor over time."""
    return _nested(_counts(path, zones=0))


TABLE_READERS: dict[str, Callable[[Path], Node]] = {
    "flow": read_flows,
    "od": read_od,
    "profile": read_profile,
}


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _UNIT.fullmatch(heading)
    return (match[1], fold(match[2] or match[3] or "")) if match else (heading, "")


def _role(heading: str) -> str | None:
    name = fold(_name_and_unit(heading)[0])
    return next((role for role, names in _COLUMNS.items() if name in names), None)


class _Layout:
    """Which column says what. Columns with other headings are zones, and hold their figures."""

    def __init__(self, sheet: Sheet, zones: int) -> None:
        self.sheet = sheet
        self.roles: dict[str, int] = {}
        self.zone_columns: dict[int, str] = {}
        for column, heading in enumerate(sheet.header.cells):
            name = _name_and_unit(heading)[0]
            role = _role(heading)
            if role in self.roles or name in self.zone_columns.values():
                raise InputError(f"two columns are headed {name!r}, or mean the same; keep one")
            if role:
                self.roles[role] = column
            elif fold(name) not in (*_TOTALS, *_REMARKS) and not (column == 0 and zones == 2):
                self.zone_columns[column] = name
        if zones == 2 and "origin" not in self.roles and 0 not in self.roles.values():
            self.roles["origin"] = 0  # whatever the corner of a matrix says, origins are under it
        self._check(zones)
        if zones == 2 and self.zone_columns and 0 not in self.roles.values() and self._starts_with_flows():
            raise InputError("a matrix has its origins in the first column; move them there")

    def _starts_with_flows(self) -> bool:
        """Whether the first column holds figures, as opposed to names or the rows' numbers."""
        if fold(self.sheet.header.cells[0]) in ("", *_TOTALS, *_REMARKS):
            return False
        numbers = [n for row in self.sheet.rows if (n := parse_number(row.cells[0], ".")) is not None]
        return all(numbers != list(range(first, first + len(numbers))) for first in (0, 1))

    def _check(self, zones: int) -> None:
        roles = self.roles
        if "time" in roles and "end" in roles and "begin" not in roles:
            roles["begin"] = roles.pop("time")
        timed = "time" in roles or "begin" in roles
        if ("begin" in roles) != ("end" in roles) or ("time" in roles and "begin" in roles):
            raise InputError("head the columns either `time`, or `begin` and `end`")
        named = ("origin" in roles) + ("destination" in roles)
        if "value" in roles:
            # Other columns are remarks only if the zones are accounted for without them.
            fits = named == zones or (named == 0 and zones == 1 and not self.zone_columns)
            self.zone_columns = {}
        else:
            fits = named == zones - 1 and bool(self.zone_columns) and all(self.zone_columns.values())
        if not fits or (zones == 1 and "destination" in roles) or not (timed or named):
            expected = (
                "`time` and `factor`",
                "`time` and one column a zone; `zone` and `flow`; or `time`, `zone` and `flow`",
                "`origin`, `destination` and `flow`; or a matrix, origins down and destinations across",
            )[zones]
            raise InputError(f"expected the headings {expected}; found {self._headings()}")
        for role in {"time", "begin", "end"} & roles.keys():
            unit = _name_and_unit(self.sheet.header.cells[roles[role]])[1]
            if unit and unit not in (*_SECONDS_IN, *_CLOCK_UNITS):
                raise InputError(f"times are in s, min or h, not in {unit}; convert them")
        for column in self.value_columns:
            if zones and (unit := _name_and_unit(self.sheet.header.cells[column])[1]) not in _HOURLY:
                raise InputError(f"flows are in veh/h, not in {unit}; convert them")

    def _headings(self) -> str:
        return ", ".join(repr(cell[:20]) for cell in self.sheet.header.cells[:8])

    @property
    def value_columns(self) -> list[int]:
        return list(self.zone_columns) or [self.roles["value"]]

    def time_s(self, row: Row, role: str) -> float | None:
        if role not in self.roles:
            return None
        text = row.cells[self.roles[role]]
        name, unit = _name_and_unit(self.sheet.header.cells[self.roles[role]])
        unit = unit or fold(name)
        if (seconds := parse_clock(text)) is not None:
            if (unit == "mm:ss" or _SECONDS_IN.get(unit) == 60) and text.count(":") == 1:
                return seconds / 60
            return seconds
        try:
            return self.sheet.number(text) * _SECONDS_IN.get(unit, 1)
        except InputError as error:
            raise InputError(f"{role}: {error} (a time is seconds, or a clock time such as 07:30)") from None

    def counts(self, row: Row) -> Iterator[_Count]:
        zones = tuple(row.cells[self.roles[role]] for role in ("origin", "destination") if role in self.roles)
        if fold(row.cells[0]) in _TOTALS:
            return
        if not all(zones):
            raise InputError("the zone is empty; name it in every row")
        begin_s, end_s = (
            self.time_s(row, "begin" if "begin" in self.roles else "time"),
            self.time_s(row, "end"),
        )
        if begin_s is not None and end_s is not None and end_s <= begin_s:
            raise InputError(f"the interval ends at {end_s:g} s; that must be after its begin, {begin_s:g} s")
        for column in self.value_columns:
            text = row.cells[column]
            # In a matrix a blank is no traffic. Over time it might as well be a count that is missing.
            if text in _NO_TRAFFIC and zones and self.zone_columns and begin_s is None:
                continue
            try:
                value = self.sheet.number(text)
            except InputError as error:
                raise InputError(f"{self.sheet.header.cells[column]}: {error}") from None
            column_zone = (self.zone_columns[column],) if self.zone_columns else ()
            if reason := why_garbled(" to ".join(zones + column_zone)):
                raise InputError(reason)
            yield _Count(row.place, zones + column_zone, begin_s, end_s, value)


def _with_units_in_header(sheet: Sheet) -> Sheet:
    """A row of units under the header means the same as units in brackets."""
    units = [fold(cell.strip("()[]")) for cell in sheet.rows[0].cells] if sheet.rows else []
    if not all(unit in (*_HOURLY, *_NO_TRAFFIC, *_CLOCK_UNITS, *_SECONDS_IN) for unit in units):
        return sheet
    headings = [
        heading if unit in _NO_TRAFFIC else f"{_name_and_unit(heading)[0]} ({unit})"
        for heading, unit in zip(sheet.header.cells, units, strict=False)
    ]
    return Sheet(Row(sheet.header.place, headings or sheet.header.cells), sheet.rows[1:], sheet.decimal_mark)


def _counts(path: Path, zones: int) -> list[_Count]:
    sheet = _with_units_in_header(read_sheet(path, lambda cell: _role(cell) is not None))
    try:
        layout = _Layout(sheet, zones)
    except InputError as error:
        raise InputError(f"{sheet.header.place}: {error}") from None
    problems = Problems()
    counts: list[_Count] = []
    for row in sheet.rows:
        with problems.gathered(row.place):
            counts.extend(layout.counts(row))
    if not counts and not problems.count:
        problems.add(sheet.header.place, "", "the table has no figures; fill it in")
    problems.raise_any()
    return counts


def _nested(counts: list[_Count]) -> Node:
    """The figures by origin and destination, as far as the table has them."""
    series: dict[tuple[str, ...], list[_Count]] = {}
    spellings: dict[str, str] = {}
    for count in counts:
        zones = tuple(spellings.setdefault(fold(zone), zone) for zone in count.zones)
        series.setdefault(zones, []).append(count._replace(zones=zones))
    problems = Problems()
    rates = {zones: _rate(own, problems) for zones, own in series.items()}
    problems.raise_any()
    if () in rates:
        return rates[()]
    tree = Node({}, counts[0].place)
    for zones, rate in rates.items():
        parent = tree.entries.setdefault(zones[0], Node({}, rate.place)) if len(zones) == 2 else tree
        parent.entries[zones[-1]] = rate
    return tree


def _rate(counts: list[_Count], problems: Problems) -> Node:
    """A constant, or the points of a curve; between intervals that do not touch there is no traffic."""
    place, name = counts[0].place, " to ".join(counts[0].zones)
    counts = sorted(counts, key=lambda count: count.begin_s or 0)
    for earlier, later in pairwise(counts):
        if later.begin_s is None or later.begin_s < (earlier.end_s or 0):
            problems.add(later.place, name, f"already has a figure on line {earlier.place.line}; keep one")
    if counts[0].begin_s is None:
        return Node(_plain(counts[0].value), place)
    points: list[tuple[float, float]] = []
    for count in counts:
        begin_s = count.begin_s or 0
        if count.end_s is None:
            points.append((begin_s, count.value))
            continue
        if points and points[-1][0] == begin_s:
            points.pop()
        elif begin_s > 0:
            points.append((begin_s, 0))
        points += [(begin_s, count.value), (count.end_s, count.value), (count.end_s, 0)]
    return Node([Node([Node(_plain(number), place) for number in point], place) for point in points], place)


def _plain(number: float) -> str:
    return repr(float(number))
