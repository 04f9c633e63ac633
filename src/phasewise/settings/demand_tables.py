"""Demand tables from a spreadsheet, read into the form that they would have in YAML."""

import re
from collections import Counter
from collections.abc import Container, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from phasewise.errors import InputError, Place, Problems
from phasewise.settings.parsing.clock_times import RunWindow, past_midnight
from phasewise.settings.parsing.scalars import parse_number
from phasewise.settings.parsing.sheet import Row, Sheet, read_sheet
from phasewise.settings.parsing.tree import Written
from phasewise.settings.table_times import CLOCK_UNITS, SECONDS_IN, TableTimes
from phasewise.text.decoding import why_garbled
from phasewise.text.spelling import fold

TABLE_FILE = re.compile(r"\.(csv|tsv|txt|xlsx?|ods)$", re.IGNORECASE)

_COLUMNS = {
    "time": ("time", "t", "seconds", "minutes", "hours", "minute", "hour"),
    "begin": ("begin", "start"),
    "end": ("end", "until"),
    "origin": ("origin", "from", "zone", "entry"),
    "destination": ("destination", "to"),
    "value": ("flow", "vph", "veh/h", "demand", "volume", "rate", "factor", "value"),
}
_UNIT = re.compile(r"(.+?)(?: ?[(\[](.*)[)\]]|[ _](s|sec|min|h|vph|veh[/_]h))", re.IGNORECASE)
_HOURLY = ("", "vph", "veh/h", "veh/hr", "vehh", "veh/hour", "vehicles/h", "vehicles/hour", "1/h", "pcu/h")
_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments", "description", "source")
_NO_TRAFFIC = ("", "-", "\u2013", "\u2014")
_TOTALS = ("total", "totals", "sum", "grandtotal")


class _Count(NamedTuple):
    """One number of a table, with the zones and times that its row and column give it."""

    place: Place
    zones: tuple[str, ...]
    begin_s: float | None
    end_s: float | None
    value: float
    by_the_clock: bool


def _read_table(zones: int, path: Path, zone_ids: Container[str], run: RunWindow) -> Written:
    """A demand table, whose numbers each belong to as many zones as `zones` says.

    `zone_ids` are the network's ids. These are always zones, and never other spellings of each other.
    """
    return _nested(_counts(path, zones, zone_ids if zones else (), run), zone_ids)


TABLE_READERS = {key: partial(_read_table, zones) for key, zones in (("flow", 1), ("od", 2), ("profile", 0))}


def is_table(node: Written) -> bool:
    """Whether a value was read from a table, as opposed to YAML or an option."""
    return isinstance(source := node.place.source, Path) and bool(TABLE_FILE.search(source.name))


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _UNIT.fullmatch(heading)
    return (match[1], fold(match[2] or match[3] or "")) if match else (heading, "")


def _role(heading: str) -> str | None:
    name = fold(_name_and_unit(heading)[0])
    return next((role for role, names in _COLUMNS.items() if name in names), None)


class _Columns:
    """The meaning of each column of a table. A column with no known heading holds the numbers of a zone."""

    def __init__(self, sheet: Sheet, zones: int, zone_ids: Container[str], run: RunWindow) -> None:
        self.sheet = sheet
        self._zone_ids = zone_ids
        self._units: dict[int, str] = {}
        self.roles: dict[str, int] = {}
        self.zone_columns: dict[int, str] = {}
        for column, heading in enumerate(sheet.header.cells):
            name, unit = _name_and_unit(heading)
            role = _role(heading)
            if unit and not role and heading in zone_ids:  # such as gate_s, which is not in seconds
                name, unit = heading, ""
            self._units[column] = unit
            if role in self.roles or name in self.zone_columns.values():
                raise InputError(f"two columns are headed {name!r}, or mean the same; keep one")
            if role:
                self.roles[role] = column
            elif not self._is_one_of(name, (*_TOTALS, *_REMARKS)) and not (column == 0 and zones == 2):
                self.zone_columns[column] = name
        if zones == 2 and "origin" not in self.roles and 0 not in self.roles.values():
            self.roles["origin"] = 0  # whatever the corner of a matrix says, origins are under it
        self._check(zones)
        if zones == 2 and self.zone_columns and 0 not in self.roles.values() and self._starts_with_flows():
            raise InputError("a matrix has its origins in the first column; move them there")
        timed = [self.roles[role] for role in ("time", "begin", "end") if role in self.roles]
        self.rows = [row for row in sheet.rows if not self._is_one_of(row.cells[0], _TOTALS)]
        self._times = TableTimes(sheet, [self._time_cell(row, at) for row in self.rows for at in timed], run)

    def _is_one_of(self, name: str, words: tuple[str, ...]) -> bool:
        return fold(name) in words and name not in self._zone_ids

    def _starts_with_flows(self) -> bool:
        """Whether the first column holds flows rather than names or row numbers."""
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
            unit = self._units[roles[role]]
            if unit and unit not in (*SECONDS_IN, *CLOCK_UNITS):
                raise InputError(f"times are in s, min or h, not in {unit}; convert them")
        for column in self.value_columns:
            if zones and (unit := self._units[column]) not in _HOURLY:
                raise InputError(f"flows are in veh/h, not in {unit}; convert them")

    def _headings(self) -> str:
        return ", ".join(repr(cell[:20]) for cell in self.sheet.header.cells[:8])

    @property
    def value_columns(self) -> list[int]:
        return list(self.zone_columns) or [self.roles["value"]]

    def _time_cell(self, row: Row, column: int) -> tuple[str, str]:
        """Its text and unit. A heading such as `minutes` is a unit itself."""
        return row.cells[column], self._units[column] or fold(self.sheet.header.cells[column])

    def _span_s(self, row: Row) -> tuple[float | None, float | None]:
        begin_s = end_s = None
        for role in ("time", "begin", "end"):
            if role not in self.roles:
                continue
            cell = self._time_cell(row, self.roles[role])
            try:
                if role == "time":
                    begin_s, end_s = self._times.span_s(*cell)
                elif role == "begin":
                    begin_s = self._times.time_s(*cell)
                else:
                    end_s = self._times.time_s(*cell)
            except InputError as error:
                raise InputError(*error.found, key=role) from None
        if begin_s is None or end_s is None:
            return begin_s, None
        return begin_s, self._times.end_after(begin_s, end_s)

    def counts(self, row: Row) -> Iterator[_Count]:
        zones = tuple(row.cells[self.roles[role]] for role in ("origin", "destination") if role in self.roles)
        if not all(zones):
            raise InputError("the zone is empty; name it in every row")
        begin_s, end_s = self._span_s(row)
        for column in self.value_columns:
            text = row.cells[column]
            # In a matrix a blank is no traffic. Over time it might as well be a count that is missing.
            if text in _NO_TRAFFIC and zones and self.zone_columns and begin_s is None:
                continue
            try:
                value = self.sheet.number(text)
            except InputError as error:
                raise InputError(*error.found, key=self.sheet.header.cells[column]) from None
            column_zone = (self.zone_columns[column],) if self.zone_columns else ()
            if reason := why_garbled(" to ".join(zones + column_zone)):
                raise InputError(reason)
            yield _Count(row.place, zones + column_zone, begin_s, end_s, value, self._times.are_clock_times)


def _with_units_in_header(sheet: Sheet) -> Sheet:
    """The sheet with any row of units under its header moved into the headings, in brackets."""
    units = [fold(cell.strip("()[]")) for cell in sheet.rows[0].cells] if sheet.rows else []
    if not all(unit in (*_HOURLY, *_NO_TRAFFIC, *CLOCK_UNITS, *SECONDS_IN) for unit in units):
        return sheet
    headings = [
        heading if unit in _NO_TRAFFIC else f"{_name_and_unit(heading)[0]} ({unit})"
        for heading, unit in zip(sheet.header.cells, units, strict=False)
    ]
    return Sheet(Row(sheet.header.place, headings or sheet.header.cells), sheet.rows[1:], sheet.decimal_mark)


def _counts(path: Path, zones: int, zone_ids: Container[str], run: RunWindow) -> list[_Count]:
    sheet = _with_units_in_header(read_sheet(path, lambda cell: _role(cell) is not None))
    try:
        columns = _Columns(sheet, zones, zone_ids, run)
    except InputError as error:
        raise InputError(*error.found, place=sheet.header.place) from None
    problems = Problems()
    counts: list[_Count] = []
    for row in columns.rows:
        with problems.gathered(row.place):
            counts.extend(columns.counts(row))
    if not counts and not problems.count:
        problems.add(sheet.header.place, "", "the table has no figures; fill it in")
    problems.raise_any()
    return counts


def _spellings(counts: list[_Count], zone_ids: Container[str]) -> dict[str, str]:
    """One spelling for each zone, by each way in which the table writes it."""
    written = dict.fromkeys(zone for count in counts for zone in count.zones)
    alike = Counter(map(fold, written))
    ids = {zone for zone in written if alike[fold(zone)] > 1 and zone in zone_ids}
    ids_alike = Counter(map(fold, ids))
    first: dict[str, str] = {}
    return {
        zone: zone if ids_alike[fold(zone)] > 1 else first.setdefault(fold(zone), zone) for zone in written
    }


def _in_order_of_time(counts: list[_Count]) -> list[_Count]:
    if counts[0].by_the_clock:
        written_s = [count.begin_s or 0 for count in counts]
        try:
            begins_s = past_midnight(written_s)
        except InputError as error:
            raise InputError(*error.found, place=Place(counts[0].place.source)) from None
        counts = [
            count._replace(begin_s=begin_s, end_s=count.end_s and count.end_s + begin_s - was_s)
            for count, was_s, begin_s in zip(counts, written_s, begins_s, strict=True)
        ]
    return sorted(counts, key=lambda count: count.begin_s or 0)


def _nested(counts: list[_Count], zone_ids: Container[str]) -> Written:
    """The flows by origin and then destination, as far as the table names them."""
    series: dict[tuple[str, ...], list[_Count]] = {}
    spellings = _spellings(counts, zone_ids)
    for count in counts:
        zones = tuple(spellings[zone] for zone in count.zones)
        series.setdefault(zones, []).append(count._replace(zones=zones))
    problems = Problems()
    rates = {zones: _rate(own, problems) for zones, own in series.items()}
    problems.raise_any()
    if () in rates:
        return rates[()]
    tree = Written({}, counts[0].place)
    for zones, rate in rates.items():
        parent = tree.entries.setdefault(zones[0], Written({}, rate.place)) if len(zones) == 2 else tree
        parent.entries[zones[-1]] = rate
    return tree


def _rate(counts: list[_Count], problems: Problems) -> Written:
    """A constant, or the points of a curve; between intervals that do not touch there is no traffic."""
    place, name = counts[0].place, " to ".join(counts[0].zones)
    counts = _in_order_of_time(counts)
    for earlier, later in pairwise(counts):
        if later.begin_s is None or later.begin_s < (earlier.end_s or 0):
            problems.add(later.place, name, f"already has a figure on line {earlier.place.line}; keep one")
    if counts[0].begin_s is None:
        return Written(_plain(counts[0].value), place)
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
    return Written(
        [Written([Written(_plain(number), place) for number in point], place) for point in points], place
    )


def _plain(number: float) -> str:
    return repr(float(number))
