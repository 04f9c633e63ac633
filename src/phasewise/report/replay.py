"""The data of the replay, packed small. replay.js unpacks and plays it."""

import base64
import math
import shlex
import zlib
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from phasewise.plotting import LIGHTS, Looks
from phasewise.report.network_shape import Geometry, Point
from phasewise.report.replay_decisions import packed_decisions
from phasewise.report.run_files import TRAJECTORIES, read_trajectories
from phasewise.report.shown_lights import Window, read_states
from phasewise.study.unreadable_files import reading

# Each column is stored as whole numbers of these units, as its change from the row before.
_UNITS = {"time_s": 0.1, "x": 0.1, "y": 0.1, "angle": 2.0, "speed_mps": 0.2}


def replay_data(
    folders: Mapping[str, Path],
    geometry: Geometry,
    window: Window,
    seed: int,
    looks: Looks,
    *,
    signal: str | None,
    decision_bytes: int,
) -> dict[str, Any]:
    """`folders` holds a recorded run of each controller, all on one seed.

    The replay opens on the first two, at `signal`. Their decisions share `decision_bytes` of the page.
    """
    return {
        "seed": seed,
        "window": window,
        "units": list(_UNITS.values()),
        "colours": LIGHTS,
        "lanes": [lane for edge in geometry.edges.values() for lane in edge.lanes],
        "nodes": _nodes(geometry),
        "heads": _heads(geometry),
        "signals": [
            {"id": each.id, "x": each.x, "y": each.y, "flag": shlex.quote(f"--signal={each.id}")}
            for each in geometry.signals.values()
        ],
        "opens_at": signal,
        "runs": [
            {
                "label": label,
                "colour": looks[label].colour,
                "states": list(read_states(folder, window).items()),
                "tracks": _tracks(folder, window),
                "trace": packed_decisions(folder, window, decision_bytes // len(folders)),
                "explain": f"phasewise explain DIR -c {shlex.quote(label)} --seed {seed}",
            }
            for label, folder in folders.items()
        ],
    }


def _nodes(geometry: Geometry) -> list[list[Point]]:
    """The outline of each node: the ends of its lanes, in order around their middle."""
    ends: defaultdict[str, list[Point]] = defaultdict(list)
    for edge in geometry.edges.values():
        ends[edge.start] += [lane[0] for lane in edge.lanes]
        ends[edge.end] += [lane[-1] for lane in edge.lanes]

    def outline(points: list[Point]) -> list[Point]:
        x, y = map(fmean, zip(*points, strict=True))
        return sorted(points, key=lambda point: math.atan2(point[1] - y, point[0] - x))

    return [outline(points) for points in ends.values()]


def _heads(geometry: Geometry) -> list[dict[str, Any]]:
    """For each lane that ends at a signal: its last two points, and the links that leave it."""
    links: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for signal in geometry.signals.values():
        for index, lane in signal.links:
            links[signal.id, lane].append(index)
    return [
        {"signal": signal, "links": indices, "end": shape[-2:]}
        for (signal, lane), indices in links.items()
        if (shape := geometry.lane_shape(lane))
    ]


def _tracks(folder: Path, window: Window) -> str:
    """Vehicle positions, deflated and in base64.

    They are columns of little-endian 32-bit integers, the vehicle's number first, with rows sorted by vehicle
    and time.
    """
    numbers: dict[str, int] = {}
    pieces = [np.zeros((0, 1 + len(_UNITS)), dtype=np.int32)]
    for chunk in read_trajectories(folder, window, texts=["id"], numbers=list(_UNITS)):
        codes, ids = pd.factorize(chunk["id"])
        known = np.array([numbers.setdefault(each, len(numbers)) for each in ids], dtype=np.int32)
        with reading(folder / TRAJECTORIES):
            values = (chunk[list(_UNITS)] / list(_UNITS.values())).round().astype(np.int32)
        pieces.append(np.column_stack([known[codes], values.to_numpy()]))
    rows = np.concatenate(pieces)
    changes = np.diff(rows[np.argsort(rows[:, 0], kind="stable")], axis=0, prepend=0)
    return base64.b64encode(zlib.compress(changes.T.astype("<i4").tobytes(), 4)).decode()
