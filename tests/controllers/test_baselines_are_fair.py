"""Baselines plan for the traffic as it comes, say which stages they drop, and heed their parameters."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest
from in_process import simulate_in_process
from tiny_networks import THROUGH, crossroads, flows, program, run, two_stages, write_config, yellow

from phasewise import Phase
from phasewise.cli import main
from phasewise.controllers.webster import Webster
from phasewise.settings.experiment import load_experiment
from phasewise.simulation.plan_export import export_plans
from phasewise.testing import made_up_junction, movement_index

LEFTS = "rrGrrrrrGrrr"


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"))


def exported(config, controller="webster"):
    (spec,) = load_experiment(str(config), [controller], "1").runs
    path = config.with_name("plans.add.xml")
    return path, export_plans(spec, path).notes


def steps(export):
    path, _ = export
    phases = ElementTree.parse(path).iter("phase")
    return [(phase.get("state"), float(phase.get("duration"))) for phase in phases]


def with_left_stage(folder, net, north_south):
    stages = (north_south, LEFTS, "rrrGGgrrrGGg")
    own = program(*(step for state in stages for step in ((state, 20), (yellow(state), 3))))
    demand = flows(*THROUGH, end_s=100) + flows("nC Ce", vph=40, end_s=100)
    return write_config(folder, net, demand, own, end=100)


def test_time_to_drain_does_not_shorten_the_cycle(net, tmp_path):
    demand = flows(*THROUGH, vph=700, end_s=900)
    tight, drained = (
        steps(exported(write_config(tmp_path / str(end_s), net, demand, two_stages(), end=end_s)))
        for end_s in (900, 3600)
    )
    assert dict(drained) == pytest.approx(dict(tight), abs=1)
    assert sum(duration_s for _, duration_s in drained) > 60


def test_a_calibrators_traffic_gets_its_green(net, tmp_path):
    flow = '<flow begin="0" end="400" route="k" vehsPerHour="900" speed="13"/>'
    calibrator = f'<route id="k" edges="wC Ce"/><calibrator id="k" edge="wC" pos="20">{flow}</calibrator>'
    config = write_config(tmp_path, net, flows("nC Cs", vph=200, end_s=400), two_stages() + calibrator)
    north_south_s, east_west_s = (green_s for state, green_s in steps(exported(config)) if "G" in state)
    assert east_west_s > 2 * north_south_s


def test_people_on_foot_alone_still_get_a_plan(tmp_path):
    net = crossroads(tmp_path, "--sidewalks.guess", "--crossings.guess")
    people = '<personFlow id="p" end="100" number="5"><walk from="nC" to="Cs"/></personFlow>'
    assert steps(exported(write_config(tmp_path, net, people)))


@pytest.mark.parametrize("controller", ["green-wave", "analytic", "scats-like"])
def test_every_planning_controller_names_the_stage_that_it_drops(net, tmp_path, controller):
    result = run(with_left_stage(tmp_path, net, "GGgrrrGGgrrr"), controller, tmp_path / "run")
    (note,) = (note for note in result.notes if "leaves out" in note)
    assert LEFTS in note
    assert "left from nC" in note
    assert LEFTS not in dict(result.states()).values()


def test_the_export_and_the_run_say_so_and_keep_it_for_the_report(net, tmp_path, capsys, monkeypatch):
    simulate_in_process(monkeypatch)
    config, out = str(with_left_stage(tmp_path, net, "GGgrrrGGgrrr")), tmp_path / "results"
    for command in (["export", "--out", str(tmp_path / "plan.xml")], ["run", "--out", str(out)]):
        main([*command, config, "-c", "webster"])
        assert "leaves out 1 of its 3 stages" in "".join(capsys.readouterr())
    (record,) = out.rglob("run.json")
    assert "leaves out 1 of its 3 stages" in record.read_text(encoding="utf-8")


def test_a_turn_that_never_gives_way_keeps_its_stage(net, tmp_path):
    export = exported(with_left_stage(tmp_path, net, "GGrrrrGGrrrr"))
    assert LEFTS in dict(steps(export))
    assert not any("leaves out" in note for note in export[1])


def test_it_keeps_its_stage_where_other_phases_would_let_it_give_way():
    demand = {"north through": 400, "north left": 20, "east through": 400}
    junction = made_up_junction(lanes=("left", "through"), demand_vph=demand)
    own = junction.phases
    left = movement_index(junction, "north left")
    green = tuple(index for index, each in enumerate(junction.movements) if each.approach in (0, 2))
    lefts = tuple(index for index in green if junction.movements[index].turn == "left")
    state = "".join("g" if i in lefts else "G" if i in green else "r" for i in range(len(junction.movements)))
    permissive = Phase(state, green, lefts)
    junction = replace(junction, phases=(*own, permissive))

    def is_protected(program_phases):
        cycle = Webster(replace(junction, program_phases=program_phases)).cycle
        return any(left in own[phase].movements for phase in cycle.phases if phase < len(own))

    assert is_protected(own)
    assert not is_protected(junction.phases)


@pytest.mark.parametrize(
    ("controller", "settings"),
    [
        ("sumo-delay-based", ["min_time_loss=1000", "detector_range=10"]),
        ("sumo-actuated", ["max_gap=8", "detector_gap=6", "jam_threshold=0.1"]),
    ],
)
def test_sumo_heeds_each_parameter_of_its_logics(net, tmp_path, controller, settings):
    demand = flows(*THROUGH, vph=600, end_s=150) + flows("nC Ce", "eC Cs", vph=200, end_s=150)
    config = write_config(tmp_path, net, demand, two_stages(), end=150)
    usual = run(config, controller, tmp_path / "usual").states()
    for number, setting in enumerate(settings):
        assert run(config, f"{controller}:{setting}", tmp_path / str(number)).states() != usual, setting
