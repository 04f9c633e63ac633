"""Kinds of fault that the odd scenarios found, each on a network that shows nothing else."""

from tiny_networks import (
    ARMS,
    NORTH_SOUTH,
    crossroads,
    flows,
    netconvert,
    nodes,
    probe,
    program,
    roads,
    run,
    two_stages,
    write_config,
    yellow,
)

from phasewise.audit.network_files import read_signals
from phasewise.sumo.install import run_tool


def test_sumos_delay_based_logic_starts_among_the_vehicles_of_a_saved_state(tmp_path):
    net, routes = crossroads(tmp_path / "net"), flows("nC Cs", vph=900) + flows("eC Cw", vph=200)
    config = write_config(tmp_path, net, routes, end=200)
    saving = ["--save-state.times=60", "--save-state.files=state.xml", "--end=61"]
    run_tool("sumo", ["-c", config, *saving], cwd=tmp_path)
    config = write_config(tmp_path, net, routes, begin=60, end=200, load_state="state.xml")

    result = run(config, "sumo-delay-based", tmp_path / "run")
    assert result.unsafe() == []
    # The logic sees the queue from the north, and holds its green beyond the minimum.
    assert max(duration_s for _, duration_s in result.spans(NORTH_SOUTH.index("G"), "G")) > 8
    assert "suddenly appeared" not in (tmp_path / "run" / "sumo.log").read_text()


def test_people_get_time_to_cross_at_a_junction_with_no_right_of_way_table(tmp_path):
    ends = {arm: (150 * x, 150 * y) for arm, (x, y) in ARMS.items()}
    points = nodes({"C": 'type="traffic_light_unregulated"'}, C=(0, 0), **ends)
    edges = roads(*(name for arm in ARMS for name in (f"{arm}C", f"C{arm}")), attributes='numLanes="2"')
    net = netconvert(tmp_path, points, edges, "--sidewalks.guess", "--crossings.guess", "--tls.yellow.time=1")

    result = run(write_config(tmp_path, net, flows("nC Cs", end_s=20)), probe("Erratic"), tmp_path / "run")
    assert result["requests"] > 5
    assert result.unsafe() == []


def test_a_turn_in_two_steps_is_no_foe_of_those_in_its_own_lane(tmp_path):
    connections = "".join(
        f'<connection from="eC" to="C{arm}" fromLane="0" toLane="0" indirect="{arm == "s"}"/>'
        for arm in "nws"
    )
    (signal,) = read_signals(crossroads(tmp_path, connections=connections)).values()
    straight_on, left, oncoming = 4, 5, 10
    assert straight_on not in signal.foes[left]
    assert oncoming in signal.foes[left]


def test_the_audit_believes_a_table_that_lists_no_foes(tmp_path):
    points = nodes({"C": 'type="traffic_light"'}, C=(0, 0), n=(0, 150), e=(150, 0))
    (signal,) = read_signals(netconvert(tmp_path, points, roads("nC", "Cn", "eC", "Ce"))).values()
    assert signal.links == {0, 1}
    assert not signal.unregulated
    assert not any(signal.foes.values())


def test_the_time_after_a_very_short_green_for_people_is_kept(tmp_path):
    net = crossroads(tmp_path, "--sidewalks.guess", "--crossings.guess")
    steps = []
    for cars, people in (("gGgrrrgGgrrr", "rGrG"), ("rrrgGgrrrgGg", "GrGr")):
        steps += [(cars + people, 3), (cars + "rrrr", 8), (yellow(cars) + "rrrr", 3)]
    result = run(
        write_config(tmp_path, net, flows("nC Cs"), program(*steps)), probe("Erratic"), tmp_path / "run"
    )
    assert result["requests"] > 5
    assert result.unsafe() == []


def test_a_lane_that_a_speed_sign_closes_at_the_start_still_gets_its_yellow(tmp_path):
    steps = '<step time="0" speed="0"/><step time="30" speed="14"/>'
    sign = f'<variableSpeedSign id="v" lanes="nC_0">{steps}</variableSpeedSign>'
    config = write_config(tmp_path, crossroads(tmp_path), flows("eC Cw"), two_stages(yellow_s=0) + sign)
    result = run(config, probe("Erratic"), tmp_path / "run")
    assert result.spans(0, "y")
    assert result.unsafe() == []


def test_a_free_turn_gets_the_all_red_of_a_program_that_has_no_yellow(tmp_path):
    steps = (("GGgGrrGGgrrr", 20), ("rrrGrrrrrrrr", 2), ("rrrGGgrrrGGg", 20), ("rrrGrrrrrrrr", 2))
    config = write_config(tmp_path, crossroads(tmp_path), flows("nC Cs"), program(*steps))
    result = run(config, probe("Erratic"), tmp_path / "run")
    assert result.spans(3, "y")
    assert result.unsafe() == []


def test_lights_that_share_a_lane_are_foes_if_their_other_lanes_cross(tmp_path):
    # The left turn from the kerb's lane crosses the way straight on from the other.
    ways = (("s", 0), ("e", 0), ("s", 1), ("e", 1))
    connections = "".join(f'<connection from="nC" to="C{to}" fromLane="{x}" toLane="{x}"/>' for to, x in ways)
    net = crossroads(tmp_path, edge='numLanes="2"', connections=connections)
    text = net.read_text().replace('linkIndex="2"', 'linkIndex="0"').replace('linkIndex="3"', 'linkIndex="1"')
    net.write_text(text)
    steps = (
        ("Ggrrrrrrrrrrrrrr", 20),
        ("yyrrrrrrrrrrrrrr", 3),
        ("rrrrGGGGrrrrrrrr", 20),
        ("rrrryyyyrrrrrrrr", 3),
    )
    config = write_config(tmp_path, net, flows("nC Cs"), program(*steps), end=900)
    result = run(config, probe("Erratic", "phases=all"), tmp_path / "run")
    assert result["requests"] > 5
    assert result.unsafe() == []


def test_a_foe_that_starts_as_a_turns_own_green_returns_waits_as_long_as_in_the_program(tmp_path):
    leading = (("rGGrrrrrrrrr", 20), ("ryyrrrrrrrrr", 3), ("rrrrrrrrrrrr", 1), ("Grrrrrrrrrrr", 2))
    both = (("GGgrrrGGgrrr", 20), ("yyyrrryyyrrr", 3), ("rrrGGgrrrGGg", 20), ("rrryyyrrryyy", 3))
    config = write_config(tmp_path, crossroads(tmp_path), flows("nC Cs"), program(*leading, *both))
    result = run(config, probe("Erratic"), tmp_path / "run")
    assert result["requests"] > 5
    assert result.unsafe() == []
