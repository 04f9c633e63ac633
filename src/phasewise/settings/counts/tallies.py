"""One junction's counts as a series for each movement, in which no time is counted twice."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from phasewise.errors import InputError
from phasewise.settings.counts.count_file import Count
from phasewise.settings.counts.wording import RIGHT_ON_RED, words
from phasewise.settings.parsing.clock_times import DAY_S, format_clock


class Tally(NamedTuple):
    """The vehicles of an interval."""

    begin_s: float
    end_s: float
    vehicles: float


Series = list[Tally]


def vehicles_between(series: Series, begin_s: float, end_s: float) -> float:
    """An interval that lies partly inside counts in proportion."""
    return sum(
        each.vehicles
        * max(min(each.end_s, end_s) - max(each.begin_s, begin_s), 0)
        / (each.end_s - each.begin_s)
        for each in series
    )


def chosen_counts(counts: list[Count], choice: str | None) -> list[Count]:
    """Those of one day or sheet. Counts that are all of one day and sheet leave nothing to choose."""
    sources = dict.fromkeys((count.interval.day, count.sheet.name) for count in counts)
    if choice is None:
        return counts
    chosen = {source for source in sources if _spelling(choice) in map(_spelling, source)}
    if not chosen and len(sources) > 1:
        names = ", ".join(
            repr(name) for name in dict.fromkeys(x for source in sources for x in source) if name
        )
        raise InputError(
            f"{counts[0].sheet.path.name} has no day or sheet {choice!r}; choose from {names}",
            key="demand.day",
        )
    return [count for count in counts if not chosen or (count.interval.day, count.sheet.name) in chosen]


def _spelling(name: str) -> list[str]:
    return [word.lstrip("0") for word in words(name).split()]


def movement_series(counts: Iterable[Count]) -> dict[str, Series]:
    """By name, such as NBL. Raises InputError if two counts of equal standing differ for the same time."""
    by_movement: dict[tuple[str, str], list[Count]] = defaultdict(list)
    for count in counts:
        by_movement[count.direction, count.turn].append(count)
    series: dict[str, Series] = defaultdict(list)
    for (direction, turn), own in by_movement.items():
        series[direction + ("R" if turn == RIGHT_ON_RED else turn)] += _past_midnight(_without_repeats(own))
    return dict(series)


def _without_repeats(counts: list[Count]) -> Series:
    """All vehicles outrank cars alone and summaries, and short intervals the totals that contain them."""

    def standing(count: Count) -> tuple[int, float]:
        return count.traffic, count.interval.end_s - count.interval.begin_s

    def begin_s(count: Count) -> float:
        return count.interval.begin_s

    kept: list[Count] = []
    for count in sorted(counts, key=lambda count: standing(count)[::-1]):
        before = bisect_left(kept, count.interval.end_s, key=begin_s) - 1
        rival = kept[before] if before >= 0 and kept[before].interval.end_s > begin_s(count) else None
        if rival is None:
            insort(kept, count, key=begin_s)
        elif standing(rival) == standing(count) and (
            (begin_s(rival), rival.vehicles) != (begin_s(count), count.vehicles)
        ):
            raise _counted_twice(rival, count)
    return [Tally(begin_s(count), count.interval.end_s, count.vehicles) for count in kept]


def _counted_twice(first: Count, second: Count) -> InputError:
    remedy = "keep one of them"
    for one, other in ((first.interval.day, second.interval.day), (first.sheet.name, second.sheet.name)):
        if one and other and one != other:
            remedy = f"choose a day or sheet with demand.day, such as {one!r} or {other!r}"
            break
    where = first.place.detail if first.sheet.path == second.sheet.path else first.place
    return InputError(
        f"{second.direction}{second.turn} at {format_clock(second.interval.begin_s)} "
        f"is also counted in {where}; {remedy}",
        place=second.place,
    )


def _past_midnight(series: Series) -> Series:
    """A count that runs through midnight, and is not of the whole day, goes on with 24:00."""
    gaps = [(later.begin_s - earlier.end_s, later.begin_s) for earlier, later in pairwise(series)]
    gap_s, evening_s = max(gaps, default=(0, 0))
    if series[0].begin_s > 0 or series[-1].end_s != DAY_S or gap_s < DAY_S / 4:
        return series
    return sorted(
        each if each.begin_s >= evening_s else Tally(each.begin_s + DAY_S, each.end_s + DAY_S, each.vehicles)
        for each in series
    )
