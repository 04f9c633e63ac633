"""A case by junction: each controller beside the baseline, where it gains and who loses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from phasewise.study.junction_table import ALL, JunctionRow, Place, place_order

_LONGEST_MARK = 4
_NAMED = 3
_LEAST_CHANGE_S = 1.0


class TableLine(NamedTuple):
    """A turn, an approach or a junction. `cells` has each controller's figures, or None if it has none."""

    approach: str
    turn: str
    street: str
    volume_vph: float
    cells: list[JunctionRow | None]


class SignalTable(NamedTuple):
    """One signal's lines. `mark` is its label on the maps."""

    id: str
    mark: str
    name: str
    whole: TableLine
    parts: list[TableLine]


@dataclass(frozen=True)
class ByJunction:
    """`rows` are by controller, with the one that the others are compared with first."""

    rows: Mapping[str, Mapping[Place, JunctionRow]]

    @cached_property
    def signals(self) -> list[SignalTable]:
        """The signals that had traffic, the one with the most delay first."""
        lines: dict[str, list[TableLine]] = {}
        for place in sorted({place for own in self.rows.values() for place in own}, key=place_order):
            cells = [own.get(place) for own in self.rows.values()]
            known = [cell for cell in cells if cell]
            if any(cell.delay_s is not None for cell in known):
                line = TableLine(*place[1:], known[0].street, known[0].volume_vph, cells)
                lines.setdefault(place[0], []).append(line)
        ids = sorted(lines, key=lambda signal: -_delay_veh_s_per_h(lines[signal][0].cells[0]))
        are_short = all(len(signal) <= _LONGEST_MARK for signal in ids)
        tables = []
        for number, signal in enumerate(ids, start=1):
            whole, *parts = lines[signal]
            mark = signal if are_short else f"#{number}"
            name = f"{whole.street} ({mark})" if whole.street else f"Signal {signal}"
            tables.append(
                SignalTable(signal, mark, name if mark in name else f"{name} ({mark})", whole, parts)
            )
        return tables

    def changes(self) -> Iterator[tuple[str, str]]:
        """Each controller but the first, and in words where it gains and who loses."""
        junctions = [(signal.name, signal.whole) for signal in self.signals]
        turns = [
            (f"{line.approach} {line.turn} at {signal.name}", line)
            for signal in self.signals
            for line in signal.parts
            if line.turn != ALL
        ]
        for column, label in list(enumerate(self.rows))[1:]:
            gains, losses = _changed(junctions, column, sign=-1), _changed(turns, column, sign=1)
            gain = (
                f"Delay falls at {_some(gains, len(junctions), 'junctions')}"
                if gains
                else "No junction gains."
            )
            loss = f"It rises for {_some(losses, len(turns), 'turns')}" if losses else "No turn loses."
            yield label, f"{gain} {loss}"


def _delay_veh_s_per_h(row: JunctionRow | None) -> float:
    return row.volume_vph * (row.delay_s or 0) if row else 0.0


def _changed(lines: Sequence[tuple[str, TableLine]], column: int, sign: int) -> list[str]:
    """The lines whose delay changes in the direction of `sign`, by the time that all their vehicles spend."""
    found = []
    for name, line in lines:
        old, new = line.cells[0], line.cells[column]
        if old and new and old.delay_s is not None and new.delay_s is not None:
            change_s = sign * (new.delay_s - old.delay_s)
            if change_s >= _LEAST_CHANGE_S:
                found.append(
                    (change_s * line.volume_vph, f"{name} from {old.delay_s:.0f} to {new.delay_s:.0f} s")
                )
    return [words for _, words in sorted(found, reverse=True)]


def _some(changes: Sequence[str], count: int, noun: str) -> str:
    if count == 1:
        return f"{changes[0]}."
    most = ", most of all" * (len(changes) > _NAMED)
    return f"{len(changes)} of {count} {noun}{most}: {'; '.join(changes[:_NAMED])}."
