"""The measured tables of docs/reproductions.md, from the results of the DESRA and pressure experiments.

python benchmarks/reproductions.py results/desra-grid-medium results/pressure-peak
"""

import argparse
from pathlib import Path

import pandas as pd
from backpressure_table import with_interval
from tables import print_table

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


def cells(runs: pd.DataFrame, folder: Path, scenario: str) -> dict[str, str]:
    """One controller's column."""
    if scenario.startswith("desra"):
        figures = desra_cells(runs, folder)
        if scenario == "desra-corridor":
            figures |= corridor_cells(runs, folder)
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


def print_sweep(title: str, runs: pd.DataFrame, keys: list[str]) -> None:
    """Total delay at each point."""
    labels = list(dict.fromkeys(runs["controller"]))
    rows = []
    for point, here in runs.groupby(keys):
        delays = [with_interval(here.loc[here["controller"] == label, "delay_s"], 1) for label in labels]
        rows.append([*point, here["seed"].nunique(), *delays, (here["status"] == "gridlock").sum()])
    header = [*(f"`{key}`" for key in keys), "Seeds", *(f"`{x}`" for x in labels), "Runs in gridlock"]
    print_table(f"{title}: total delay, s", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    for folder in parser.parse_args().folders:
        try:
            everything = phasewise.load(folder)
        except phasewise.InputError as error:
            parser.error(str(error))
        for scenario, runs in everything.dropna(subset="delay_s").groupby("scenario"):
            if keys := everything.attrs["sweep_keys"]:
                print_sweep(str(scenario), runs, keys)
                continue
            by_label = runs.groupby("controller")
            table = pd.DataFrame({f"`{x}`": cells(own, folder, str(scenario)) for x, own in by_label})
            print_table(str(scenario), ["Measured", *table.columns], table.itertuples())


if __name__ == "__main__":
    main()
