"""The command, as someone would first try it: a network and trips from SUMO's own tools."""

import csv
import shutil
import subprocess
import sys

import pytest
from tiny_networks import THROUGH, crossroads, flows, run, write_config

from phasewise.cli import main
from phasewise.sumo.install import environment, run_tool, sumo_home


def read_runs(folder):
    with (folder / "runs.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_three_controllers_on_a_random_network_with_random_trips(tmp_path):
    options = "--rand --rand.iterations=20 --seed=4 -j traffic_light -L2 --tls.join --turn-lanes=1"
    run_tool("netgenerate", [*options.split(), "--sidewalks.guess", "--crossings.guess"], cwd=tmp_path)
    random_trips = [sys.executable, sumo_home() / "tools" / "randomTrips.py", "-n", "net.net.xml"]
    subprocess.run([*random_trips, "-e100", "-p2"], cwd=tmp_path, env=environment(), check=True)
    config = write_config(tmp_path, "net.net.xml", "", route_files="trips.trips.xml", end=None)
    controllers = ["-c", "as-is", "-c", "desra", "-c", "lookahead"]
    out = ["--out", str(tmp_path / "out"), "--keep-sumo-output", "--seeds=1", "--jobs=1"]
    assert main(["run", str(config), *controllers, *out]) == 0
    assert [(row["status"], row["arrived"]) for row in read_runs(tmp_path / "out")] == [("ok", "50")] * 3
    assert main(["audit", str(tmp_path / "out")]) == 0


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="sumo-gui needs a screen, and xvfb-run is missing")
def test_the_gui_gives_the_same_figures(tmp_path):
    config = write_config(tmp_path, crossroads(tmp_path), flows(*THROUGH), end=60)
    command = [sys.executable, "-m", "phasewise", "run", config, "-c", "desra", "--seeds=1", "--gui"]
    subprocess.run(["xvfb-run", "-a", *command, "--out", tmp_path / "gui"], check=True, timeout=300)
    (row,) = read_runs(tmp_path / "gui")
    assert float(row["delay_s"]) == pytest.approx(run(config, "desra", tmp_path / "plain")["delay_s"])
