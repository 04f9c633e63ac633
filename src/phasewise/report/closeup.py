"""A case seen closely on one seed: which signal, corridor and minutes to show, and the replay."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phasewise.plotting import Looks
from phasewise.report.charts.canvas import Chart
from phasewise.report.charts.signals import time_space_chart, timeline_chart
from phasewise.report.corridor_search import CorridorPath, find_corridor
from phasewise.report.network_shape import Geometry
from phasewise.report.pooling import Pools
from phasewise.report.replay import replay_data
from phasewise.report.run_files import TRAJECTORIES, is_users_own, read_trajectories
from phasewise.report.series import SAMPLE_S
from phasewise.report.shown_lights import SignalMovement, Window, read_movements, read_states

DIAGRAM_S = 300.0
_SHORTEST_REPLAY_S = 30.0
_DECISION_BYTES_A_POSITION = 0.5
"""The room in the page for traced decisions, which grows with that for positions."""


@dataclass(frozen=True)
class Closeup:
    """Draws the views of a single seed: a signal's timeline, a time-space diagram and the replay.

    `folders` holds each controller's run of `seed`, and `pools` includes those runs.
    """

    folders: Mapping[str, Path]
    seed: int
    pools: Pools
    geometry: Geometry
    middle_s: float
    looks: Looks

    def charts(self, signal: str | None) -> Iterator[Chart]:
        """The timeline and the corridor of `signal`; by default, of the busiest."""
        movements, vehicles, shown = self._movements, self._vehicles, self._shown(signal)
        if shown is None:
            return
        signal = signal if signal == shown else None
        window = self._window(DIAGRAM_S)
        states = {label: read_states(folder, window) for label, folder in self.folders.items()}
        own = [movement for movement in movements if movement.signal == shown]
        yield timeline_chart(own, states, self.geometry, window, self.seed, self.looks)

        if corridor := find_corridor(self.geometry, movements, vehicles, through=signal):
            positions = {
                label: _along(corridor, folder, window) for label, folder in self._recorded().items()
            }
            yield time_space_chart(corridor, states, positions, window, self.seed, self.looks)

    def replay(self, most_positions: int, signal: str | None = None) -> dict[str, Any] | None:
        """The replay's data, for as long a time as `most_positions` allow; None if no run was recorded.

        It opens on the user's own controller, at `signal`; by default at the busiest.
        """
        recorded = self._recorded()
        if not recorded:
            return None
        runs = [self.pools[label].series[self.seed] for label in recorded]
        begin_s, end_s = self._window(np.inf)
        length_s = end_s - begin_s
        while length_s > _SHORTEST_REPLAY_S:
            begin_s, end_s = self._window(length_s)
            seconds = np.arange(begin_s, end_s)
            if (
                sum(np.interp(seconds, run["time_s"], run["vehicles"]).sum() for run in runs)
                <= most_positions
            ):
                break
            length_s = round(0.8 * length_s)
        return replay_data(
            dict(sorted(recorded.items(), key=lambda run: not is_users_own(run[1]))),
            self.geometry,
            self._window(length_s),
            self.seed,
            self.looks,
            signal=self._shown(signal),
            decision_bytes=round(most_positions * _DECISION_BYTES_A_POSITION),
        )

    @cached_property
    def _movements(self) -> list[SignalMovement]:
        return read_movements(next(iter(self.folders.values())))

    @cached_property
    def _vehicles(self) -> dict[str, float]:
        """How many vehicles used each edge."""
        edges = self.pools[next(iter(self.folders))].edges.result()
        return dict(zip(edges["edge"], edges["vehicles"], strict=True))

    def _shown(self, wanted: str | None) -> str | None:
        """The wanted signal if the network has it, or else the busiest; None if it has no signals."""
        traffic: defaultdict[str, float] = defaultdict(float)
        for signal, edge in dict.fromkeys((each.signal, each.from_edge) for each in self._movements):
            traffic[signal] += self._vehicles.get(edge, 0)
        return wanted if wanted in traffic else max(traffic, key=traffic.__getitem__, default=None)

    def _recorded(self) -> dict[str, Path]:
        return {label: folder for label, folder in self.folders.items() if (folder / TRAJECTORIES).is_file()}

    def _window(self, length_s: float) -> Window:
        """A window of `length_s` around `middle_s`, moved or cut to lie within every run."""
        times_s = [self.pools[label].series[self.seed]["time_s"] for label in self.folders]
        first_s = max(0.0, max(float(each[0]) for each in times_s) - SAMPLE_S)
        last_s = min(float(each[-1]) for each in times_s)
        begin_s = max(first_s, min(self.middle_s - length_s / 2, last_s - length_s))
        return begin_s, min(begin_s + length_s, last_s)


def _along(corridor: CorridorPath, folder: Path, window: Window) -> pd.DataFrame:
    pieces = [pd.DataFrame({"id": [], "time_s": [], "distance_m": []})]
    for chunk in read_trajectories(folder, window, texts=["id", "edge"], numbers=["time_s", "position_m"]):
        distance_m = chunk["edge"].map(corridor.starts_m) + chunk["position_m"]
        on_it = distance_m.between(0, corridor.length_m)
        pieces.append(chunk.assign(distance_m=distance_m).loc[on_it, ["id", "time_s", "distance_m"]])
    return pd.concat(pieces)
