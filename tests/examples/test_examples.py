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
