"""The table of docs/priority.md: what serving people gains for transit, and what it costs the cars.

    python benchmarks/priority.py FOLDER [-n NETWORK]... [--seeds 1-5] [--jobs N] [--out DIR] [--save]

FOLDER holds the public networks. The runs are those of networks.py, and the two share a results folder.
"""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from networks import find_networks
from run_tables import with_interval
from tables import parser_for, publish

import phasewise

BASELINE = "lookahead"
CASES = {
    "bologna": ("bus", (BASELINE, "lookahead:people=true", "actuated:people=true")),
    "berlin-tram": ("tram", (BASELINE, "lookahead:people=true", "actuated:people=true")),
}
"""By network, the class of its transit and the controllers."""
HEADER = ("Network", "Controller", "Seeds", "Buses or trams", "People", "Cars")


def delays_s(runs: pd.DataFrame, folder: Path, transit: str) -> pd.DataFrame:
    """By seed, the delay of transit, of people and of cars."""
    rows = {}
    for run in runs.itertuples():
        by_class = pd.read_csv(folder / str(run.run_dir) / "classes.csv", index_col=0)["delay_s"]
        rows[run.seed] = by_class[transit], run.person_delay_s, by_class["passenger"]
    return pd.DataFrame.from_dict(rows, orient="index")


def table_rows(network: str, runs: pd.DataFrame) -> Iterator[list[str]]:
    """Each controller's mean delays, with their paired change from the baseline's."""
    transit, controllers = CASES[network]
    folder = Path(runs.attrs["folder"])
    baseline_s = delays_s(runs[runs["controller"] == BASELINE], folder, transit)
    for controller in controllers:
        own = runs[runs["controller"] == controller]
        own_s = delays_s(own, folder, transit)
        paired_s = baseline_s.loc[own_s.index]
        changes = 100 * (own_s - paired_s) / paired_s.mean()
        cells = [
            f"{own_s[x].mean():.1f}"
            + ("" if controller == BASELINE else f" ({with_interval(changes[x], 0)}%)")
            for x in own_s
        ]
        yield [network, f"`{controller}`", str(len(own)), *cells]


def main() -> None:
    parser = parser_for(__doc__, "results/benchmark-networks")
    parser.add_argument("folder", type=Path)
    parser.add_argument("-n", dest="networks", action="append", choices=CASES, help="only this network")
    parser.add_argument("--seeds", default="1-5")
    arguments = parser.parse_args()
    networks = find_networks(arguments.folder)
    rows: list[list[str]] = []
    for name in arguments.networks or CASES:
        target, settings = networks[name]
        runs = phasewise.run(
            target,
            CASES[name][1],
            seeds=arguments.seeds,
            settings=settings,
            out=arguments.out / name,
            jobs=arguments.jobs,
            keep_sumo_output=True,
        )
        rows += table_rows(name, runs)
    publish("bus-priority", HEADER, rows, save=arguments.save, key_columns=2)


if __name__ == "__main__":
    main()
