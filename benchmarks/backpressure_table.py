"""The measured table of docs/reproductions.md, from the results of the backpressure experiments.

python benchmarks/backpressure_table.py results/backpressure-calibrated results/backpressure-perturbed
"""

import argparse
import math
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

import phasewise
from phasewise.study.comparison import mean_interval


def with_interval(values: Iterable[float], digits: int) -> str:
    mean, _, high = mean_interval(values)
    return f"{mean:.{digits}f}" + ("" if math.isnan(high) else f" ± {high - mean:.{digits}f}")


def cells(runs: pd.DataFrame) -> dict[str, str]:
    """One controller's column."""
    return {
        "Seeds": str(len(runs)),
        "Mean delay, s": with_interval(runs["delay_s"], 0),
        "Longest delay, s": f"{runs['delay_max_s'].max():.0f}",
        "Stops": with_interval(runs["stops"], 1),
        "Mean queue, m": with_interval(runs["mean_queue_m"], 1),
        "Overrules a run": f"{runs['overrules'].mean():.0f}",
        "Runs in gridlock": str((runs["status"] == "gridlock").sum()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    try:
        runs = pd.concat(map(phasewise.load, parser.parse_args().folders))
    except phasewise.InputError as error:
        parser.error(str(error))
    for scenario, own in runs.dropna(subset="delay_s").groupby("scenario"):
        columns = {f"`{controller}`": cells(its) for controller, its in own.groupby("controller")}
        print(f"\n| Measured: `{scenario}` | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
        for label, row in pd.DataFrame(columns).iterrows():
            print(f"| {label} | {' | '.join(row)} |")


if __name__ == "__main__":
    main()
