"""Builds networks that no controller was tuned on, with SUMO's own tools, for benchmarks/networks.py.

python benchmarks/new_networks.py FOLDER
"""

import argparse
import subprocess
import sys
from pathlib import Path

from phasewise.sumo.install import environment, run_tool
from phasewise.sumo.sumocfg import write_config

DEMAND_S = 900
END_S = 1200
# By name: the seconds between two departures, and netgenerate's options.
NETWORKS = {
    "spider": (
        1.5,
        "--spider --spider.arm-number 5 --spider.circle-number 3 --spider.space-radius 120 "
        "-j traffic_light -L 2",
    ),
    "random": (
        1.5,
        "--rand --rand.iterations 40 --seed 3 --rand.min-distance 80 --rand.max-distance 220 "
        "-j traffic_light --random-lanenumber -L 3",
    ),
    "left-hand": (
        1.2,
        "--grid --grid.number 3 --grid.length 150 --grid.attach-length 120 --lefthand -L 2 "
        "--turn-lanes 1 --tls.guess --tls.guess.threshold 50",
    ),
    "joined": (
        2,
        "--grid --grid.x-number 4 --grid.y-number 2 --grid.x-length 150 --grid.y-length 22 "
        "--grid.attach-length 150 --tls.set A0,A1,B0,B1,C0,C1,D0,D1 --tls.join --tls.join-dist 30 "
        "--no-turnarounds",
    ),
    "nema": (
        1.2,
        "--grid --grid.number 2 --grid.length 250 --grid.attach-length 200 -L 2 --turn-lanes 1 "
        "--turn-lanes.length 60 --tls.set A0,A1,B0,B1 --tls.default-type NEMA --no-turnarounds",
    ),
    "fast": (
        1.2,
        "--grid --grid.number 3 --grid.length 200 --grid.attach-length 150 --perturb-x 30 --perturb-y 30 "
        "-L 2 -S 19 --tls.guess --tls.guess.threshold 80 --tls.default-type actuated "
        "--tls.layout incoming --tls.allred.time 2",
    ),
}


def build(folder: Path, period_s: float, options: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    run_tool("netgenerate", [*options.split(), "-o", "net.net.xml"], cwd=folder)
    variables = environment()
    script = Path(variables["SUMO_HOME"], "tools", "randomTrips.py")
    trips = f"-n net.net.xml -o trips.xml -r routes.rou.xml -e {DEMAND_S} -p {period_s}"
    command = [sys.executable, str(script), *trips.split(), "--fringe-factor=5", "--seed=1", "--validate"]
    subprocess.run(command, cwd=folder, env=variables, check=True, stdout=subprocess.DEVNULL)
    write_config(
        folder / "case.sumocfg", {"net-file": "net.net.xml", "route-files": "routes.rou.xml", "end": END_S}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Build networks and demand with SUMO's own tools.")
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for name, (period_s, options) in NETWORKS.items():
        build(folder / name, period_s, options)


if __name__ == "__main__":
    main()
