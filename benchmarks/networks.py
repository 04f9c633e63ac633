"""Every controller on every network in a folder, with no configuration: delay, status and safety.

    python benchmarks/networks.py FOLDER [--seeds 1] [-c NAME]... [--jobs N] [--out DIR]

FOLDER holds one folder a network. A second call runs only what is missing.
Exits with 1 if a run failed or SUMO's record shows an unsafe state.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd
from tables import delay_cell, find_networks, print_table, reference_settings

import phasewise
from phasewise.audit.runs import audit_runs
from phasewise.plugins import controller_names
from phasewise.recording.outputs import LIGHTS


def unsafe_states(runs: pd.DataFrame) -> list[int]:
    """For each run, the faults that are not the doing of the network's own programs."""
    records = [Path(runs.attrs["folder"], run_dir, LIGHTS) for run_dir in runs["run_dir"]]
    audited = dict(audit_runs([record for record in records if record.exists()], None))
    return [sum(not fault.inherited for fault in audited.get(record, ())) for record in records]


def main() -> int:
    parser = argparse.ArgumentParser(description="Run every controller on every network in a folder.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", default="1")
    parser.add_argument("-c", dest="controllers", action="append")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, default=Path("results/benchmark-networks"))
    arguments = parser.parse_args()
    controllers = arguments.controllers or sorted(controller_names(), key=lambda name: name != "as-is")

    tables = {}
    for name, config in find_networks(arguments.folder).items():
        runs = phasewise.run(
            config,
            controllers,
            seeds=arguments.seeds,
            settings=reference_settings(name),
            out=arguments.out / name,
            jobs=arguments.jobs,
            keep_sumo_output=True,
        )
        tables[name] = runs.assign(unsafe=unsafe_states(runs))

    def safety_cell(runs: pd.DataFrame) -> str:
        return " / ".join(
            f"{runs[column].sum():.0f}" for column in ("unsafe", "collisions", "emergency_brakes")
        )

    for title, cell in (
        ("Mean delay, s", delay_cell),
        ("Unsafe states / collisions / emergency brakes", safety_cell),
    ):
        rows = [
            [f"`{controller}`", *(cell(runs[runs["controller"] == controller]) for runs in tables.values())]
            for controller in controllers
        ]
        print_table(title, ["Controller", *tables], rows)
    return int(any(runs["unsafe"].any() or (runs["status"] == "failed").any() for runs in tables.values()))


if __name__ == "__main__":
    sys.exit(main())
