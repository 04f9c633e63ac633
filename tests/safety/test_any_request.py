"""Whatever a controller asks, SUMO's record of the lights must pass the audit."""

from pathlib import Path

import pytest
from tiny_networks import EVERY_TURN, THROUGH, crossroads, flows, probe, run, two_stages, write_config

from phasewise import ControllerError
from phasewise.cli import main

RULES = {
    "own times": [],
    "every phase": ["signals.phases=all"],
    "the scenario's times": ["signals.yellow=4", "signals.all_red=2", "signals.min_green=8"],
    "short steps": ["time.step=0.25", "signals.yellow=3.6", "signals.phases=all"],
}


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """Three lanes an arm, with protected and permitted left turns."""
    folder = tmp_path_factory.mktemp("wide")
    net = crossroads(folder, "--tls.allred.time=2", edge='numLanes="3" speed="13.89"')
    return write_config(folder, net, flows(*EVERY_TURN, vph=60, end_s=600), end=600)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rules", RULES)
def test_random_requests_never_give_an_unsafe_light(tmp_path, wide, rules, seed):
    result = run(wide, probe("Erratic", f"seed={seed},plans={seed > 0}"), tmp_path, *RULES[rules])
    assert len(result.states()) > 50
    assert result.unsafe() == []
    assert (result["collisions"], result["emergency_brakes"]) == (0, 0)


@pytest.mark.parametrize("seed", range(8))
def test_whatever_passes_the_checks_gives_no_unsafe_light(tmp_path, wide, seed):
    controller = f"{Path(__file__).with_name('odd_requests.py')}:OddRequests:seed={seed}"
    result = run(wide, controller, tmp_path, "time.end=300", f"time.step={1 if seed % 4 else 0.5}")
    assert result["refused"] > 0
    assert len(result.states()) > 10
    assert result.unsafe() == []


def test_part_of_a_cycle_is_refused(tmp_path, wide):
    (tmp_path / "mine.py").write_text(
        "from phasewise import *\nclass Mine(Controller):\n    def decide(self, seen):\n"
        "        return Plan([Green(0, 15), Green(1, 15)], cycles=1.5)"
    )
    with pytest.raises(ControllerError, match=r"0 s: cycles must be .* whole number .* not 1\.5 .*mine.py"):
        run(wide, f"{tmp_path}/mine.py:Mine", tmp_path / "run")


@pytest.mark.parametrize("max_red_s", [60, 120])
def test_nobody_waits_past_the_longest_red(tmp_path, wide, max_red_s):
    result = run(wide, probe("Stubborn"), tmp_path, f"signals.max_red={max_red_s}")
    assert max_red_s / 2 < result["longest_red_s"] <= max_red_s
    assert result["overrules"] > 0
    assert result.unsafe() == []


def test_an_empty_road_is_not_served(tmp_path):
    config = write_config(tmp_path, crossroads(tmp_path), flows("nC Cs"), two_stages())
    result = run(config, probe("Stubborn"), tmp_path / "run")
    assert (len(result.states()), result["overrules"]) == (1, 0)


def test_the_audit_command(tmp_path, capsys):
    config = write_config(tmp_path, crossroads(tmp_path), flows(*THROUGH), two_stages(yellow_s=4))
    run(config, probe("Erratic"), tmp_path / "run", "signals.yellow=3")
    command = ["audit", str(tmp_path), "--scenario", str(config)]
    assert main([*command, "--set", "signals.yellow=3"]) == 0
    assert main(command) == 1
    assert "3 s of yellow, of 4 s needed" in capsys.readouterr().out
    assert main(command[:2]) == 2
    assert "--scenario" in capsys.readouterr().err
    assert main(["audit", str(tmp_path / "absent")]) == 2


def test_each_run_of_a_sweep_is_held_to_its_own_settings(tmp_path, capsys):
    (tmp_path / "sweep.yaml").write_text(
        "scenarios: [{network: {kind: intersection}, demand: {flow: 400}, time: {end: 100}}]\n"
        "controllers: [max-pressure]\nseeds: 1\nsweep: {signals.yellow: [2, 4]}"
    )
    out = tmp_path / "out"
    assert main(["run", str(tmp_path / "sweep.yaml"), "--out", str(out), "-j1", "--keep-sumo-output"]) == 0
    assert main(["audit", str(out)]) == 0
    assert capsys.readouterr().out.count(": 0 unsafe") == 2
    short, long = sorted(out.rglob("tls_states.xml"))
    long.write_bytes(short.read_bytes())
    assert main(["audit", str(out)]) == 1
