"""Time and memory of `phasewise report` on 1,000 finished runs, spread in several ways.

    python benchmarks/report.py [--target grid] [--only SHAPE] [--keep DIR]

Two real, recorded runs stand for all: the report reads and draws each row's files as it would any others.
Only the delays in runs.csv are varied. Exits with 1 if a report takes 60 s or 1 GB.
"""

import argparse
import csv
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from phasewise.study.results import MANIFEST_FILE, RUNS_FILE, write_manifest, write_runs

MOST_S = 60
MOST_MB = 1000
PHASEWISE = (sys.executable, "-m", "phasewise")


class Shape(NamedTuple):
    scenarios: int
    sweep: tuple[int, ...]
    """The number of values of each swept key."""
    controllers: int
    seeds: int


SHAPES = {
    "seeds": Shape(1, (), 4, 250),
    "controllers": Shape(1, (), 100, 10),
    "scenarios": Shape(500, (), 2, 1),
    "points": Shape(1, (250,), 2, 2),
    "keys": Shape(1, (2,) * 9, 2, 1),
    "mixed": Shape(5, (4,), 10, 5),
    "three-full-cases": Shape(3, (), 8, 42),
}


def spread_runs(real: Path, folder: Path, shape: Shape) -> int:
    """Write a results folder whose rows lead to the runs in `real`, and return their number."""
    with (real / RUNS_FILE).open(encoding="utf-8", newline="") as file:
        templates = list(csv.DictReader(file))
    keys = [f"key{number}" for number in range(len(shape.sweep))]
    labels = [f"controller-{number}" for number in range(shape.controllers)]
    chance = random.Random(1)
    rows: list[dict[str, Any]] = []
    counts = (shape.scenarios, shape.controllers, shape.seeds, *shape.sweep)
    for scenario, controller, seed, *point in product(*map(range, counts)):
        template = templates[controller % len(templates)]
        rows.append(
            template
            | dict(zip(keys, point, strict=True))
            | {"scenario": f"scenario-{scenario}", "controller": labels[controller], "seed": seed + 1}
            | {"delay_s": float(template["delay_s"]) * chance.uniform(0.9, 1.1) + sum(point)}
        )
    folder.mkdir(exist_ok=True)
    if not (folder / "runs").exists():
        (folder / "runs").symlink_to(real.resolve() / "runs")
    manifest = json.loads((real / MANIFEST_FILE).read_bytes())
    write_manifest(folder, manifest | {"baseline": labels[0], "controllers": labels, "sweep_keys": keys})
    write_runs(folder, rows, keys)
    return len(rows)


def measure(folder: Path) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak MB of one report."""
    started_s = time.perf_counter()
    with subprocess.Popen([*PHASEWISE, "report", folder], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"the report on {folder} failed")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return time.perf_counter() - started_s, usage.ru_utime + usage.ru_stime, peak_mb


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--target", default="grid", help="the scenario of the real runs")
    parser.add_argument("--only", action="append", choices=SHAPES)
    parser.add_argument("--keep", type=Path, help="work here, and reuse the real runs that are here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = arguments.keep or Path(scratch)
        if not (work / "real" / RUNS_FILE).exists():
            run = ["run", arguments.target, "-c", "webster", "-c", "max-pressure", "--seeds", "1", "--record"]
            subprocess.run([*PHASEWISE, *run, "--out", work / "real"], check=True, stdout=subprocess.DEVNULL)
        print("| spread | runs | wall (s) | CPU (s) | memory (MB) | page (MB) |\n|---|--:|--:|--:|--:|--:|")
        missed = False
        for name in arguments.only or SHAPES:
            runs = spread_runs(work / "real", work / name, SHAPES[name])
            wall_s, cpu_s, peak_mb = measure(work / name)
            page_mb = (work / name / "report.html").stat().st_size / 1e6
            print(
                f"| {name} | {runs} | {wall_s:.0f} | {cpu_s:.0f} | {peak_mb:.0f} | {page_mb:.0f} |",
                flush=True,
            )
            missed |= wall_s >= MOST_S or peak_mb >= MOST_MB
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
