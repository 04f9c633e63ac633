"""The tables of docs/methods/lookahead.md, and lookahead's delay with the RESCO benchmark's clearances.

    python benchmarks/lookahead.py FOLDER [PART]... [--jobs N] [--out DIR] [--save]

FOLDER holds the public networks. A second call runs only what is missing.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from networks import Case, find_networks
from run_tables import delay_cell
from tables import parser_for, publish

import phasewise
from phasewise.settings.catalogue import built_in

RESCO = ("cologne1", "cologne8", "ingolstadt1", "ingolstadt21", "grid4x4", "arterial4x4")
RESCO_SIGNALS = {"signals.yellow": 3, "signals.all_red": 0, "signals.min_green": 5}
SMALL = ("cologne8", "ingolstadt1", "grid4x4", "arterial4x4")
INGREDIENTS = {
    "The search": "greens=1",
    "Weight for waiting": "patience=1e9",
    "Holding a flowing queue": "busy_queue=1e9",
    "Room downstream": "room=false",
    "Gaps": "gaps=false",
    "Stalls": "stalls=false",
}
OVERLOAD = {
    "network.rows": 3,
    "network.columns": 3,
    "time.end": 5400,
    "demand.profile": [[0, 1], [600, 1], [601, 2], [2400, 2], [2401, 0.6], [5400, 0.6]],
}


@dataclass(frozen=True)
class Bench:
    networks: Mapping[str, Case]
    out: Path
    jobs: int | None
    save: bool

    def run(
        self, part: str, name: str, controllers: Sequence[str], seeds: str, settings: Mapping[str, Any] = {}
    ) -> pd.DataFrame:
        """`name` is a public network, which gets the clearances of its benchmark, or a built-in scenario."""
        # A scenario is given by its file: an experiment of that name would set the controllers' parameters.
        target, own = self.networks.get(name) or (built_in("scenarios")[name], {})
        settings = {**own, **(RESCO_SIGNALS if name in RESCO else {}), **settings}
        out = self.out / part / name
        runs = phasewise.run(target, controllers, seeds=seeds, settings=settings, out=out, jobs=self.jobs)
        return runs[runs["controller"].isin(controllers)]


def resco(bench: Bench) -> None:
    rows = []
    for name in RESCO:
        runs = bench.run("resco", name, ["lookahead"], "1-5")
        rows.append([name, delay_cell(runs), f"{runs['delay_s'].min():.1f} to {runs['delay_s'].max():.1f}"])
    publish("lookahead-resco", ["Network", "`lookahead`", "Range"], rows, save=bench.save)


def ingredients(bench: Bench) -> None:
    rows = []
    for without, change in {"Nothing": "", **INGREDIENTS}.items():
        controller = f"lookahead:{change}" if change else "lookahead"
        delays = [delay_cell(bench.run("ingredients", name, [controller], "1-3")) for name in SMALL]
        rows.append([without, change and f"`{change}`", *delays])
    publish("lookahead-ingredients", ["Without", "Parameter", *SMALL], rows, save=bench.save)


def short_lanes(bench: Bench) -> None:
    """On the network with signals so close that their queues lock."""
    controllers = ["lookahead", "lookahead:blocking=false"]
    runs = bench.run("resco", "ingolstadt21", controllers, "1-5")
    rows = [[f"`{name}`", delay_cell(runs[runs["controller"] == name])] for name in controllers]
    publish("lookahead-short-lanes", ["Controller", "ingolstadt21"], rows, save=bench.save)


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
    publish("lookahead-sensing", ["Setting", *names], rows, save=bench.save)


def overload(bench: Bench) -> None:
    runs = bench.run("overload", "pressure-grid", ["lookahead", "max-pressure"], "1", OVERLOAD)
    rows = []
    for controller, run_dir in runs[["controller", "run_dir"]].itertuples(index=False):
        series = pd.read_csv(Path(runs.attrs["folder"], run_dir, "timeseries.csv"))
        ends = series.set_index("time_s").loc[list(range(600, 4801, 600))]
        due, exited = ends["entered"] + ends["blocked"], ends["exited"]
        if controller == "lookahead":
            rows.append(["Demand, veh/h", *(6 * due.diff().fillna(due)).astype(int)])
            rows.append(["Throughput, veh/h", *(6 * exited.diff().fillna(exited)).astype(int)])
        rows.append(
            [f"Vehicles in the network or blocked, `{controller}`", *(ends["vehicles"] + ends["blocked"])]
        )
    header = ["Ten minutes up to minute", *map(str, range(10, 81, 10))]
    publish("lookahead-overload", header, rows, save=bench.save)


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part for part in (resco, ingredients, short_lanes, sensing, overload)
}


def main() -> None:
    parser = parser_for(__doc__, "results/benchmark-lookahead")
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    bench = Bench(find_networks(arguments.folder), arguments.out, arguments.jobs, arguments.save)
    for part in arguments.parts or PARTS:
        PARTS[part](bench)


if __name__ == "__main__":
    main()
