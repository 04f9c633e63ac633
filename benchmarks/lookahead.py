"""The figures of docs/methods/lookahead.md and of the delay targets, as Markdown tables.

    python benchmarks/lookahead.py FOLDER [PART]... [--jobs N] [--out DIR]

FOLDER holds the public networks. A second call runs only what is missing.
"""

import argparse
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from tables import delay_cell, find_networks, print_table, reference_settings

import phasewise
from phasewise.plugins import controller_names
from phasewise.settings.catalogue import built_in

RESCO = ("cologne1", "cologne8", "ingolstadt1", "ingolstadt21", "grid4x4", "arterial4x4")
RESCO_SIGNALS = {"signals.yellow": 3, "signals.all_red": 0, "signals.min_green": 5}
SMALL = ("cologne8", "ingolstadt1", "grid4x4", "arterial4x4")
INGREDIENTS = ("greens=1", "patience=1e9", "busy_queue=1e9", "room=false", "gaps=false", "stalls=false")
# The papers' networks at the height of their demand, for as long as a benchmark can afford.
PEAK = {"time.warmup": 0, "time.end": 1500, "demand.profile": [[0, 1], [1500, 1]]}
PAPERS: dict[str, Mapping[str, Any]] = {
    "desra-grid-medium": PEAK,
    "desra-grid-high": PEAK,
    "desra-corridor": PEAK,
    "pressure-grid": {"time.end": 1500},
    "backpressure-calibrated": {},
    "backpressure-perturbed": {},
}
OVERLOAD = {
    "network.rows": 3,
    "network.columns": 3,
    "time.end": 5400,
    "demand.profile": [[0, 1], [600, 1], [601, 2], [2400, 2], [2401, 0.6], [5400, 0.6]],
}


@dataclass(frozen=True)
class Bench:
    networks: Mapping[str, Path]
    out: Path
    jobs: int | None

    def run(
        self, part: str, name: str, controllers: Sequence[str], seeds: str, settings: Mapping[str, Any] = {}
    ) -> pd.DataFrame:
        """`name` is a public network, which gets the clearances of its benchmark, or a built-in scenario."""
        config = self.networks.get(name)
        if config is not None:
            settings = {**reference_settings(name), **(RESCO_SIGNALS if name in RESCO else {}), **settings}
        out = self.out / part / name
        # By its file: an experiment of the same name would lend the controllers its parameters.
        target = config or built_in("scenarios")[name]
        runs = phasewise.run(target, controllers, seeds=seeds, settings=settings, out=out, jobs=self.jobs)
        return runs[runs["controller"].isin(controllers)]


def targets(bench: Bench) -> None:
    rows = []
    for name in (*RESCO, "berlin-tram", "bologna", "bologna-pedestrians"):
        runs = bench.run("targets", name, ["lookahead"], "1-5")
        runs = runs[runs["seed"] <= 5]
        as_is = "" if name in RESCO else delay_cell(bench.run("targets", name, ["as-is"], "1-5"))
        spread = f"{runs['delay_s'].min():.1f} to {runs['delay_s'].max():.1f}"
        rows.append([name, delay_cell(runs), spread, f"{runs['overrules'].mean():.0f}", as_is])
    print_table("Seeds 1-5", ["Network", "Delay, s", "Range", "Overrules", "`as-is`"], rows)


def crossings(bench: Bench) -> None:
    """The two networks that have crossings."""
    columns = ["delay_p95_s", "pedestrian_delay_s"]
    for name, more in (("berlin-tram", ["lookahead:on_call=false"]), ("bologna-pedestrians", [])):
        runs = bench.run("targets", name, ["as-is", "lookahead", *more], "1-5")
        rows = [
            [f"`{controller}`", delay_cell(own), *(f"{own[column].mean():.1f}" for column in columns)]
            for controller, own in runs.groupby("controller")
        ]
        print_table(f"{name}, seeds 1-5", ["Controller", "delay_s", *columns], rows)


def gridlock(bench: Bench) -> None:
    runs = bench.run("targets", "ingolstadt21", ["lookahead"], "1-20")
    row = [(runs["status"] != "ok").sum(), f"{runs['delay_s'].mean():.1f}", f"{runs['delay_s'].max():.1f}"]
    print_table("ingolstadt21, seeds 1-20", ["Gridlocked or failed", "Mean delay, s", "Worst seed"], [row])


def ingredients(bench: Bench) -> None:
    controllers = ["lookahead", *(f"lookahead:{change}" for change in INGREDIENTS)]
    tables = [bench.run("ingredients", name, controllers, "1-3") for name in SMALL]
    rows = [[f"`{x}`", *(delay_cell(runs[runs["controller"] == x]) for runs in tables)] for x in controllers]
    print_table("Delay in s, seeds 1-3", ["Controller", *SMALL], rows)


def short_lanes(bench: Bench) -> None:
    """On the network with signals so close that their queues lock."""
    runs = bench.run("short-lanes", "ingolstadt21", ["lookahead:blocking=false"], "1-5")
    print_table("ingolstadt21, seeds 1-5", ["`blocking=false`: delay, s"], [[delay_cell(runs)]])


def sensing(bench: Bench) -> None:
    cases: list[tuple[str, str, float]] = [
        ("lookahead", "sensors.connected_share", 1),
        ("lookahead", "sensors.range", 100),
        ("lookahead", "sensors.connected_share", 0.5),
        ("lookahead", "sensors.connected_share", 0.2),
        ("lookahead:unseen=false", "sensors.connected_share", 0.2),
    ]
    names = SMALL[:3]
    rows = [
        [f"`{controller}`, `{key}={value}`"]
        + [delay_cell(bench.run(f"{key}={value}", x, [controller], "1-3", {key: value})) for x in names]
        for controller, key, value in cases
    ]
    print_table("Delay in s, seeds 1-3", ["Setting", *names], rows)


def overload(bench: Bench) -> None:
    runs = bench.run("overload", "pressure-grid", ["lookahead", "max-pressure"], "1", OVERLOAD)
    for controller, run_dir, status in runs[["controller", "run_dir", "status"]].itertuples(index=False):
        series = pd.read_csv(Path(runs.attrs["folder"], run_dir, "timeseries.csv"))
        ends = series[series["time_s"] % 600 == 0].set_index("time_s")
        due, exited = ends["entered"] + ends["blocked"], ends["exited"]
        rows = [
            ["Demand, veh/h", *(6 * due.diff().fillna(due)).astype(int)],
            ["Throughput, veh/h", *(6 * exited.diff().fillna(exited)).astype(int)],
            ["In the network or blocked", *(ends["vehicles"] + ends["blocked"])],
        ]
        print_table(f"{controller}: {status}", ["Until minute", *(f"{s / 60:.0f}" for s in ends.index)], rows)


def papers(bench: Bench) -> None:
    controllers = sorted(controller_names(), key=lambda name: name != "as-is")
    tables = [bench.run("papers", name, controllers, "1", settings) for name, settings in PAPERS.items()]
    rows = [[f"`{x}`", *(delay_cell(runs[runs["controller"] == x]) for runs in tables)] for x in controllers]
    print_table("Delay in s, seed 1", ["Controller", *PAPERS], rows)


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part
    for part in (targets, crossings, gridlock, ingredients, short_lanes, sensing, overload, papers)
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure lookahead.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, default=Path("results/benchmark-lookahead"))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    bench = Bench(find_networks(arguments.folder), arguments.out, arguments.jobs)
    for part in arguments.parts or PARTS:
        PARTS[part](bench)


if __name__ == "__main__":
    main()
