"""Scenarios x sweep points x controllers x seeds, and what the command line changes in them."""

import numpy as np
import pytest

from phasewise import InputError
from phasewise.build.scenario_checks import check_scenario
from phasewise.settings.catalogue import built_in
from phasewise.settings.experiment import RunSpec, load_experiment, load_scenario, parse_controller

STUDY = """\
scenarios:
  - intersection
  - parts/town.yaml
  - {name: inline, network: {kind: corridor}, demand: {flow: 100}}
time: {end: 600}
controllers:
  - webster
  - {name: max-pressure, label: quick, step: 5}
  - {name: max-pressure, label: slow, step: 20}
seeds: 1-2
sweep:
  sensors.connected_share: [0.2, 1.0]
  quick.step: [5, 8]
"""


@pytest.fixture
def study(write):
    write("study/parts/town.yaml", "base: small-grid\nnetwork: {rows: 1}\ntime: {warmup: 60}\n")
    return write("study/e.yaml", STUDY)


def labels(experiment):
    return list(dict.fromkeys(run.controller.label for run in experiment.runs))


def test_every_combination_is_one_run(study):
    experiment = load_experiment(study)
    rows = [
        (run.scenario.name, run.scenario.sensors.connected_share, run.sweep["quick.step"], run.seed)
        for run in experiment.runs
        if run.controller.label == "slow"
    ]
    assert rows == [
        (name, share, step, seed)
        for name in ("intersection", "town", "inline")
        for share in (0.2, 1)
        for step in (5, 8)
        for seed in (1, 2)
    ]
    assert (experiment.name, experiment.baseline, len(experiment.runs)) == ("e", "webster", 3 * len(rows))


def test_a_swept_parameter_changes_only_its_controller(study):
    steps = {
        (run.controller.label, run.sweep["quick.step"], run.controller.parameters.get("step"))
        for run in load_experiment(study).runs
    }
    assert steps == {
        *(("webster", 5, None), ("quick", 5, 5), ("slow", 5, 20)),
        *(("webster", 8, None), ("quick", 8, 8), ("slow", 8, 20)),
    }


def test_base_then_scenario_then_experiment_then_set(study):
    town = load_scenario(study, ["scenarios=town", "network.columns=5"])
    assert (town.network.link_length, town.network.rows, town.network.columns) == (200, 1, 5)
    assert (town.time.warmup, town.time.end) == (60, 600)


def test_a_run_survives_the_journey_to_another_process(study):
    for run in load_experiment(
        study, seeds=1, overrides=["signals.except=A0", "demand.profile=[[0, 1]]"]
    ).runs:
        assert RunSpec.model_validate_json(run.model_dump_json()) == run


def test_the_command_line_replaces_controllers_and_seeds(study):
    experiment = load_experiment(study, ["slow", "as-is"], "7", ["sensors.connected_share=0.5"])
    assert (labels(experiment), experiment.baseline) == (["slow", "as-is"], "slow")
    assert experiment.runs[0].controller.parameters == {"step": 20}
    assert {(run.seed, len(run.sweep), run.scenario.sensors.connected_share) for run in experiment.runs} == {
        (7, 0, 0.5)
    }


@pytest.mark.parametrize("key", ["quick.step", "controller.step", "desra.min_phase"])
def test_a_files_sweep_and_baseline_go_with_the_controllers_that_are_left_out(write, key):
    text = "scenarios: grid\ncontrollers: [{name: max-pressure, label: quick}]\nbaseline: quick\n"
    experiment = load_experiment(write("e.yaml", f"{text}sweep: {{{key}: [5, 8]}}"), ["as-is"])
    assert ([run.sweep for run in experiment.runs], experiment.baseline) == ([{}], "as-is")


def test_a_sweep_from_the_command_line():
    overrides = ["sweep.controller.step=10,20", "sweep.network.kind=[grid, corridor]"]
    runs = load_experiment("small-grid", ["max-pressure"], overrides=overrides).runs
    assert [(run.controller.parameters["step"], run.scenario.network.kind) for run in runs] == [
        (step, kind) for step in (10, 20) for kind in ("grid", "corridor")
    ]
    assert {run.scenario.network.link_length for run in runs} == {200}


def test_one_option_may_hold_a_list():
    experiment = load_experiment("grid", ["as-is,webster"], overrides=["signals.only=A0,B1,time.end=900"])
    scenario = experiment.runs[0].scenario
    assert (scenario.signals.only, scenario.time.end) == (("A0", "B1"), 900)
    assert labels(experiment) == ["as-is", "webster"]


def test_values_from_python():
    overrides = {
        "time.end": np.float64(1234.5),
        "sweep.demand.scale": np.array([0.5, 1]),
        "signals.only": {"A0"},
    }
    runs = load_experiment("grid", ["as-is"], np.arange(2), overrides).runs
    assert [(run.scenario.demand.scale, run.seed) for run in runs] == [(0.5, 0), (0.5, 1), (1, 0), (1, 1)]
    assert (runs[0].scenario.time.end, runs[0].scenario.signals.only) == (1234.5, ("A0",))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("[Max_Pressure, as-is]", ["max-pressure", "as-is"]),
        ("max-pressure, as-is", ["max-pressure", "as-is"]),
        ("[max-pressure, 'max-pressure:step=20']", ["max-pressure", "max-pressure:step=20"]),
        ("[max-pressure, {name: max-pressure, step: 20}]", ["max-pressure", "max-pressure:step=20"]),
        ("[{max-pressure: {step: 20}}]", ["max-pressure"]),
        ("['max-pressure:step=20,label=slow']", ["slow"]),
    ],
)
def test_labels(write, written, expected):
    assert labels(load_experiment(write("e.yaml", f"scenarios: grid\ncontrollers: {written}"))) == expected


@pytest.mark.parametrize(
    ("written", "parameters"),
    [
        ("[as-is, {name: max-pressure, step: 20}]", {"step": 20}),
        ("[{max-pressure: {step: 20}}]", {"step": 20}),
        ("[{name: Max_Pressure, step: 20}]", {"step": 20}),
        ("[{name: max-pressure, step: 20, label: slow}]", {}),
        ("[{max-pressure: {step: 20, label: slow}}]", {}),
        ("[max-pressure, {name: max-pressure, step: 20}]", {}),
    ],
)
def test_a_label_of_the_file_means_the_same_on_the_command_line(write, written, parameters):
    file = write("e.yaml", f"scenarios: grid\ncontrollers: {written}")
    for typed in ("max-pressure", "max_pressure"):
        (run,) = load_experiment(file, [typed]).runs
        assert (run.controller.label, run.controller.parameters) == ("max-pressure", parameters)


def test_a_named_baseline(write, refusal):
    text = "scenarios: grid\ncontrollers: [as-is, webster]\nbaseline: "
    assert load_experiment(write("e.yaml", text + "Webster")).baseline == "webster"
    assert "did you mean 'webster'" in refusal(write("e.yaml", text + "webstr"), controllers=())[0]


@pytest.mark.parametrize(
    ("written", "seeds"),
    [("1-3", [1, 2, 3]), ("1,4,7", [1, 4, 7]), ("3, 1 - 4", [3, 1, 2, 4]), ("10", [10]), (range(2), [0, 1])],
)
def test_seeds(written, seeds):
    assert [run.seed for run in load_experiment("grid", ["as-is"], written).runs] == seeds


def test_parameters_are_typed():
    _, parameters = parse_controller("desra:spillback_control=no,Phases=ALL,min-phase=2,5").load()
    assert (parameters.spillback_control, parameters.phases, parameters.min_phase) == (False, "all", 2.5)


def test_a_new_way_of_giving_demand_replaces_the_old(write):
    demand = load_scenario(write("s.yaml", "base: corridor\ndemand: {od: {west: {east: 5}}}")).demand
    assert (demand.flow, demand.turns, demand.od) == (None, None, {"west": {"east": 5}})
    assert demand.profile == load_scenario("corridor").demand.profile


@pytest.mark.parametrize("content", ["lost_time: 2.5", "calibration: {lost_time: 2.5}"])
def test_a_calibration_in_its_own_file(write, content):
    assert load_scenario("grid", [f"calibration={write('c.yaml', content)}"]).calibration.lost_time == 2.5


def test_sumo_files_as_targets(write, tmp_path):
    scenario = load_scenario(write("city.sumocfg", ""))
    assert (scenario.name, scenario.network.sumocfg) == ("city", tmp_path / "city.sumocfg")
    scenario = load_scenario(write("a/town.net.xml.gz", ""), [f"network.routes={write('r.rou.xml', '')}"])
    assert (scenario.name, scenario.network.routes) == ("town", (tmp_path / "r.rou.xml",))


def test_one_scenario_must_be_chosen_of_several(study):
    with pytest.raises(InputError, match="choose one with --set scenarios=NAME"):
        load_scenario(study)


@pytest.mark.parametrize("name", built_in("scenarios"))
def test_every_built_in_scenario_is_sound(name):
    assert load_scenario(name, check=check_scenario).name == name


@pytest.mark.parametrize("name", built_in("configs"))
def test_every_built_in_experiment_loads(name):
    experiment = load_experiment(name)
    assert experiment.description and experiment.baseline in labels(experiment)
