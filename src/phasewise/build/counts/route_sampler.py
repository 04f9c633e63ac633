"""Has SUMO's routeSampler.py choose as many vehicles on each route as meet the counts."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from phasewise.build.counts.candidate_routes import Route
from phasewise.build.network.cache import cache_key, cached
from phasewise.sumo.install import run_script
from phasewise.sumo.paths import scratch_folder
from phasewise.sumo.xml_files import element, elements

# The tool wants intervals of one length, so it is given each as this long.
_SLOT_S = 1000
# Sampling alone leaves a tenth of the vehicles on short routes that could have been joined up. The tool
# then joins them, moving at most this many to or from any route, but only if some count is still open.
_JOINING = ("--optimize=20", "--minimize-vehicles=0.1")
_ALWAYS_OPEN: dict[Route, int] = {("no edge", "nor this"): 1}


def sample_routes(
    routes: Mapping[Route, float], intervals: Sequence[Mapping[Route, int]], seed: int, *, joins: bool
) -> list[list[Route]]:
    """For each interval's counts by turn, the routes of its vehicles, in random order.

    `joins` is for counts at several junctions. It takes a second or two.
    """
    candidates = (
        element("route", {"id": number, "edges": " ".join(route), "probability": weight})
        for number, (route, weight) in enumerate(routes.items())
    )
    counts = (
        element(
            "interval",
            {"begin": slot * _SLOT_S, "end": (slot + 1) * _SLOT_S},
            _relations({**turns, **_ALWAYS_OPEN}),
        )
        for slot, turns in enumerate(intervals)
    )
    files = {
        "routes.xml": element("routes", {}, "\n".join(candidates)),
        "counts.xml": element("data", {}, "\n".join(counts)),
    }
    options = ["--weighted", f"--seed={seed}", *(_JOINING if joins else ())]

    def sample(target: Path) -> None:
        with scratch_folder() as folder:
            for name, text in files.items():
                (folder / name).write_text(text, "utf-8")
            run_script(
                "routeSampler.py", ["-r", "routes.xml", "-t", "counts.xml", "-o", "out.xml", *options], folder
            )
            shutil.copyfile(folder / "out.xml", target)

    sampled: list[list[Route]] = [[] for _ in intervals]
    slot = 0
    # Every controller meets the same vehicles, so a seed is sampled once.
    for tag, attributes in elements(cached(f"{cache_key(files, options)}.rou.xml", "routes", sample)):
        if tag == "vehicle":  # whose id begins with the time of its interval, if there are several
            slot = int(attributes["id"].rpartition("_")[0] or 0) // _SLOT_S
        elif tag == "route":
            sampled[slot].append(tuple(attributes["edges"].split()))
    return sampled


def _relations(turns: Mapping[Route, int]) -> str:
    return "\n".join(
        element(
            "edgeRelation",
            {"from": way[0], "via": " ".join(way[1:-1]) or None, "to": way[-1], "count": count},
        )
        for way, count in turns.items()
    )
