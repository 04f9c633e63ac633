"""Gathers the counts of each signal from the files that a demand names."""

from collections import defaultdict
from pathlib import Path

from phasewise.build.counts.junction_names import SignalFinder
from phasewise.errors import InputError, Place, Problems
from phasewise.model.demand import Demand
from phasewise.settings.counts.count_file import Count, JunctionNames, read_counts
from phasewise.settings.counts.tallies import Series, chosen_counts, movement_series

KEY = "demand.counts"


def counts_by_signal(demand: Demand, finder: SignalFinder, notes: list[str]) -> dict[str, dict[str, Series]]:
    """The series of each movement of each counted signal. What is passed over is added to `notes`."""
    problems = Problems()
    counts: dict[str, list[Count]] = defaultdict(list)
    named = (
        demand.counts.items() if isinstance(demand.counts, dict) else [(None, x) for x in demand.count_files]
    )
    for name, path in named:
        with problems.gathered():
            file = read_counts(path)
            notes += file.notes
            if name is None:
                signals = _own_signals(path, list(file.junctions), finder, notes)
            else:
                signals = _given_signal(path, list(file.junctions), finder, name)
            for names, signal in signals.items():
                counts[signal] += file.junctions[names]
    series = {}
    for signal in sorted(counts):
        with problems.gathered():
            series[signal] = movement_series(chosen_counts(counts[signal], demand.day))
    problems.raise_any()
    return series


def named_signal(finder: SignalFinder, name: str, key: str) -> str:
    """The signal that a key of the scenario names."""
    try:
        signal = finder.find(name)
    except InputError as error:
        raise InputError(*error.found, key=key) from None
    if signal is None:
        raise InputError(f"no signal is {name!r}; choose from {finder.listed(finder.streets)}", key=key)
    return signal


def _given_signal(
    path: Path, junctions: list[JunctionNames], finder: SignalFinder, name: str
) -> dict[JunctionNames, str]:
    """The part of a file that is of the signal under which it is listed: all, unless it holds several."""
    signal = named_signal(finder, name, KEY)
    own = [names for names in junctions if len(junctions) > 1 and _signal(path, names, finder) == signal]
    stated = list(dict.fromkeys(names.stated for names in junctions if names.stated))
    if not own and len(stated) > 1:
        raise InputError(
            f"it holds several junctions ({', '.join(map(repr, stated[:5]))}), and none is {name!r}; "
            "name them by signal id or by their streets",
            place=Place(path),
        )
    others = [names for names in junctions if own and _signal(path, names, finder) != signal]
    is_mixed = len(stated) > 1 or any(_signal(path, names, finder) for names in others)
    return dict.fromkeys(own if is_mixed else junctions, signal)


def _own_signals(
    path: Path, junctions: list[JunctionNames], finder: SignalFinder, notes: list[str]
) -> dict[JunctionNames, str]:
    """The signals that a file itself names. In a network with one signal it need not name any."""
    signals = {names: signal for names in junctions if (signal := _signal(path, names, finder))}
    unknown = list(dict.fromkeys(repr(x.stated or x.sheet) for x in junctions if x not in signals))
    stated = {names.stated for names in junctions if names.stated}
    if len(finder.streets) == 1 and len(stated) <= 1:
        signal = next(iter(finder.streets))
        if not signals and stated and finder.streets[signal]:
            notes.append(f"{path.name}: the counts of {min(stated)!r} are put at {finder.listed([signal])}.")
        return dict.fromkeys(junctions, signal)
    if not signals:
        fault = (
            f"no signal is {', '.join(unknown[:5])}" if stated else "it does not say which junction it counts"
        )
        raise InputError(
            f"{fault}; write `counts: {{SIGNAL: {path.name}}}`, or add a column `junction`. "
            f"The signals are {finder.listed(finder.streets)}",
            place=Place(path),
        )
    if unknown:
        notes.append(f"{path.name}: counts not placed, since no signal has their name: {', '.join(unknown)}.")
    return signals


def _signal(path: Path, names: JunctionNames, finder: SignalFinder) -> str | None:
    try:
        return next(filter(None, map(finder.find, filter(None, names))), None)
    except InputError as error:
        raise InputError(*error.found, place=Place(path)) from None
