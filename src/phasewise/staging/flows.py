"""The mean flow of every turn, for controllers that plan from the demand."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from phasewise.staging.config import Config, read_config
from phasewise.staging.files import SumoFiles
from phasewise.staging.paths import scratch_folder
from phasewise.staging.trips import Departures, read_departures
from phasewise.sumo.install import run_tool

Counts = dict[tuple[str, str], float]


def turning_flows_vph(files: SumoFiles, begin_s: float, end_s: float | None) -> Counts:
    """veh/h from each edge to the next, of the vehicles that depart in the span, or up to the last of them.

    Flows count at their expected rate. Trips take the quickest way through the empty network.
    """
    if end_s is None:
        end_s = max(files.last_departure_s or 0, begin_s) + files.step_s
    config = read_config(files.config)
    counts, unrouted = _count(config.demand_files, files, begin_s, end_s)
    if unrouted:
        with scratch_folder() as folder:
            counts, _ = _count([_route(files, config, end_s, folder)], files, begin_s, end_s)
    scale = float(config.options.get("scale", 1))
    return {turn: count * scale * 3600 / (end_s - begin_s) for turn, count in counts.items()}


def _count(paths: Iterable[Path], files: SumoFiles, begin_s: float, end_s: float) -> tuple[Counts, bool]:
    """Vehicles on each turn, and whether some had no route."""
    counts: Counts = defaultdict(float)
    unrouted = False

    def take(departures: Departures) -> None:
        nonlocal unrouted
        count = departures.count_between(begin_s, end_s) if departures.is_vehicle else 0
        if count:
            total_weight = math.fsum(weight for _, weight in departures.routes)
            unrouted |= not departures.routes
            for edges, weight in departures.routes:
                for turn in pairwise(edges if weight else ()):
                    counts[turn] += count * weight / total_weight

    read_departures(paths, files.begin_s, files.end_s, take)
    return counts, unrouted


def _route(files: SumoFiles, config: Config, end_s: float, folder: Path) -> Path:
    """All the demand with routes, from duarouter. Routes that the files give are kept."""
    routed = folder / "routed.rou.xml"
    arguments = ["--net-file", str(files.net), "--output-file", str(routed), "--alternatives-output", "NUL"]
    for option, paths in (("--route-files", files.routes), ("--additional-files", files.additional)):
        if paths:
            arguments += [option, ",".join(map(str, paths))]
    arguments += ["--begin", f"{files.begin_s:.3f}", "--end", f"{files.end_s or end_s:.3f}"]
    arguments += ["--skip-new-routes", "--keep-flows", "--unsorted-input", "--ignore-errors", "--no-warnings"]
    arguments += ["--no-step-log", "--xml-validation", "never", "--junction-taz"]
    if "device.rerouting.with-taz" in config.options:
        arguments += ["--with-taz", config.options["device.rerouting.with-taz"]]
    run_tool("duarouter", arguments, folder)
    return routed
