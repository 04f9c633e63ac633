"""junctions.csv: volume, delay, level of service and queue by signal, approach and turn, over seeds."""

import csv
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from phasewise.recording.columns import ratio, rounded
from phasewise.study.atomic_files import write_table
from phasewise.study.results import JUNCTIONS_FILE, Results
from phasewise.text.csv_files import from_text

ALL = "all"
"""The turn of a whole approach, and the approach and turn of a whole junction."""
LEVELS = "ABCDEF"
LEVEL_ENDS_S = (10, 20, 35, 55, 80)
_INSIDE = " inside"
"""Follows the direction of an approach that lies between two nodes of one signal."""
_DIRECTIONS = (ALL, "NB", "SB", "EB", "WB")
_TURNS = (ALL, "u-turn", "left", "through", "right")

Place = tuple[str, str, str]
"""Signal, approach and turn."""


class JunctionRow(NamedTuple):
    """The figures of a turn, an approach or a junction."""

    signal: str
    approach: str
    turn: str
    street: str
    seeds: int
    volume_vph: float
    delay_s: float | None
    level_of_service: str
    queue_p95_m: float


@dataclass
class _Sums:
    """Over the movements of one place, and over seeds."""

    streets: dict[str, None] = field(default_factory=dict)
    vehicles: int = 0
    volume_vph: float = 0.0
    delay_veh_s: float = 0.0
    queues_m: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    """The longest in each run."""


class _Movement(NamedTuple):
    place: Place
    is_inside: bool
    street: str
    vehicles: int
    volume_vph: float
    delay_s: float
    queue_p95_m: float


def level_of_service(delay_s: float | None) -> str:
    """The letter for a mean delay; empty if no vehicle came."""
    return "" if delay_s is None else LEVELS[bisect_left(LEVEL_ENDS_S, delay_s)]


def junction_rows(run_folders: Iterable[Path]) -> list[JunctionRow]:
    """The table of one controller's runs, each whole before its parts. A run without figures is left out."""
    sums: defaultdict[Place, _Sums] = defaultdict(_Sums)
    for run, folder in enumerate(run_folders):
        for movement in _read_movements(folder):
            signal, approach, _ = movement.place
            for place in (movement.place, (signal, approach, ALL), (signal, ALL, ALL)):
                total = sums[place]
                total.streets[movement.street] = None
                total.delay_veh_s += movement.vehicles * movement.delay_s
                total.queues_m[run] = max(total.queues_m[run], movement.queue_p95_m)
                # The junction has counted these vehicles at its outer stop line.
                if not (movement.is_inside and place[1] == ALL):
                    total.vehicles += movement.vehicles
                    total.volume_vph += movement.volume_vph
    return [_row(place, sums[place]) for place in sorted(sums, key=place_order)]


def place_order(place: Place) -> tuple[object, ...]:
    """Signal 2 before signal 10, then approaches and turns as on a count sheet."""
    signal, approach, turn = place
    direction, _, inside = approach.partition(" ")
    number = len(signal) if signal.isdecimal() else 0
    return not number, number, signal, inside, _DIRECTIONS.index(direction), _TURNS.index(turn)


def _row(place: Place, total: _Sums) -> JunctionRow:
    seeds = len(total.queues_m)
    delay_s = rounded(ratio(total.delay_veh_s, total.vehicles), 1)
    return JunctionRow(
        *place,
        (" & " if place[1] == ALL else " / ").join(filter(None, total.streets)),
        seeds,
        round(total.volume_vph / seeds, 1),
        delay_s,
        level_of_service(delay_s),
        round(sum(total.queues_m.values()) / seeds, 1),
    )


def _read_movements(folder: Path) -> list[_Movement]:
    """A run's movements; none if its table is missing, damaged or from before delay was kept by movement."""
    try:
        with (folder / "movements.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        exits = {(row["signal"], row["to_edge"]) for row in rows}
        return [_movement(row, is_inside=(row["signal"], row["from_edge"]) in exits) for row in rows]
    except (OSError, ValueError, KeyError, TypeError, csv.Error):
        return []


def _movement(row: dict[str, str], *, is_inside: bool) -> _Movement:
    if row["direction"] not in _DIRECTIONS or row["turn"] not in _TURNS:
        raise ValueError("not a movement")
    return _Movement(
        (str(from_text(row["signal"])), row["direction"] + _INSIDE * is_inside, row["turn"]),
        is_inside,
        str(from_text(row["street"])),
        int(row["vehicles"]),
        float(row["volume_vph"] or 0),
        float(row["delay_s"] or 0),
        float(row["queue_p95_m"]),
    )


def write_junctions(results: Results) -> None:
    keys = ["scenario", "controller", *results.manifest["sweep_keys"]]
    runs = results.runs[results.runs["status"] != "failed"]

    def rows() -> Iterator[dict[str, object]]:
        for values, group in runs.groupby(keys, sort=False, dropna=False):
            for row in junction_rows(results.folder / run_dir for run_dir in group["run_dir"]):
                yield dict(zip(keys, values, strict=True)) | row._asdict()

    write_table(results.folder / JUNCTIONS_FILE, [*keys, *JunctionRow._fields], rows())
