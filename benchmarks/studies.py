"""Measure how studies scale, and print a Markdown table.

    python benchmarks/studies.py [--seconds N] [--seeds N] [--runs N] [--save]

Run it on a quiet machine with at least two cores. Each figure is a whole command's, start-up included.
The large folder holds copies of the real runs of the first rows, since simulating 1,000 would take an hour.
"""

import contextlib
import json
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import psutil
from tables import parser_for, publish

import phasewise
from phasewise.settings.experiment import load_experiment
from phasewise.study.batch_options import Options
from phasewise.study.execution.pool import usable_cores
from phasewise.study.execution.process import Outcome
from phasewise.study.planned_runs import plan_batch
from phasewise.study.results import RECORD_FILE
from phasewise.study.store import Store
from phasewise.sumo.install import run_tool

SCENARIO = "small-grid"
CONTROLLERS = ("webster", "max-pressure")
SWEEP_POINTS = 5
SAMPLE_S = 0.1


class Cost(NamedTuple):
    wall_s: float
    peak_mb: float


def cost(*words: object, sample_s: float | None = SAMPLE_S) -> Cost:
    """The wall time of a phasewise command, and the most memory that its processes held together."""
    with tempfile.TemporaryFile("w+") as log:
        started_s, peak = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, "-m", "phasewise", *map(str, words)], stdout=log, stderr=log)
        status = None
        while status is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with contextlib.suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                status = process.wait(sample_s)
        if status:
            log.seek(0)
            sys.exit(f"phasewise {words[0]} failed:\n{log.read()}")
    return Cost(time.perf_counter() - started_s, peak / 1e6)


def run(folder: Path, seeds: int, settings: list[str], *words: object) -> Cost:
    chosen = [*(f"--controller={name}" for name in CONTROLLERS), *(f"--set={each}" for each in settings)]
    # Sampling memory would take time from two jobs, but from the idle core beside one.
    return cost("run", SCENARIO, *chosen, "--seeds", f"1-{seeds}", "--out", folder, *words, sample_s=None)


def fill(folder: Path, originals: Path, seeds: int, settings: list[str]) -> None:
    """Make every run of a batch look finished, with copies of its controller's runs in `originals`."""
    places = phasewise.load(originals).groupby("controller")["run_dir"].agg(list)
    store, options = Store(folder), Options()
    with store.locked():
        for each in plan_batch(load_experiment(SCENARIO, CONTROLLERS, f"1-{seeds}", settings), options).runs:
            own = places[each.spec.controller.label]
            copy = store.copy_of(originals / own[each.spec.seed % len(own)])
            record = json.loads((copy / RECORD_FILE).read_bytes())
            (copy / RECORD_FILE).unlink()
            store.commit(each, copy, Outcome(record["figures"], record["notes"]), options)


def machines_own_gain(folder: Path, settings: list[str]) -> float:
    """What two plain SUMOs at once gain over one. Cores that share a processor gain less than 2."""
    cost("build", SCENARIO, "--out", folder, *(f"--set={each}" for each in settings))
    (config,) = folder.glob("*.sumocfg")

    def wall_s(copies: int) -> float:
        started_s = time.perf_counter()
        with ThreadPoolExecutor(copies) as threads:
            list(threads.map(lambda _: run_tool("sumo", ["-c", config]), range(copies)))
        return time.perf_counter() - started_s

    return 2 * wall_s(1) / wall_s(2)


def rows(scratch: Path, seconds: int, seeds: int, runs: int) -> Iterator[tuple[str, str]]:
    settings = [f"time.end={seconds}"]
    run(scratch / "warm", 1, ["time.end=60"])  # Builds the network and fills the caches.
    one, two = (run(scratch / str(jobs), seeds, settings, "--jobs", jobs).wall_s for jobs in (1, 2))
    what = f"Two jobs against one, {seeds * len(CONTROLLERS)} runs of `{SCENARIO}` to {seconds} s"
    yield what, f"{one / two:.2f} times ({one:.1f} s, {two:.1f} s)"
    gain = machines_own_gain(scratch / "plain", settings)
    yield "Two plain SUMOs against one: the machine's limit", f"{gain:.2f} times"

    few, many = [
        cost(
            "run",
            SCENARIO,
            "-c",
            "max-pressure",
            f"--seeds=1-{count}",
            "--set=time.end=300",
            "--out",
            scratch / f"batch{count}",
        )
        for count in (runs // 100, runs // 10)
    ]
    what = f"{runs // 10} runs of 300 s against {runs // 100}: time a run; memory in all"
    yield what, f"{many.wall_s / few.wall_s / 10:.2f} times; {many.peak_mb / few.peak_mb:.2f} times"

    large, seeds = scratch / "large", runs // (len(CONTROLLERS) * SWEEP_POINTS)
    settings.append(f"sweep.signals.min_green={list(range(5, 5 + SWEEP_POINTS))}")
    fill(large, scratch / "1", seeds, settings)
    resume = run(large, seeds, settings)
    size = f"{len(phasewise.load(large)):,} runs"
    yield f"`run` that finds {size} finished", f"{resume.wall_s:.1f} s"
    compare = cost("compare", large)
    yield f"`compare`, {size}", f"{compare.wall_s:.1f} s"
    report = cost("report", large)
    measured = f"{report.wall_s:.1f} s, {report.peak_mb:.0f} MB"
    yield f"`report`, {size}", measured


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=int, default=3600, help="the end of each simulation")
    parser.add_argument("--seeds", type=int, default=6, help="seeds of the batch that is timed")
    parser.add_argument("--runs", type=int, default=1000, help="runs in the large folder")
    arguments = parser.parse_args()
    print(f"{usable_cores()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as scratch:
        measured = rows(Path(scratch), arguments.seconds, arguments.seeds, arguments.runs)
        publish("study-speed", ["Measure", "Measured"], measured, save=arguments.save)


if __name__ == "__main__":
    main()
