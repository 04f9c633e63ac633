"""What the signals showed in one run, movement by movement."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from phasewise.report.run_files import read_table
from phasewise.study.unreadable_files import reading

Window = tuple[float, float]
States = dict[str, list[tuple[float, str]]]
"""By signal: when each state began, and its letters."""


@dataclass(frozen=True)
class SignalMovement:
    """A way through a signal, and its positions in the signal's state."""

    signal: str
    name: str
    from_edge: str
    to_edge: str
    turn: str
    links: tuple[int, ...]


def read_movements(folder: Path) -> list[SignalMovement]:
    """Every movement of every signal."""
    path = folder / "movements.csv"
    columns = ["signal", "movement", "from_edge", "to_edge", "turn", "links"]
    rows = read_table(path, texts=columns)[columns].to_numpy().tolist()
    with reading(path):
        return [
            SignalMovement(signal, name, from_edge, to_edge, turn, tuple(map(int, links.split())))
            for signal, name, from_edge, to_edge, turn, links in rows
        ]


def read_states(folder: Path, window: Window) -> States:
    """Each signal's states during a window and when each began, starting with the one then in force."""
    table = read_table(folder / "signals.csv", texts=["signal", "state"], numbers=["time_s"])
    before = table[table["time_s"] <= window[0]].drop_duplicates("signal", keep="last")
    during = table[table["time_s"].between(*window, inclusive="right")]
    rows = pd.concat([before.assign(time_s=window[0]), during])
    states: States = {}
    for time_s, signal, state in rows[["time_s", "signal", "state"]].to_numpy().tolist():
        states.setdefault(signal, []).append((time_s, state))
    return states


def light_of(state: str, links: tuple[int, ...]) -> str:
    """The most permissive light among a movement's links: green, yielding, yellow, off or red."""
    letters = {state[index] for index in links if index < len(state)}
    for light, its_letters in (("green", "G"), ("yielding", "gs"), ("yellow", "yY"), ("off", "oO")):
        if letters.intersection(its_letters):
            return light
    return "red"


def light_intervals(
    states: list[tuple[float, str]], links: tuple[int, ...], end_s: float
) -> list[tuple[float, float, str]]:
    """A movement's lights as (start_s, end_s, light), with equal neighbours joined."""
    starts: list[tuple[float, str]] = []
    for time_s, state in states:
        light = light_of(state, links)
        if time_s < end_s and (not starts or starts[-1][1] != light):
            starts.append((time_s, light))
    ends_s = [*(time_s for time_s, _ in starts[1:]), end_s]
    return [(start_s, until_s, light) for (start_s, light), until_s in zip(starts, ends_s, strict=False)]
