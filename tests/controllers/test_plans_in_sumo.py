"""The cyclic controllers in SUMO, and their plans exported to plain SUMO."""

from xml.etree import ElementTree

import pytest
from tiny_networks import THROUGH, crossroads, flows, run, two_stages, write_config

from phasewise.cli import main
from phasewise.settings.experiment import load_experiment
from phasewise.simulation.startup import start
from phasewise.sumo.install import run_tool

ARTERIAL = """\
network: {kind: corridor, junctions: 3, link_length: 250, lanes: 1, one_way: true, cross_length: 100}
demand: {flow: {west: 700, south: 200}, turns: {through: 1}, arrivals: uniform}
time: {begin: 107, end: 700}
"""


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"))


@pytest.fixture(scope="module")
def lopsided(net):
    """Equal greens for a busy and a quiet road."""
    demand = flows("nC Cs", "sC Cn", vph=800, end_s=600) + flows("eC Cw", "wC Ce", vph=120, end_s=600)
    return write_config(net.parent, net, demand, two_stages(), end=700)


@pytest.fixture(scope="module")
def as_is(lopsided, tmp_path_factory):
    return run(lopsided, "as-is", tmp_path_factory.mktemp("as-is"))


@pytest.fixture
def arterial(tmp_path):
    (tmp_path / "arterial.yaml").write_text(ARTERIAL, encoding="utf-8")
    return tmp_path / "arterial.yaml"


@pytest.mark.parametrize(
    "controller",
    [
        *("webster", "analytic", "analytic:flows=counts", "scats-like"),
        *("backpressure", "cyclic-backpressure", "sumo-actuated", "sumo-delay-based"),
    ],
)
def test_it_safely_beats_a_plan_that_ignores_the_demand(lopsided, as_is, tmp_path, controller):
    result = run(lopsided, controller, tmp_path)
    assert result.unsafe() == []
    assert result["delay_s"] < 0.8 * as_is["delay_s"]


def plain_sumo(config, folder, *arguments):
    options = ["--seed", "1", "--tripinfo-output", "trips.xml", "--time-to-teleport", "-1", "--no-step-log"]
    run_tool("sumo", ["-c", str(config), *options, *arguments], cwd=folder)
    return arrivals(trip.attrib for trip in ElementTree.parse(folder / "trips.xml").iter("tripinfo"))


def arrivals(trips):
    return {trip["id"]: float(trip["arrival"]) for trip in trips if float(trip["arrival"]) >= 0}


@pytest.mark.parametrize(
    ("controller", "kind"), [("sumo-actuated", "actuated"), ("sumo-delay-based", "delay_based")]
)
def test_sumos_logics_run_as_they_do_without_phasewise(net, tmp_path, controller, kind):
    own = two_stages(5, kind=kind).replace('duration="5"', 'duration="5" minDur="5" maxDur="50"')
    demand = flows(*THROUGH, vph=500)
    expected = plain_sumo(write_config(tmp_path / "plain", net, demand, own), tmp_path)
    result = run(write_config(tmp_path / "driven", net, demand, two_stages()), controller, tmp_path / "run")
    assert arrivals(result.sumo_trips()) == expected


@pytest.mark.parametrize("controller", ["webster", "green-wave", "analytic"])
def test_plain_sumo_runs_an_exported_plan_to_the_same_arrivals(arterial, tmp_path, controller):
    plans = tmp_path / "plans.add.xml"
    assert main(["export", str(arterial), "-c", controller, "--out", str(plans)]) == 0
    assert main(["build", str(arterial), "--out", str(tmp_path / "built")]) == 0
    plain = plain_sumo(tmp_path / "built" / "scenario.sumocfg", tmp_path, "-a", str(plans))
    assert len(plain) > 100
    assert plain == arrivals(run(arterial, controller, tmp_path / "run").sumo_trips())


@pytest.mark.parametrize("controller", ["as-is", "max-pressure", "scats-like", "analytic:flows=counts"])
def test_what_is_no_fixed_plan_is_not_exported(lopsided, tmp_path, capsys, controller):
    assert main(["export", str(lopsided), "-c", controller, "--out", str(tmp_path / "x.add.xml")]) == 2
    assert "export a fixed plan" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("1 / 0", "mine.py, line 4: return 1 / 0"),
        ("Plan([Green(0, 10), Green(-1, 10)])", "phase -1, but the phases are 0 to 1"),
        ("Plan([])", "at least one Green"),
    ],
)
def test_export_names_a_controllers_mistake(lopsided, tmp_path, capsys, answer, words):
    mine, plans = tmp_path / "mine.py", tmp_path / "x.add.xml"
    head = "from phasewise import *\nclass Mine(Controller):\n    def decide(self, seen):\n"
    mine.write_text(f"{head}        return {answer}\n")
    assert main(["export", str(lopsided), "-c", f"{mine}:Mine", "--out", str(plans)]) == 1
    assert words in capsys.readouterr().err
    assert not plans.exists()


def test_export_takes_an_experiments_controller_as_run_does(tmp_path):
    study, plans = tmp_path / "study.yaml", tmp_path / "plans.add.xml"
    study.write_text(ARTERIAL + "controllers: [{name: green-wave, cycle: 77}]")
    assert main(["export", str(study), "-c", "green-wave", "--out", str(plans)]) == 0
    logics = ElementTree.parse(plans).iter("tlLogic")
    assert [sum(float(phase.get("duration")) for phase in logic) for logic in logics] == [77] * 3


def test_export_takes_one_controller(lopsided, tmp_path, capsys):
    flags = ["-c", "webster", "-c", "analytic", "--out", str(tmp_path / "x.add.xml")]
    assert main(["export", str(lopsided), *flags]) == 2
    assert "one controller" in capsys.readouterr().err


def test_export_never_replaces_an_input(lopsided, capsys):
    own = lopsided.with_name("more.add.xml")
    before = own.read_bytes()
    assert main(["export", str(lopsided), "-c", "webster", "--out", str(own), "--overwrite"]) == 2
    assert own.read_bytes() == before


def test_offsets_let_the_arterial_through(arterial, tmp_path):
    def stops(controller):
        trips = run(arterial, controller, tmp_path / controller[:5]).table("trips")
        return sum(int(trip["stops"]) for trip in trips if trip["origin"].startswith("west"))

    assert stops("green-wave:cycle=44") < 0.6 * stops("webster:cycle=44")


def test_scats_like_neighbours_keep_the_critical_cycle(arterial, tmp_path):
    result = run(arterial, "scats-like:min_cycle=50,max_cycle=50", tmp_path)
    last_starts_s = []
    for signal in ("A0", "B0", "C0"):
        *_, (before_s, _), (last_s, _) = result.spans(1, "G", signal)
        assert last_s - before_s == 50
        last_starts_s.append(last_s)
    # The drive from one signal to the next takes about 20 s.
    assert (last_starts_s[2] - last_starts_s[1]) % 50 == pytest.approx(20, abs=6)


def test_the_perturbed_experiment_keeps_the_calibrated_plans(tmp_path):
    def presets(name):
        spec = load_experiment(name, ["scats-like"], 1, ["time.end=60"]).runs[0]
        with start(spec, tmp_path / name) as simulation:
            return [controller.presets[0].tolist() for controller in simulation.driver().controllers]

    assert presets("backpressure-perturbed") == presets("backpressure-calibrated")
