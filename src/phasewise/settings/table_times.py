"""The time columns of a demand table, in seconds."""

from contextlib import suppress

from phasewise.errors import InputError
from phasewise.settings.parsing.clock_times import (
    DAY_S,
    HOUR_S,
    RunWindow,
    bare_clock_times,
    parse_clock,
    split_range,
)
from phasewise.settings.parsing.sheet import Sheet

SECONDS_IN = (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1)
    | dict.fromkeys(("min", "mins", "minute", "minutes"), 60)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR_S)
)
CLOCK_UNITS = ("h:mm", "hh:mm", "hh:mm:ss", "mm:ss", "hhmm", "h.mm", "hh.mm")


class TableTimes:
    """Reads the times of one table. It sees them all first, since only that tells `715` from 715 s."""

    def __init__(self, sheet: Sheet, cells: list[tuple[str, str]], run: RunWindow) -> None:
        """`cells` are the texts of all time columns, each with the unit of its column."""
        self._sheet = sheet
        self._bare_s: dict[tuple[str, str], float] = {}
        units = {unit: unit if unit in (*SECONDS_IN, *CLOCK_UNITS) else "" for _, unit in cells}
        for kind in set(units.values()):
            texts = [
                part for text, unit in cells if units[unit] == kind for part in split_range(text) or [text]
            ]
            for text, time_s in _bare_clock_times(texts, kind, run).items():
                self._bare_s |= {(text, unit): time_s for unit in units if units[unit] == kind}
        self.are_clock_times = bool(self._bare_s) or any(
            parse_clock((split_range(text) or [text])[-1]) is not None for text, _ in cells
        )

    def time_s(self, text: str, unit: str) -> float:
        if (text, unit) in self._bare_s:
            return self._bare_s[text, unit]
        if (seconds := parse_clock(text)) is not None:
            counts_minutes = unit == "mm:ss" or SECONDS_IN.get(unit) == 60
            return seconds / 60 if counts_minutes and text.count(":") == 1 else seconds
        try:
            return self._sheet.number(text) * SECONDS_IN.get(unit, 1)
        except InputError as error:
            raise InputError(f"{error} (a time is seconds, or a clock time such as 07:30)") from None

    def span_s(self, text: str, unit: str) -> tuple[float, float | None]:
        """A cell's time, and its end if the cell holds a range such as `07:00-07:15`."""
        if not (ends := split_range(text)):
            return self.time_s(text, unit), None
        begin_s, end_s = (self.time_s(end, unit) for end in ends)
        if self.are_clock_times and begin_s % 300 == 0 and end_s % 300 == 240:
            end_s += 60  # 07:00-07:14 includes its last minute
        return begin_s, end_s

    def end_after(self, begin_s: float, end_s: float) -> float:
        """The end of an interval, which lies in the next day if the interval passes midnight."""
        if self.are_clock_times and 0 < end_s + DAY_S - begin_s < DAY_S / 2:
            return end_s + DAY_S
        if end_s <= begin_s:
            raise InputError(f"the interval ends at {end_s:g} s; that must be after its begin, {begin_s:g} s")
        return end_s


def _bare_clock_times(texts: list[str], unit: str, run: RunWindow) -> dict[str, float]:
    if SECONDS_IN.get(unit) == HOUR_S:
        # Under `hour`, 7 and 7.5 count hours, but 0700 and 7.15, 7.30, 7.45 are read off a clock.
        if all(text.isdecimal() and len(text) in (3, 4) for text in texts):
            return bare_clock_times(texts, known_clock=True)
        if {text[-3:].replace(",", ".") for text in texts} - {".00"} <= {".15", ".30", ".45"}:
            with suppress(InputError):
                return bare_clock_times(texts)
        return {}
    if unit in SECONDS_IN or unit == "mm:ss":
        return {}
    try:
        return bare_clock_times(texts, run, known_clock=bool(unit))
    except InputError as error:
        raise InputError(f"{error}, or put the unit in the heading, as `time (s)` or `time (h)`") from None
