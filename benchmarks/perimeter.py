"""The table of docs/priority.md on perimeter control, from an experiment that sweeps `perimeter.gating`.

python benchmarks/perimeter.py results/perimeter [--save]
"""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from run_tables import with_interval
from tables import parser_for, publish

import phasewise

MEASURES = {"arrived": "Trips completed", "total_delay_veh_h": "Total delay, vehicle-hours"}
HEADER = ["Controller", "Measure", "Without", "With `perimeter`", "Paired difference", "Change"]


def rows(runs: pd.DataFrame) -> Iterator[list[str]]:
    for controller, own in runs.groupby("controller"):
        by_seed = own.set_index("seed")
        free, gated = (by_seed[by_seed["perimeter.gating"] == gating] for gating in (False, True))
        for column, label in MEASURES.items():
            figures = (free[column], gated[column], gated[column] - free[column])
            change = gated[column].mean() / free[column].mean() - 1
            yield [f"`{controller}`", label, *(with_interval(x, 0) for x in figures), f"{change:+.0%}"]
        locked = (f"{(x['status'] == 'gridlock').sum()} of {len(x)}" for x in (free, gated))
        yield [f"`{controller}`", "Runs in gridlock", *locked, "", ""]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    publish("perimeter", HEADER, rows(phasewise.load(arguments.folder)), save=arguments.save, key_columns=2)


if __name__ == "__main__":
    main()
