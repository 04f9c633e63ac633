"""The measured tables of docs/reproductions.md, from the results of the papers' experiments.

    python benchmarks/reproductions.py results/desra-grid-medium results/pressure-slot [--save]

A table is named after its scenario, or after the results folder if the experiment has a sweep.
"""

from pathlib import Path

import pandas as pd
from run_tables import with_interval
from tables import parser_for, publish

import phasewise


def own_table(runs: pd.DataFrame, folder: Path, name: str) -> list[pd.DataFrame]:
    """One of the tables in a run's folder, for each run."""
    return [pd.read_csv(folder / run_dir / f"{name}.csv") for run_dir in runs["run_dir"]]


def desra_cells(runs: pd.DataFrame, folder: Path) -> dict[str, str]:
    series = own_table(runs, folder, "timeseries")
    return {
        "Travel time, s/km": with_interval(runs["travel_time_s_per_km"], 1),
        "Speed, km/h": f"{runs['speed_kmh'].mean():.1f}",
        "Wait to enter, s": f"{runs['entry_wait_s'].mean():.1f}",
        "Peak of the mean queue, m": with_interval((each["mean_queue_m"].max() for each in series), 0),
        "Spillback, lane-s": with_interval(runs["spillback_lane_s"], 0),
        "Lanes in spillback at the end": with_interval((x["spillback_lanes"].iloc[-1] for x in series), 1),
        "Mean green, s": f"{runs['mean_green_s'].mean():.1f}",
        "Continuity": f"{runs['continuity'].mean():.0%}",
        "Alpha": f"{runs['alpha'].max():.2f}",
    }


def corridor_cells(runs: pd.DataFrame, folder: Path) -> dict[str, str]:
    """By where a trip began."""
    cells = {}
    trips = own_table(runs, folder, "trips")
    for label, side in (("Arterial", "west"), ("Side streets", "south")):
        own = [each[each["origin"].str.startswith(side)] for each in trips]
        for what, column in (("travel time", "travel_time_s"), ("delay", "internal_delay_s")):
            rates = (1000 * each[column].sum() / each["distance_m"].sum() for each in own)
            cells[f"{label}: {what}, s/km"] = with_interval(rates, 1)
    return cells


def backpressure_cells(runs: pd.DataFrame) -> dict[str, str]:
    return {
        "Mean delay, s": with_interval(runs["delay_s"], 0),
        "Longest delay, s": f"{runs['delay_max_s'].max():.0f}",
        "Stops": with_interval(runs["stops"], 1),
        "Mean queue, m": with_interval(runs["mean_queue_m"], 1),
    }


def cells(runs: pd.DataFrame, folder: Path, scenario: str) -> dict[str, str]:
    """One controller's column."""
    if scenario.startswith("desra"):
        figures = desra_cells(runs, folder)
        if scenario == "desra-corridor":
            figures |= corridor_cells(runs, folder)
    elif scenario.startswith("backpressure"):
        figures = backpressure_cells(runs)
    else:
        figures = {
            "Internal delay, s": with_interval(runs["internal_delay_s"], 1),
            "Waiting to enter, s": with_interval(runs["entry_wait_s"], 1),
            "Total delay, s": with_interval(runs["delay_s"], 1),
        }
    return {
        "Seeds": str(len(runs)),
        **figures,
        "Overrules a run": f"{runs['overrules'].mean():.0f}",
        "Runs in gridlock": str((runs["status"] == "gridlock").sum()),
    }


def publish_sweep(name: str, runs: pd.DataFrame, keys: list[str], *, save: bool) -> None:
    """Total delay, with a column for each value of the last swept key."""
    *row_keys, column_key = keys
    values = sorted(set(runs[column_key]))
    rows = []
    for (*point, controller), own in runs.groupby([*row_keys, "controller"]):
        delays = [with_interval(own.loc[own[column_key] == value, "delay_s"], 1) for value in values]
        counts = [own["seed"].nunique(), (own["status"] == "gridlock").sum()]
        rows.append([*(f"{value:g}" for value in point), f"`{controller}`", *counts, *delays])
    header = [*(f"`{key}`" for key in row_keys), "Controller", "Seeds", "Runs in gridlock"]
    publish(name, [*header, *(f"{value:g}" for value in values)], rows, save=save, key_columns=len(keys))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        try:
            everything = phasewise.load(folder)
        except phasewise.InputError as error:
            parser.error(str(error))
        for scenario, runs in everything.dropna(subset="delay_s").groupby("scenario"):
            if keys := everything.attrs["sweep_keys"]:
                publish_sweep(folder.name, runs, keys, save=arguments.save)
                continue
            by_label = runs.groupby("controller")
            table = pd.DataFrame({f"`{x}`": cells(own, folder, str(scenario)) for x, own in by_label})
            publish(str(scenario), ["Measured", *table.columns], table.itertuples(), save=arguments.save)


if __name__ == "__main__":
    main()
