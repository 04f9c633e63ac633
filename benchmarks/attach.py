"""Delay under `phasewise attach` beside that under `phasewise run`, as a Markdown table.

    python benchmarks/attach.py CONFIG.sumocfg [-c NAME]... [--seeds N] [--save]

The attached SUMO is a plain one on the same configuration and seed, and its delay comes from its own
trip output. Exits with 1 if the two differ by more than 5%.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

from sumolib.miscutils import getFreeSocketPort
from tables import parser_for, publish

import phasewise
from phasewise.sumo.install import binary, environment

TOLERANCE = 0.05
EXIT_WAIT_S = 60


def attached_delay_s(config: Path, controller: str, seed: int, folder: Path) -> float:
    port, trips = str(getFreeSocketPort()), folder / "tripinfo.xml"
    server = [str(binary("sumo")), "-c", str(config), "--remote-port", port, "--seed", str(seed)]
    server += ["--time-to-teleport", "-1", "--no-step-log", "--no-warnings", "--tripinfo-output", str(trips)]
    server += ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
    client = [sys.executable, "-m", "phasewise", "attach", "--port", port, "-c", controller]
    with subprocess.Popen(server, env=environment()) as sumo:
        try:
            subprocess.run([*client, "--seed", str(seed), "--out", str(folder)], check=True)
            sumo.wait(EXIT_WAIT_S)
        finally:
            sumo.kill()
    records = ElementTree.parse(trips).iter("tripinfo")
    return fmean(float(trip.attrib["timeLoss"]) + float(trip.attrib["departDelay"]) for trip in records)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("-c", dest="controllers", action="append")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    seeds = range(1, arguments.seeds + 1)
    rows = []
    worst = 0.0
    for controller in arguments.controllers or ["lookahead", "actuated", "desra"]:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            runs = phasewise.run(arguments.config, controller, seeds=seeds, out=folder / "run", jobs=1)
            run_s = fmean(runs["delay_s"])
            attach_s = fmean(attached_delay_s(arguments.config, controller, seed, folder) for seed in seeds)
        worst = max(abs(attach_s / run_s - 1), worst)
        rows.append([f"`{controller}`", f"{run_s:.2f}", f"{attach_s:.2f}"])
    publish("attach", ["Controller", "`run`, s", "`attach`, s"], rows, save=arguments.save)
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
