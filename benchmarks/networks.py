"""Every controller on every network in a folder, with no configuration: delay, status and safety.

    python benchmarks/networks.py FOLDER [-n NETWORK]... [-c NAME]... [--seeds 1] [--save TABLE]

FOLDER holds one folder a network. A second call runs only what is missing.
Exits with 1 if a run failed or SUMO's record shows an unsafe state.
"""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from tables import publish_runs

import phasewise
from phasewise.audit.runs import audit_runs
from phasewise.plugins import controller_names
from phasewise.recording.outputs import LIGHTS

# Three of the public networks set no end, and one turns teleporting on.
REFERENCE_SETTINGS: dict[str, dict[str, Any]] = {
    "bologna": {"time.end": 3600},
    "bologna-pedestrians": {"time.end": 3600},
    "crowded-crossings": {"time.end": 2400},
    "berlin-tram": {"time.teleport": "off"},
}

Case = tuple[Path, Mapping[str, Any]]
"""What to run, and its settings."""


def find_networks(folder: Path) -> dict[str, Case]:
    """The .sumocfg in each folder below `folder`, by that folder's name."""
    found = {config.parent.name: config for config in sorted(folder.glob("*/*.sumocfg"))}
    if not found:
        raise SystemExit(f"{folder} has no folders with a .sumocfg")
    return {name: (config, REFERENCE_SETTINGS.get(name, {})) for name, config in found.items()}


def unsafe_states(runs: pd.DataFrame) -> list[int]:
    """For each run, the faults that are not the doing of the network's own programs."""
    records = [Path(runs.attrs["folder"], run_dir, LIGHTS) for run_dir in runs["run_dir"]]
    audited = dict(audit_runs([record for record in records if record.exists()], None))
    return [sum(not fault.inherited for fault in audited.get(record, ())) for record in records]


def argument_parser(description: str | None, out: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("-n", dest="networks", action="append", help="only this network; repeat it")
    parser.add_argument("-c", dest="controllers", action="append", help="only this controller; repeat it")
    parser.add_argument("--seeds", default="1")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, default=Path(out))
    parser.add_argument("--save", metavar="TABLE", help="put the runs into benchmarks/results/TABLE.csv")
    return parser


def measure(cases: Mapping[str, Case], arguments: argparse.Namespace) -> int:
    """Run the chosen cases, publish their tables, and return the exit status."""
    if unknown := set(arguments.networks or ()) - set(cases):
        raise SystemExit(f"no such network: {', '.join(sorted(unknown))}. Choose from {', '.join(cases)}.")
    controllers = arguments.controllers or sorted(controller_names(), key=lambda name: name != "as-is")
    tables = []
    for name in arguments.networks or cases:
        target, settings = cases[name]
        runs = phasewise.run(
            target,
            controllers,
            seeds=arguments.seeds,
            settings=settings,
            out=arguments.out / name,
            jobs=arguments.jobs,
            keep_sumo_output=True,
        )
        runs = runs[runs["controller"].isin(controllers)]
        tables.append(runs.assign(network=name, unsafe=unsafe_states(runs)))
    every = pd.concat(tables, ignore_index=True)
    publish_runs(every, arguments.save)
    return int(every["unsafe"].any() or (every["status"] == "failed").any())


def main() -> int:
    parser = argument_parser(__doc__, "results/benchmark-networks")
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    return measure(find_networks(arguments.folder), arguments)


if __name__ == "__main__":
    sys.exit(main())
