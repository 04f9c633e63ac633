"""Each file of examples/, run as its docstring says."""

import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from served_sumo import Case
from tiny_networks import crossroads, run

import phasewise
from phasewise.cli import main
from phasewise.testing import made_up_junction, made_up_observation

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def script(monkeypatch, capsys):
    def output(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    return output


@pytest.fixture
def case(tmp_path):
    return Case.of(tmp_path, crossroads(tmp_path), end=100)


def test_own_controller_beats_the_fixed_plan_of_own_network(tmp_path):
    scenario, short = EXAMPLES / "own_network.yaml", "time.end=400"
    fixed = run(scenario, "as-is", tmp_path / "fixed", short)
    own = run(scenario, f"{EXAMPLES}/own_controller.py:ClearTheQueue:gap=2.5", tmp_path / "own", short)
    assert {row["signal"] for row in own.table("movements")} == {"A", "B"}
    assert own["delay_s"] < 0.7 * fixed["delay_s"]


def test_own_loop(script, case):
    assert int(script("own_loop.py", case.config).split()[0]) > 80
    assert case.faults() == []


def test_second_client(script, case, tmp_path):
    with ThreadPoolExecutor(1) as pool, case.served("--num-clients", "2") as (_, port):
        ours = pool.submit(
            main, ["attach", "--port", str(port), "-c", "max-pressure", "--out", str(tmp_path)]
        )
        assert "Added 10 vehicles" in script("second_client.py", port, 100)
        assert ours.result(120) == 0


def test_learn_beats_both_fixed_plans(tmp_path, monkeypatch):
    import learn

    monkeypatch.setattr(sys, "argv", ["learn.py", "--episodes", "3", "--seeds", "1", "--out", str(tmp_path)])
    learn.main()
    delays_s = phasewise.load(tmp_path).set_index("controller")["delay_s"]
    assert delays_s["learnt"] < min(delays_s["as-is"], delays_s["webster"])


def test_the_dqn_example_sees_standing_and_moving_vehicles_apart():
    from train_dqn import lane_features

    junction = made_up_junction()
    lane = [phasewise.Vehicle(2, 0, 9, 1), phasewise.Vehicle(9, 0, 5, 1), phasewise.Vehicle(60, 12, 0, 1)]
    features = lane_features(junction, made_up_observation(junction, phase=1, green_s=15, vehicles={0: lane}))
    phases = len(junction.phases)
    assert features[:phases].nonzero()[0].tolist() == [1]
    assert features[phases : phases + 7].tolist() == pytest.approx([1, 0.5, 0.4, 0, 0, 0.2, 0])
    assert not features[phases + 7 :].any()


def test_the_dqn_example_trains_and_runs_as_a_controller(script, tmp_path):
    pytest.importorskip("stable_baselines3", reason="Stable-Baselines3 is not among our dependencies")
    script("train_dqn.py", "intersection", "--steps", 150, "--out", tmp_path / "dqn.zip")
    learnt = f"{EXAMPLES}/train_dqn.py:Dqn:model={tmp_path / 'dqn.zip'}"
    assert run("intersection", learnt, tmp_path / "run", "time.end=400")["arrived"] > 0
