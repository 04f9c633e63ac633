"""The number of vehicles at which a region moves the most traffic, from a pilot run's fundamental diagram."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from phasewise.build.network.cache import cache_key, cached
from phasewise.build.sumo_files import SumoFiles, build_scenario
from phasewise.settings.scenario import Scenario
from phasewise.sumo.install import run_tool
from phasewise.sumo.paths import scratch_folder
from phasewise.sumo.xml_files import element, elements

PILOT_SEED = 0
"""Every run of a scenario shares one pilot, so that seeds and controllers differ in nothing else."""
_INTERVAL_S = 60
_SMOOTHED_INTERVALS = 5
"""One minute's travel depends on which greens fall into it. Five span several cycles."""
_OVERRUN_S = 600
"""With no end given, how long the pilot goes on past the last departure."""
_TOP_SHARE = 0.95
"""The top of the diagram is flat and noisy. It reaches as far as the region moves this share of its best."""
_OUTPUT = "region-pilot.xml"


class DiagramPoint(NamedTuple):
    """A point of the fundamental diagram."""

    vehicles: float
    travel_m_per_s: float


class Peak(NamedTuple):
    """The top of a fundamental diagram."""

    vehicles: int
    is_passed: bool
    """Whether more vehicles were seen to move less. If not, the true top may lie further on."""


def pilot_peak(scenario: Scenario, edges: Sequence[str]) -> Peak:
    """The peak of these edges under the network's own programs. A pilot is run once for each set of files."""
    with scratch_folder() as scratch:
        folder = scratch / "pilot"
        files = build_scenario(
            scenario, PILOT_SEED, folder, outputs=folder / "outputs", drives_signals=False, copy_all=True
        )
        contents = [hashlib.sha256(x.read_bytes()).digest() for x in folder.rglob("*") if x.is_file()]
        name = f"pilots/{cache_key(sorted(contents), tuple(edges), _INTERVAL_S, _OVERRUN_S)}.xml"
        return peak_of(_read(cached(name, "meandata", lambda path: _run(files, edges, path))))


def peak_of(minutes: Sequence[DiagramPoint]) -> Peak:
    """The highest count at which the region still moved about its best: up to there, holding only costs."""
    starts = range(max(len(minutes) - _SMOOTHED_INTERVALS, 0) + 1)
    spans = [span for start in starts if (span := minutes[start : start + _SMOOTHED_INTERVALS])]
    points = [DiagramPoint(*map(fmean, zip(*span, strict=True))) for span in spans]
    best = max((point.travel_m_per_s for point in points), default=0.0)
    vehicles = max((x.vehicles for x in points if x.travel_m_per_s >= _TOP_SHARE * best), default=0.0)
    return Peak(max(round(vehicles), 1), is_passed=any(point.vehicles > vehicles for point in points))


def _run(files: SumoFiles, edges: Sequence[str], path: Path) -> None:
    folder = files.config.parent
    request = {"id": "region-pilot", "file": _OUTPUT, "period": _INTERVAL_S, "edges": " ".join(edges)}
    request |= {"begin": files.begin_s, "writeAttributes": "sampledSeconds speed"}
    additional = folder / "region-pilot.add.xml"
    additional.write_text(element("additional", {}, element("edgeData", request)), encoding="utf-8")
    end_s = files.end_s if files.end_s is not None else (files.last_departure_s or files.begin_s) + _OVERRUN_S
    arguments = ["-c", files.config.name, "--end", f"{end_s:.3f}", "--no-step-log", "--no-warnings"]
    arguments += ["--additional-files", ",".join(x.name for x in (*files.additional, additional))]
    run_tool("sumo", [*arguments, "--output-prefix", "", "--output-suffix", ""], folder)
    path.write_bytes((folder / _OUTPUT).read_bytes())


def _read(path: Path) -> list[DiagramPoint]:
    minutes: list[DiagramPoint] = []
    for name, attributes in elements(path):
        if name == "interval":
            minutes.append(DiagramPoint(0.0, 0.0))
        elif name == "edge":
            vehicles = float(attributes.get("sampledSeconds", 0)) / _INTERVAL_S
            travel = vehicles * float(attributes.get("speed", 0))
            minutes[-1] = DiagramPoint(minutes[-1].vehicles + vehicles, minutes[-1].travel_m_per_s + travel)
    return minutes
