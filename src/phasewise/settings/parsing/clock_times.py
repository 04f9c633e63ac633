"""Clock times as people and count sheets write them, in seconds since midnight.

`7:30` and `7h30` can only be clock times. `730` and `7.30` are numbers too, so they are judged together
with the rest of their column, and refused where that leaves doubt.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from phasewise.errors import InputError

HOUR_S = 3600
DAY_S = 24 * HOUR_S

_HALF_DAY = re.compile(r"(.*?) ?([ap])\.? ?m\.?", re.IGNORECASE)
_WORD_AFTER = re.compile(r"(.*?) ?(?:h|hrs?|uhr)", re.IGNORECASE)
_WITH_COLON = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_WITH_H = re.compile(r"(\d{1,2}) ?h ?([0-5]\d)?", re.IGNORECASE)
_DIGITS = re.compile(r"\d{1,4}")
_PADDED = re.compile(r"0\d{3}|0\d{5}")
_DOTTED = re.compile(r"(\d{1,2})[.,]([0-5]\d)")
_DOTTED_CLOCK = re.compile(r"0\d[.,][0-5]\d|[1-9]\d?[.,][0-5][05]")
_DAY_FRACTION = re.compile(r"[01][.,]\d{4,}")
_NUMBER = re.compile(r"\d{1,9}([.,]\d+)?")
_RANGE = re.compile(r"(\d.*?) ?(?:[-\u2013\u2014~]| to ) ?(\d.*)", re.IGNORECASE)
_EARLIEST_COUNT = 500
"""Hourly counts start at 5 in the morning or later, unless they cover the day; 100, 200, 300 are seconds."""
_LONGEST_STEP_OVER_MIDNIGHT_S = 6 * HOUR_S
_LEAST_SHARE_IN_RUN = 0.25
"""Clock times make no sense for a run that uses less of them than this."""


class RunWindow(NamedTuple):
    """When a run's vehicles depart."""

    begin_s: float
    end_s: float | None

    def share_of(self, times_s: Sequence[float]) -> float:
        """How much of the span of these times lies in the run, or in its first hour if it has no end."""
        end_s = self.end_s or self.begin_s + HOUR_S
        first_s, last_s = min(times_s), max(times_s)
        return max(min(last_s, end_s) - max(first_s, self.begin_s), 0) / max(last_s - first_s, 1)


def parse_clock(text: str) -> float | None:
    """The time of `7:30`, `07:30:15`, `7h30`, `7.30 pm` or `0730 hrs`; None for anything else."""
    text = text.strip()
    if half_day := _HALF_DAY.fullmatch(text):
        face = half_day[1]
        time_s = _with_colon(f"{face}:00" if len(face) <= 2 else face) or _without_colon(face)
        if time_s is None or not HOUR_S <= time_s < 13 * HOUR_S:
            return None
        return time_s % (DAY_S // 2) + DAY_S // 2 * (half_day[2].lower() == "p")
    if match := _WITH_H.fullmatch(text):
        return int(match[1]) * HOUR_S + int(match[2] or 0) * 60
    if word := _WORD_AFTER.fullmatch(text):
        face = word[1]
        if len(face) == 4 and face.isdecimal():
            return _without_colon(face)
        return _with_colon(face)
    return _with_colon(text)


def format_clock(time_s: float) -> str:
    """`07:30`, with seconds only if there are any."""
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def split_range(text: str) -> tuple[str, str] | None:
    """The two ends of `07:00-07:15` or `4:00 to 4:15 pm`; None if the text is no range."""
    match = _RANGE.fullmatch(text.strip())
    if not match or match[1].endswith(("e", "E")):  # 1e-3 is a number
        return None
    begin, end = match.groups()
    if (
        _HALF_DAY.fullmatch(end)
        and not _HALF_DAY.fullmatch(begin)
        and (end_s := parse_clock(end)) is not None
    ):
        halves = (f"{begin} am", f"{begin} pm")
        begin = min(halves, key=lambda half: (end_s - (parse_clock(half) or 0)) % DAY_S)
    return begin, end


def refuse_if_clock(text: str) -> None:
    """Raises InputError if a lone number of seconds is written as a clock time: `0730`, `7.30`, `0.3125`."""
    time_s = None
    if _PADDED.fullmatch(text) or _DOTTED_CLOCK.fullmatch(text):
        time_s = _without_colon(text)
    elif _DAY_FRACTION.fullmatch(text):
        time_s = _day_fraction(text)
    if time_s:
        raise InputError(
            f"{text} could be a clock time or seconds; write {format_clock(time_s)}, or {_number(text):g}"
        )


def bare_clock_times(
    column: Sequence[str], run: RunWindow | None = None, *, known_clock: bool = False
) -> dict[str, float]:
    """The times of a column's bare numbers, if they are clock times; nothing if they are seconds.

    `known_clock` says that the heading calls them so. Raises InputError if they could be either.
    """
    bare = [text for text in dict.fromkeys(column) if _NUMBER.fullmatch(text)]
    if not any(map(_number, bare)):
        return {}
    if fractions := _as_day_fractions(bare):
        return fractions
    times = {text: time_s for text in bare if (time_s := _without_colon(text)) is not None}
    certain_s = [time_s for text in column if (time_s := parse_clock(text)) is not None]
    if len(times) < len(bare):
        verdict = None if known_clock or _is_doubtful(bare) else False
    elif certain_s and not known_clock:
        verdict = _judge_beside(times, certain_s)
    elif all(text.isdecimal() for text in bare):
        verdict = _judge_digits(times, known_clock=known_clock)
    else:
        verdict = _judge_dotted(times, known_clock=known_clock)
    if run and verdict is not False and not (known_clock or certain_s):
        verdict = _judge_by_run(bare, times, run, verdict)
    if verdict is None:
        listed = ", ".join(bare[:3]) + (", ..." if len(bare) > 3 else "")
        raise InputError(f"{listed} could be clock times or seconds; write clock times as 07:30")
    return times if verdict else {}


def past_midnight(times_s: Sequence[float]) -> list[float]:
    """Clock times in the order of counting, with a day added from where 23:45 is followed by 00:00."""
    days = 0
    result = list(times_s[:1])
    for earlier_s, later_s in pairwise(times_s):
        if 0 <= later_s + DAY_S - earlier_s <= _LONGEST_STEP_OVER_MIDNIGHT_S:
            days += 1
        elif earlier_s // HOUR_S == 12 and later_s // HOUR_S == 1:
            raise InputError(
                f"{format_clock(later_s)} follows {format_clock(earlier_s)}; "
                "write the afternoon as 13:00 or 1:00 pm"
            )
        result.append(later_s + days * DAY_S)
    return result


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _with_colon(text: str) -> float | None:
    match = _WITH_COLON.fullmatch(text)
    if not match:
        return None
    seconds = float(match[3] or 0)
    return int(match[1]) * HOUR_S + int(match[2]) * 60 + (int(seconds) if seconds.is_integer() else seconds)


def _without_colon(text: str) -> float | None:
    """`730`, `0730`, `073000` or `7.30` as a time of day, if there is such a time."""
    if dotted := _DOTTED.fullmatch(text):
        text = dotted[1] + dotted[2]
    if _DIGITS.fullmatch(text):
        text = f"{text:0>4}00"
    if not (len(text) == len("hhmmss") and text.isdecimal()):
        return None
    time_s = _with_colon(f"{text[:2]}:{text[2:4]}:{text[4:]}")
    return time_s if time_s is not None and time_s < DAY_S + HOUR_S else None


def _day_fraction(text: str) -> float | None:
    """A spreadsheet keeps 07:00 as 0.291667. Four decimals tell the minute to within 5 s."""
    time_s = _number(text) * DAY_S
    minute_s = round(time_s / 60) * 60
    return minute_s if abs(time_s - minute_s) < 5 and time_s < 2 * DAY_S else None


def _as_day_fractions(bare: list[str]) -> dict[str, float]:
    times = {text: time_s for text in bare if (time_s := _day_fraction(text)) is not None}
    return times if len(times) == len(bare) and any(map(_DAY_FRACTION.fullmatch, bare)) else {}


def _is_doubtful(bare: list[str]) -> bool:
    """Whether numbers that are not all clock times make no sense as seconds either."""
    numbers = sorted(map(_number, bare))
    if any(_PADDED.fullmatch(text) and _number(text) % 60 for text in bare):
        return True
    if all(number.is_integer() for number in numbers):
        return len(numbers) > 1 and numbers[-1] <= 24 and (numbers[0] > 0 or numbers[-1] >= 23)
    # Hours, or a spreadsheet's dates, which count days.
    return numbers[-1] <= 24 or 0 < numbers[-1] - numbers[0] < 2


# Each judge answers True for clock times, False for seconds and None for doubt.


def _judge_beside(times: dict[str, float], certain_s: list[float]) -> bool | None:
    """Numbers among clock times are seconds if that puts them nearer to those."""

    def distance_s(time_s: float) -> float:
        return max(min(certain_s) - time_s, time_s - max(certain_s), 0)

    nearer = (distance_s(time_s) < distance_s(_number(text)) for text, time_s in times.items())
    return None if any(nearer) else False


def _judge_dotted(times: dict[str, float], *, known_clock: bool) -> bool | None:
    if not all(map(_DOTTED.fullmatch, times)):
        return None
    if known_clock:
        return True
    minutes = {time_s % HOUR_S // 60 for time_s in times.values()}
    may_be_decimal = (minutes != {0} and minutes <= {0, 25, 50}) or any(minute % 5 for minute in minutes)
    return None if may_be_decimal or max(times.values()) < HOUR_S else True


def _judge_digits(times: dict[str, float], *, known_clock: bool) -> bool | None:
    numbers = sorted(set(map(int, times)))
    if numbers[-1] < 100 and not any(map(_PADDED.fullmatch, times)):
        return None if known_clock or _is_doubtful(list(times)) else False
    if known_clock:
        return True
    whole_minutes = all(number % 60 == 0 for number in numbers)
    if any(map(_PADDED.fullmatch, times)):
        return None if whole_minutes else True
    if whole_minutes:
        return False
    # The steps round the clock, without the longest: that is the time when nobody counted.
    ordered_s = sorted(set(times.values()))
    steps_s = sorted(later - earlier for earlier, later in pairwise([*ordered_s, ordered_s[0] + DAY_S]))[:-1]
    if not steps_s or steps_s[len(steps_s) // 2] > HOUR_S:
        return False
    if any(time_s % 300 for time_s in ordered_s):
        is_by_the_minute = steps_s[-1] == 60 and len(numbers) > 2 and numbers[0] >= 100
        return None if is_by_the_minute else False
    if steps_s[0] == HOUR_S:
        is_whole_day = len(steps_s) >= 23
        return None if is_whole_day or numbers[0] >= _EARLIEST_COUNT else False
    is_even = steps_s[0] == steps_s[-1]
    if numbers[0] < 100:
        return is_even and len(numbers) > 3
    if is_even and len(numbers) > 2:
        # 600, 610, 620 are even as seconds too; 650, 700, 710 are not.
        passes_an_hour = numbers[0] // 100 != numbers[-1] // 100
        return True if passes_an_hour or steps_s[0] == 900 else None
    return None if all(step_s % 900 == 0 for step_s in steps_s) else False


def _judge_by_run(
    bare: list[str], times: dict[str, float], run: RunWindow, verdict: bool | None
) -> bool | None:
    """Plain whole numbers are whichever of the two fits the run. If both or neither do, `verdict` stands."""
    if not all(text.isdecimal() and text == str(int(text)) for text in bare):
        return verdict
    numbers = sorted(map(int, bare))
    if numbers[-1] < 100:  # These could be hours, which only a run with an end can rule out.
        misses_hours = run.end_s and run.share_of([n * HOUR_S for n in numbers]) < _LEAST_SHARE_IN_RUN
        return False if misses_hours and run.begin_s < numbers[-1] else verdict
    clock_s = [times[str(number)] for number in numbers]
    in_run = run.share_of(clock_s)
    if run.begin_s >= numbers[-1]:
        return True if in_run else verdict
    misses_clock = in_run < _LEAST_SHARE_IN_RUN if run.end_s else not in_run
    return False if misses_clock and not _turns_the_hour(numbers, clock_s) else verdict


def _turns_the_hour(numbers: list[int], clock_s: list[float]) -> bool:
    """Whether two steps are equal only on a clock, as in 730, 745, 800. Nobody writes seconds like that."""
    on_clock = pairwise(later - earlier for earlier, later in pairwise(clock_s))
    as_seconds = pairwise(later - earlier for earlier, later in pairwise(numbers))
    return any(a == b and c != d for (a, b), (c, d) in zip(on_clock, as_seconds, strict=True))
