"""One controller's runs, added up file by file so that memory does not grow with the number of vehicles."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasewise.report.run_files import read_table
from phasewise.study.unreadable_files import UnreadableError

Floats = NDArray[np.float64]

LEVELS = ("vehicles", "blocked", "speed_kmh", "production_veh_km_h", "mean_queue_m", "spillback_lanes")
COUNTS = ("entered", "exited")
ACCRUED = ("delay_veh_s", "entry_wait_veh_s")
ROWS_HELD = 200_000


class Histogram:
    """How often each duration occurred, rounded to `resolution_s`."""

    def __init__(self, resolution_s: float) -> None:
        self.resolution_s = resolution_s
        self._counts: Counter[float] = Counter()

    @property
    def total(self) -> int:
        return self._counts.total()

    def add(self, durations_s: "pd.Series[float]") -> None:
        values = durations_s.to_numpy()
        steps = np.rint(values[np.isfinite(values)].clip(0) / self.resolution_s)
        found, counts = np.unique(steps * self.resolution_s, return_counts=True)
        self._counts.update(dict(zip(found.tolist(), counts.tolist(), strict=True)))

    def result(self) -> tuple[Floats, NDArray[np.int64]]:
        """The durations that occurred, ascending, and the count of each."""
        found = sorted(self._counts)
        return np.array(found, dtype=float), np.array([self._counts[each] for each in found], dtype=np.int64)


class Means:
    """Means by key over many tables, each row weighted by its number of vehicles."""

    def __init__(self, keys: Sequence[str], measures: Sequence[str]) -> None:
        self._keys, self._measures = list(keys), list(measures)
        self._held: list[pd.DataFrame] = []
        self._rows = 0

    def add(self, table: pd.DataFrame) -> None:
        self._held.append(table)
        self._rows += len(table)
        if self._rows > ROWS_HELD:
            self.compact()

    def compact(self) -> None:
        """Save memory by replacing the tables held with their weighted means. The result stays the same."""
        self._held, self._rows = [self.result()], 0

    def result(self) -> pd.DataFrame:
        """One row a key: its `vehicles` and the mean of each measure."""
        if not self._held:
            return pd.DataFrame(columns=[*self._keys, "vehicles", *self._measures])
        rows = pd.concat(self._held, ignore_index=True)
        rows = rows[rows["vehicles"] > 0]
        rows = rows.assign(**{name: rows[name] * rows["vehicles"] for name in self._measures})
        sums = rows.groupby(self._keys, as_index=False)[["vehicles", *self._measures]].sum()
        return sums.assign(**{name: sums[name] / sums["vehicles"] for name in self._measures})


def by_controller(means: Mapping[str, Means]) -> pd.DataFrame:
    """Several controllers' means in one table."""
    tables = {label: each.result() for label, each in means.items()}
    return pd.concat(tables, names=["controller"]).reset_index("controller").reset_index(drop=True)


@dataclass
class PooledRuns:
    """What the figures need from one controller's runs of one scenario."""

    series: dict[int, dict[str, Floats]] = field(default_factory=dict)
    vehicle_delays: Histogram = field(default_factory=lambda: Histogram(1.0))
    greens: Histogram = field(default_factory=lambda: Histogram(0.5))
    spillbacks: Histogram = field(default_factory=lambda: Histogram(1.0))
    edges: Means = field(default_factory=lambda: Means(["edge"], ["delay_s", "stops"]))
    pairs: Means = field(default_factory=lambda: Means(["origin", "destination"], ["delay_s"]))
    classes: Means = field(default_factory=lambda: Means(["vehicle_class"], ["delay_s"]))

    @property
    def runs(self) -> int:
        return len(self.series)

    def add(self, seed: int, folder: Path) -> None:
        """Add one run; if any of its files is unreadable, nothing is added."""
        series = read_table(folder / "timeseries.csv", numbers=["time_s", *LEVELS, *COUNTS, *ACCRUED])
        trips = read_table(folder / "trips.csv", texts=["origin", "destination"], numbers=["delay_s"])
        classes = read_table(folder / "classes.csv", texts=["vehicle_class"], numbers=["count", "delay_s"])
        greens = read_table(folder / "greens.csv", numbers=["green_s"])
        spillbacks = read_table(folder / "spillbacks.csv", numbers=["duration_s"])
        edges = read_table(folder / "edges.csv", texts=["edge"], numbers=["vehicles", "delay_s", "stops"])
        if series.empty or not np.isfinite(series["time_s"]).all():
            raise UnreadableError(folder / "timeseries.csv")

        self.series[seed] = {str(name): column.to_numpy() for name, column in series.items()}
        self.vehicle_delays.add(trips["delay_s"])
        self.greens.add(greens["green_s"])
        self.spillbacks.add(spillbacks["duration_s"])
        self.edges.add(edges)
        self.pairs.add(trips.assign(vehicles=1.0))
        self.classes.add(classes.rename(columns={"count": "vehicles"}))


Pools = dict[str, PooledRuns]


def pool_runs(folders: Mapping[str, Mapping[int, Path]]) -> tuple[Pools, list[str]]:
    """Pool runs, given by controller and seed. Also returns a line for each run that could not be read."""
    pools, problems = {}, []
    for label, by_seed in folders.items():
        pool = PooledRuns()
        for seed, folder in by_seed.items():
            try:
                pool.add(seed, folder)
            except UnreadableError as error:
                problems.append(f"{label}, seed {seed}: {error.briefly}")
        if pool.runs:
            for means in (pool.edges, pool.pairs, pool.classes):
                means.compact()
            pools[label] = pool
    return pools, problems
