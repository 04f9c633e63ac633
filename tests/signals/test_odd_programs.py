"""Programs, schedules and saved states that are easy to misread, judged on SUMO's record of the lights."""

import re
import shutil

import pytest
from tiny_networks import (
    EAST_WEST,
    NORTH_SOUTH,
    THROUGH,
    crossroads,
    flows,
    probe,
    program,
    run,
    two_stages,
    write_config,
    yellow,
)

from phasewise.discovery.network import discover
from phasewise.model.rules import Calibration, SignalRules
from phasewise.sumo.backend import launch
from phasewise.sumo.install import run_tool

NS, EW = NORTH_SOUTH, EAST_WEST
DEMAND = flows(*THROUGH, vph=200, end_s=200)
ERRATIC = probe("Erratic", "plans=true")


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"))


def shortest_gap_s(result, link, other):
    ends_s = [start_s + length_s for start_s, length_s in result.spans(link, "Gg")]
    starts_s = [start_s for start_s, _ in result.spans(other, "Gg")]
    return min(start_s - end_s for end_s in ends_s for start_s in starts_s if start_s >= end_s)


def junction_of(net, **rules):
    with launch(["-n", str(net)], net.parent / "sumo.log") as sumo:
        (junction,) = discover(sumo, SignalRules(**rules), Calibration()).junctions
    return junction


@pytest.mark.parametrize("phases", ["standard", "all"])
@pytest.mark.parametrize("node", ["plain", "no inner lanes", "unregulated"])
def test_an_all_red_with_free_right_turns_is_kept(tmp_path, node, phases):
    net = crossroads(tmp_path, *["--no-internal-links"] * (node == "no inner lanes"))
    if node == "unregulated":
        plain = tmp_path / "node.xml"
        plain.write_text(plain.read_text().replace("traffic_light", "traffic_light_unregulated"))
        run_tool("netconvert", ["-n", plain, "-e", "edge.xml", "--no-turnarounds", "-o", net], tmp_path)
    red = ("grrgrrgrrgrr", 6)
    own = program(
        ("gGggrrgGggrr", 30), ("gyygrrgyygrr", 3), red, ("grrgGggrrgGg", 30), ("grrgyygrrgyy", 3), red
    )
    config = write_config(tmp_path, net, DEMAND, own, end=900)
    result = run(config, ERRATIC, tmp_path / "run", f"signals.phases={phases}")
    assert min(shortest_gap_s(result, 1, 4), shortest_gap_s(result, 4, 1)) >= 9
    assert not any(state[1] == state[4] == "G" for _, state in result.states())
    assert result.unsafe() == []


def test_a_flashing_step_that_is_never_reached_is_never_shown(tmp_path, net):
    own = program((NS, 30), (yellow(NS), 3), (EW, 20), (yellow(EW), 4), ("oooOOooooOOo", 60))
    own = own.replace('duration="4"', 'duration="4" next="0"').replace('"60"', '"60" next="4"')
    result = run(write_config(tmp_path, net, DEMAND, own), ERRATIC, tmp_path / "run")
    assert {state for _, state in result.states()} == {NS, yellow(NS), EW, yellow(EW)}


def test_people_start_ahead_of_the_traffic_that_turns_over_their_crossing(tmp_path):
    net = crossroads(tmp_path, "--sidewalks.guess", "--crossings.guess")
    steps = []
    for cars, people in (("gGgrrrgGgrrr", "rGrG"), ("rrrgGgrrrgGg", "GrGr")):
        steps += [("r" * 12 + people, 7), (cars + people, 20), (cars + "rrrr", 5), (yellow(cars) + "rrrr", 3)]
    result = run(write_config(tmp_path, net, DEMAND, program(*steps)), ERRATIC, tmp_path / "run")
    walks_s, turns_s = ({start_s for start_s, _ in result.spans(link, "Gg") if start_s} for link in (15, 0))
    assert len(turns_s) > 3
    assert {start_s - 7 for start_s in turns_s} <= walks_s
    assert result.unsafe() == []


def schedule(first, then):
    programs = '<tlLogic id="C" programID="off" type="static"/>' + two_stages(name="day")
    programs += program(("oooOOooooOOo", 60), name="flashing") + program((NS, 60), name="one-stage")
    switch = f'<WAUT id="w" refTime="0" startProg="{first}"><wautSwitch time="60" to="{then}"/></WAUT>'
    return f'{programs}{switch}<wautJunction wautID="w" junctionID="C"/>'


@pytest.mark.parametrize("first", ["off", "flashing", "one-stage"])
def test_a_signal_that_cannot_be_driven_at_the_start_keeps_its_schedule(tmp_path, net, first):
    config = write_config(tmp_path, net, DEMAND, schedule(first, "day"))
    own, result = (run(config, name, tmp_path / name) for name in ("as-is", "desra"))
    assert result.states() == own.states()
    assert EW in dict(result.states()).values()
    assert result.sumo_trips() == own.sumo_trips()
    assert [note for note in result.notes if "schedule" in note or "WAUT" in note] == [
        "Signals that cannot be driven at the start keep their schedules: C."
    ]


def test_a_plan_is_made_where_the_files_declare_a_program_called_off(tmp_path, net):
    demand = flows("nC Cs", vph=700, end_s=200) + flows("eC Cw", vph=100, end_s=200)
    result = run(write_config(tmp_path, net, demand, schedule("day", "off")), "webster", tmp_path / "run")
    assert result["arrived"] == result["vehicles"] > 0
    assert result.spans(1, "G")[1][1] > 2 * result.spans(4, "G")[1][1]


@pytest.mark.parametrize("then", ["off", "flashing"])
def test_no_schedule_switches_a_driven_signal_off(tmp_path, net, then):
    result = run(write_config(tmp_path, net, DEMAND, schedule("day", then)), ERRATIC, tmp_path / "run")
    assert {state for _, state in result.states()} == {NS, yellow(NS), EW, yellow(EW)}
    assert any("WAUT" in note for note in result.notes)


@pytest.fixture(scope="module")
def two_step_turn(tmp_path_factory):
    """Bicycles from the east turn left in two steps, and wait inside for the green of the north."""
    ways = [f'from="{a}C" to="C{b}"' for a, b in ("ns", "sn", "ew", "we")]
    connections = "".join(f'<connection {way} fromLane="{n}" toLane="{n}"/>' for way in ways for n in (0, 1))
    connections += '<connection from="eC" to="Cs" fromLane="0" toLane="0" indirect="1"/>'
    options = ("--bikelanes.guess", "--bikelanes.guess.max-speed=20")
    net = crossroads(tmp_path_factory.mktemp("net"), *options, connections=connections)
    assert "linkIndex2" in net.read_text()
    return net


BICYCLES = '<vType id="bike" vClass="bicycle"/>' + flows("eC Cs", vph=60, end_s=100, attributes='type="bike"')


def test_a_stop_line_inside_the_junction_is_no_approach(two_step_turn):
    junction = junction_of(two_step_turn)
    assert sorted(approach.edge_id for approach in junction.approaches) == ["eC", "nC", "sC", "wC"]
    (line,) = junction.inner_lines
    assert {phase.state[line.link] for phase in junction.phases} == {"G", "r"}


@pytest.mark.parametrize("controller", ["desra", "lookahead", "max-pressure", "actuated"])
def test_whoever_waits_inside_the_junction_is_served(tmp_path, two_step_turn, controller):
    """Nobody comes from the north, so only the bicycles need its green."""
    config = write_config(tmp_path, two_step_turn, BICYCLES + flows("wC Ce", end_s=100), end=500)
    result = run(config, controller, tmp_path / "run")
    assert result["arrived"] == result["vehicles"] > 2
    assert result.unsafe() == []


@pytest.mark.parametrize("phases", ["standard", "all"])
def test_an_inner_stop_line_may_have_a_light_of_its_own(tmp_path, two_step_turn, phases):
    text = two_step_turn.read_text()
    borrowed = int(re.search(r'linkIndex2="(\d+)"', text)[1])
    size = len(re.search(r'<phase [^>]*state="(\w+)"', text)[1])
    text = re.sub(r'linkIndex2="\d+"', f'linkIndex2="{size}"', text)
    text = re.sub(r'(<connection from=":[^>]*linkIndex=")\d+', rf"\g<1>{size}", text)
    text = re.sub(r'(<phase [^>]*state=")(\w+)', lambda match: match[0] + match[2][borrowed], text)
    (tmp_path / "own.net.xml").write_text(text)
    config = write_config(tmp_path, tmp_path / "own.net.xml", BICYCLES)
    result = run(config, ERRATIC, tmp_path / "run", f"signals.phases={phases}")
    assert result["arrived"] == result["vehicles"] > 0
    assert {length_s for _, length_s in result.spans(size, "y")} == {3}
    assert result.unsafe() == []


@pytest.mark.parametrize(
    ("controller", "name"), [("webster", "s.xml"), ("sumo-actuated", "s.xml.gz"), ("desra", "s.xml")]
)
def test_a_state_saved_under_any_controller_loads(tmp_path, net, controller, name):
    saving = {"save_state.times": 133, "save_state.files": name}
    run(write_config(tmp_path / "save", net, DEMAND, end=140, **saving), controller, tmp_path / "saved")
    config = write_config(tmp_path, net, DEMAND, load_state=name)
    shutil.copy(tmp_path / "saved" / "outputs" / name, tmp_path)
    run_tool("sumo", ["-c", config], tmp_path)
    own, result = (run(config, each, tmp_path / "run" / each) for each in ("as-is", controller))
    assert result["arrived"] == result["vehicles"] == own["arrived"] > 0
    assert result.states()[0] == own.states()[0]
    assert result.unsafe() == []


def test_a_stored_state_that_still_names_a_plan_loads(tmp_path, net):
    plan = two_stages(name="phasewise-static")
    saving = ["--save-state.times=50", "--save-state.files=s.xml"]
    run_tool("sumo", ["-c", write_config(tmp_path, net, DEMAND, plan), *saving], tmp_path)
    result = run(write_config(tmp_path, net, DEMAND, load_state="s.xml"), "as-is", tmp_path / "run")
    assert result["arrived"] == result["vehicles"] > 0
    assert "phasewise-static" in (tmp_path / "s.xml").read_text()


def test_a_state_saved_while_a_client_held_the_lights_does_not_freeze_them(tmp_path, net):
    with launch(["-c", str(write_config(tmp_path, net, DEMAND))], tmp_path / "sumo.log") as sumo:
        sumo.trafficlight.setRedYellowGreenState("C", NS)
        sumo.simulationStep(50)
        sumo.simulation.saveState(str(tmp_path / "s.xml"))
    result = run(write_config(tmp_path, net, DEMAND, load_state="s.xml"), "as-is", tmp_path / "run")
    assert result["arrived"] == result["vehicles"] > 0


def test_with_no_signal_to_measure_at_the_longest_queue_is_not_zero(tmp_path, net):
    result = run(write_config(tmp_path, net, DEMAND, schedule("off", "day")), "as-is", tmp_path / "run")
    assert result["mean_queue_m"] is result["max_queue_m"] is None
