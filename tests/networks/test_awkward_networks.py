"""What real networks do, one kind at a time, each on a network of its own."""

import gzip
import re

import pytest
from tiny_networks import (
    EAST_WEST,
    EVERY_TURN,
    NORTH_SOUTH,
    THROUGH,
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

NS, EW, RED = NORTH_SOUTH, EAST_WEST, "r" * 12
DEMAND = flows(*THROUGH, vph=200, end_s=200)
FOOTWAYS = ("--sidewalks.guess", "--crossings.guess")
CONTROLLERS = [probe("Erratic", "plans=true"), "max-pressure", "desra", "lookahead", "webster"]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"))


def drive(config, *overrides):
    """Run several kinds of controller; all must be safe and get everyone through. Returns the erratic run."""
    results = [run(config, name, config.parent / f"run{i}", *overrides) for i, name in enumerate(CONTROLLERS)]
    for name, result in zip(CONTROLLERS, results, strict=True):
        assert result.unsafe() == [], name
        assert result["arrived"] == result["vehicles"] > 0, name
        assert (result["collisions"], result["emergency_brakes"]) == (0, 0), name
    assert results[0]["requests"] > 5
    return results[0]


def left_alone(config, *signals, overrides=()):
    own = run(config, "as-is", config.parent / "own")
    result = run(config, probe("Erratic"), config.parent / "run", *overrides)
    for signal in signals:
        assert result.states(signal) == own.states(signal)
        assert sum(bool(re.search(rf"\b{signal}\b", note)) for note in result.notes) == 1
    return result


def durations(spans):
    return {duration_s for _, duration_s in spans}


def relink(net, new_index):
    """Give the connections other positions in the state string."""
    text = re.sub(
        r'linkIndex="(\d+)"', lambda match: f'linkIndex="{new_index(int(match[1]))}"', net.read_text()
    )
    net.write_text(text)


def two_signals(folder, gap_m, first='type="traffic_light"', second='type="traffic_light"'):
    """A road from w to e through the nodes A and B, each crossed by a street."""
    places = {"w": (-150, 0), "A": (0, 0), "B": (gap_m, 0), "e": (gap_m + 150, 0)}
    places |= {"n": (0, 150), "s": (0, -150), "m": (gap_m, 150), "t": (gap_m, -150)}
    edges = roads("wA", "AB", "Be", "eB", "BA", "Aw", "nA", "As", "tB", "Bm")
    net = netconvert(folder, nodes({"A": first, "B": second}, **places), edges)
    return write_config(
        folder, net, flows("wA Be", "eB Aw", "nA As", "tB Bm", "nA Be", vph=150, end_s=200), end=500
    )


# Link indices


def test_indices_with_no_connection(tmp_path):
    net = crossroads(tmp_path)
    relink(net, lambda index: index + 2 if index >= 3 else index)
    net.write_text(re.sub(r'(<phase [^>]*state="...)', r"\1rr", net.read_text()))
    movements = drive(write_config(tmp_path, net, DEMAND)).table("movements")
    assert {row["links"] for row in movements if row["from_edge"] == "eC"} == {"5", "6", "7"}


def test_indices_with_several_connections(tmp_path):
    net = crossroads(tmp_path, "--tls.group-signals", edge='numLanes="2" speed="13.89"')
    movements = drive(write_config(tmp_path, net, flows(*EVERY_TURN, vph=60, end_s=200))).table("movements")
    assert len({row["links"] for row in movements}) < len(movements) == 12


def test_a_crossing_that_shares_its_index_with_cars(tmp_path):
    net = crossroads(tmp_path, *FOOTWAYS)
    relink(net, lambda index: {12: 4, 13: 1, 14: 10, 15: 7}.get(index, index))
    ns, ew = "gGgrrrgGgrrr", "rrrgGgrrrgGg"
    own = program((ns, 30), (yellow(ns), 3), (ew, 30), (yellow(ew), 3))
    walker = '<person id="p" depart="0" departPos="130"><walk from="nC" to="Cs" arrivalPos="10"/></person>'
    assert drive(write_config(tmp_path, net, walker + DEMAND, own))["pedestrian_delay_s"] < 120


# Roads


def test_a_signal_lane_shorter_than_a_car(tmp_path):
    places = nodes(
        {"C": 'type="traffic_light"'}, C=(0, 0), n=(0, 150), s=(0, -150), w=(-150, 0), v=(-12, 0), e=(150, 0)
    )
    net = netconvert(tmp_path, places, roads("nC", "Cs", "wv", "Ce") + roads("vC", attributes='length="0.2"'))
    config = write_config(tmp_path, net, flows("nC Cs", "wv Ce", end_s=200))
    movement = next(row for row in drive(config).table("movements") if row["from_edge"] == "vC")
    assert float(movement["storage_m"]) > 130
    for phase in (0, 1):
        stubborn = run(
            config, probe("Stubborn", f"phase={phase}"), tmp_path / "stubborn", "signals.max_red=40"
        )
        assert 20 < stubborn["longest_red_s"] <= 40


def test_one_signal_over_several_junctions(tmp_path):
    joined = 'type="traffic_light" tl="C"'
    movements = drive(two_signals(tmp_path, 25, joined, joined)).table("movements")
    assert {"AB", "BA"} < {row["from_edge"] for row in movements}


def test_a_shared_lane_whose_movements_have_different_greens(tmp_path, net):
    through, left = "GGrrrrGGrrrr", "rrGrrrrrgrrr"
    own = program(*(step for state in (through, left, EW) for step in [(state, 15), (yellow(state), 3)]))
    drive(write_config(tmp_path, net, flows("nC Cs", "nC Ce", "eC Cw", vph=120, end_s=200), own, end=700))


def test_bus_tram_and_bicycle_lanes(tmp_path):
    lanes = '<lane index="0" allow="bicycle"/><lane index="1" allow="bus"/><lane index="3" allow="tram"/>'
    edges = roads("nC", "Cs") + roads("wC", "Ce", attributes='numLanes="4"').replace("/>", f">{lanes}</edge>")
    places = nodes({"C": 'type="traffic_light"'}, C=(0, 0), n=(0, 150), s=(0, -150), w=(-150, 0), e=(150, 0))
    routes = flows("nC Cs", "wC Ce", end_s=200)
    for name in ("bicycle", "bus", "tram"):
        routes += f'<vType id="{name}" vClass="{name}"/>'
        routes += f'<flow id="{name}" type="{name}" from="wC" to="Ce" begin="0" end="200" period="50"/>'
    classes = drive(write_config(tmp_path, netconvert(tmp_path, places, edges), routes)).table("classes")
    assert [row["vehicle_class"] for row in classes] == ["bicycle", "bus", "passenger", "tram"]


@pytest.mark.parametrize("phases", ["standard", "all"])
def test_left_hand_traffic(tmp_path, phases):
    net = crossroads(tmp_path, "--lefthand", edge='numLanes="3" speed="13.89"')
    config = write_config(tmp_path, net, flows(*EVERY_TURN, vph=60, end_s=200), end=600)
    movements = drive(config, f"signals.phases={phases}").table("movements")
    assert {row["to_edge"]: row["turn"] for row in movements if row["from_edge"] == "sC"} == {
        "Cw": "left",
        "Cn": "through",
        "Ce": "right",
    }


# Which program runs, and who holds the signal


def test_the_running_program_is_the_last_of_an_additional_file(tmp_path, net):
    programs = two_stages(yellow_s=4, name="first") + two_stages(yellow_s=6, name="second")
    assert durations(drive(write_config(tmp_path, net, DEMAND, programs)).spans(1, "y")) == {6}


def test_a_program_in_an_included_file(tmp_path, net):
    (tmp_path / "inner.xml").write_text(f"<additional>{two_stages(yellow_s=5)}</additional>")
    config = write_config(tmp_path, net, DEMAND, '<include href="inner.xml"/>')
    assert durations(run(config, probe("Erratic"), tmp_path / "run").spans(1, "y")) == {5}
    own = run(config, "as-is", tmp_path / "own")
    assert own.unsafe() == []


SCHEDULE = (
    two_stages(name="day")
    + two_stages(green_s=10, name="night")
    + '<WAUT id="w" refTime="0" startProg="day"><wautSwitch time="100" to="night"/></WAUT>'
    + '<wautJunction wautID="w" junctionID="C"/>'
)


@pytest.mark.parametrize(
    "own",
    [two_stages(), two_stages(kind="actuated"), two_stages(kind="delay_based"), SCHEDULE],
    ids=["phase timer", "actuated", "delay based", "schedule"],
)
def test_nothing_takes_a_held_signal_back(tmp_path, net, own):
    config = write_config(tmp_path, net, DEMAND, own)
    assert run(config, probe("Stubborn"), tmp_path / "held", "signals.max_red=9999").states() == [(0, NS)]
    drive(config)


def test_as_is_keeps_its_schedule(tmp_path, net):
    result = run(write_config(tmp_path, net, DEMAND, SCHEDULE), "as-is", tmp_path / "run")
    assert {10, 30} <= durations(result.spans(1, "G"))


def test_nema_logic(tmp_path):
    net = crossroads(tmp_path, "--tls.default-type=NEMA", edge='numLanes="3" speed="13.89"')
    assert 'type="NEMA"' in net.read_text()
    drive(write_config(tmp_path, net, flows(*EVERY_TURN, vph=60, end_s=200), end=600))


# Programs

NORTH = "GGGrrrrrrrrr"
PROGRAMS = {
    "repeated stages": [(NS, 20), (NS, 9), (yellow(NS), 3), (EW, 9), (yellow(EW), 3)] * 2,
    "several clearance steps": [
        (NS, 20),
        ("yygrrryygrrr", 4),
        ("rryrrrrryrrr", 4),
        (RED, 2),
        (EW, 20),
        (yellow(EW), 5),
    ],
    "all-reds": [(NS, 20), (yellow(NS), 3), (RED, 6), (EW, 20), (yellow(EW), 3), (RED, 2)],
    "a long all-red": [(NS, 20), (yellow(NS), 3), (RED, 12), (EW, 20), (yellow(EW), 3)],
    "no yellow at all": [(NS, 20), (EW, 20)],
    "starts in a clearance": [(yellow(EW), 3), (NS, 20), (yellow(NS), 3), (EW, 20)],
    "links never green": [
        ("GGrrrrGGrrrr", 20),
        ("yyrrrryyrrrr", 3),
        ("rrrrGrrrrrGr", 20),
        ("rrrryrrrrryr", 3),
    ],
    "turn on red": [("GGgsrrGGgsrr", 20), ("yyysrryyysrr", 3), ("srrGGgsrrGGg", 20), ("srryyysrryyy", 3)],
    "red and yellow": [
        (NS, 20),
        (yellow(NS), 3),
        ("rrruuurrruuu", 1),
        (EW, 20),
        (yellow(EW), 3),
        ("uuurrruuurrr", 1),
    ],
    "links switched off": [
        ("oGgrrrOGgrrr", 20),
        ("oyyrrrOyyrrr", 3),
        ("orrGGgOrrrgg", 20),
        ("orryyyOrrryy", 3),
    ],
    "priority lost at once": [(NORTH, 9), (NS, 20), (yellow(NS), 3), (EW, 20), (yellow(EW), 3)],
    "foes with priority together": [
        (NS.upper().replace("R", "r"), 20),
        (yellow(NS), 3),
        (EW, 20),
        (yellow(EW), 3),
    ],
}


@pytest.mark.parametrize("case", PROGRAMS)
def test_odd_programs_are_driven_safely(tmp_path, net, case):
    result = drive(write_config(tmp_path, net, DEMAND, program(*PROGRAMS[case])))
    for link in range(12):
        own_letters = {state[link] for state, _ in PROGRAMS[case]}
        shown = {state[link] for _, state in result.states()}
        assert bool(shown & set("Gg")) == bool(own_letters & set("Gg"))
        assert own_letters & set("suoO") <= shown


def test_a_program_that_jumps_between_its_steps(tmp_path, net):
    own = program((NS, 20), (EW, 20), (yellow(NS), 4), (RED, 2), (yellow(EW), 5))
    for step, following in ((NS, 2), (EW, 4), (RED, 1), (yellow(EW), 0)):
        own = own.replace(f'state="{step}"', f'state="{step}" next="{following}"')
    result = drive(write_config(tmp_path, net, DEMAND, own))
    assert (durations(result.spans(1, "y")), durations(result.spans(4, "y"))) == ({4}, {5})


def test_no_controller_of_ours_shows_foes_priority_together(tmp_path, net):
    own = program(*PROGRAMS["foes with priority together"])
    result = run(write_config(tmp_path, net, DEMAND, own), probe("Erratic"), tmp_path / "run")
    assert not any(state[2] == state[7] == "G" for _, state in result.states())


def test_a_fast_road_gets_a_longer_yellow(tmp_path):
    net = crossroads(tmp_path, length_m=400, edge='speed="25"')
    config = write_config(tmp_path, net, flows(*THROUGH, vph=400, end_s=200), two_stages(yellow_s=0), end=500)
    assert min(durations(drive(config).spans(1, "y"))) >= 5


# Signals to leave alone


@pytest.mark.parametrize(
    "own",
    [
        program((NS, 30), (yellow(NS), 3), (RED, 30)),
        program((RED, 30), ("y" * 12, 3)),
        program(("oooOOOoooOOO", 90)),
        '<tlLogic id="C" programID="off" type="static" offset="0"/>',
    ],
    ids=["one green stage", "no green stage", "blinking", "switched off"],
)
def test_a_signal_with_nothing_to_choose_keeps_its_program(tmp_path, own):
    config = two_signals(tmp_path, 200, second='type="traffic_light" tl="C"')
    links = len(re.findall('tl="C"', (tmp_path / "net.net.xml").read_text()))
    own = re.sub(r'state="(\w+)"', lambda match: f'state="{match[1][:links]}"', own)
    config = write_config(tmp_path, tmp_path / "net.net.xml", flows("wA Be", "nA As"), own)
    assert left_alone(config, "C")["requests"] > 5


def test_rail_signals_and_level_crossings_keep_working(tmp_path):
    kinds = {"C": 'type="traffic_light"', "X": 'type="rail_crossing"', "R": 'type="rail_signal"'}
    places = {"C": (0, 0), "n": (0, 150), "s": (0, -150), "w": (-150, 0), "X": (150, 0), "e": (300, 0)}
    places |= {"p": (150, 900), "R": (150, 500), "q": (150, -500)}
    edges = roads("nC", "Cs", "wC", "CX", "Xe") + roads(
        "pR", "RX", "Xq", attributes='allow="rail" speed="20"'
    )
    routes = '<vType id="train" vClass="rail"/>' + flows("nC Cs", "wC Xe", end_s=200)
    routes += flows("pR Xq", vph=30, end_s=200, attributes='type="train"')
    config = write_config(tmp_path, netconvert(tmp_path, nodes(kinds, **places), edges), routes)
    drive(config)
    result = left_alone(config, "X", "R")
    assert len(result.states("X")) > 2


@pytest.mark.parametrize("choice", ["signals.only=[A]", "signals.except=[B]"])
def test_signals_are_chosen_by_id(tmp_path, choice):
    result = left_alone(two_signals(tmp_path, 200), "B", overrides=[choice])
    assert len(result.states("A")) > 2 * len(result.states("B"))


# Pedestrians


def test_people_get_time_to_cross_a_wide_road(tmp_path):
    net = crossroads(tmp_path, *FOOTWAYS, length_m=80, edge='numLanes="3" speed="13.89"')
    walkers = '<personFlow id="p" begin="0" end="150" period="15"><walk from="nC" to="Cs"/></personFlow>'
    result = drive(write_config(tmp_path, net, walkers + DEMAND, end=600))
    assert result["pedestrians"] == 10
    assert 0 < result["pedestrian_delay_s"] < 120


def test_a_waiting_person_is_served_within_the_longest_red(tmp_path):
    net = crossroads(tmp_path, *FOOTWAYS, length_m=30)
    walker = '<person id="p" depart="0"><walk from="wC" to="Ce"/></person>'
    config = write_config(tmp_path, net, walker + flows("nC Cs"))
    result = run(config, probe("Stubborn"), tmp_path / "run", "signals.max_red=60")
    assert 20 < result["pedestrian_delay_s"] <= 60 + 10  # Walking itself loses a little.
    assert 20 < result["pedestrian_max_wait_s"] <= 60
    assert result["overrules"] > 0


# Lock-ups


@pytest.mark.parametrize(
    "controller", ["max-pressure", "delay-pressure", "desra", "lookahead", "longest-queue"]
)
def test_a_green_under_which_nothing_moves_does_not_hold_the_junction(tmp_path, net, controller):
    broken_down = (
        '<trip id="stuck" depart="0" from="nC" to="Cs"><stop lane="Cs_0" endPos="6" duration="999"/></trip>'
    )
    routes = broken_down + flows("nC Cs", vph=900) + flows("eC Cn", vph=200)
    result = run(write_config(tmp_path, net, routes, two_stages(), end=450), controller, tmp_path / "run")
    side_road = [row for row in result.table("trips") if row["origin"] == "eC"]
    assert {row["state"] for row in side_road} == {"arrived"}
    assert max(float(row["delay_s"]) for row in side_road) < 60


@pytest.mark.parametrize("controller", ["max-pressure", "desra", "lookahead", "actuated"])
def test_a_driver_stuck_in_the_wrong_lane_does_not_hold_the_junction(tmp_path, controller):
    net = crossroads(tmp_path, edge='numLanes="2" speed="13.89"')
    at_line = 'depart="0" from="nC" departPos="135" departSpeed="0"'
    routes = f'<trip id="parked" {at_line} to="Ce" departLane="1"><stop lane="nC_1" duration="999"/></trip>'
    routes += f'<trip id="wrong" {at_line} to="Ce" departLane="0"/>'
    routes += flows("nC Cs", vph=900) + flows("eC Cw", vph=200)
    trips = run(write_config(tmp_path, net, routes, end=450), controller, tmp_path / "run").table("trips")
    assert next(row["state"] for row in trips if row["id"] == "wrong") == "unfinished"
    assert max(float(row["delay_s"]) for row in trips if row["origin"] == "eC") < 60


# Time and demand


def test_a_late_begin_with_short_steps_and_no_end(tmp_path, net):
    routes = flows(*THROUGH, begin_s=25203, end_s=25300)
    config = write_config(
        tmp_path, net, routes, two_stages(yellow_s=3.5), begin=25203, end=None, step_length=0.1
    )
    result = drive(config)
    assert durations(result.spans(1, "y")) == {3.5}
    assert result.table("timeseries")[0]["time_s"] == "25233.0"


def test_gzipped_files(tmp_path, net):
    plain = run(write_config(tmp_path, net, DEMAND, two_stages()), "webster", tmp_path / "plain")
    files = {
        "net_file": net,
        "route_files": tmp_path / "demand.rou.xml",
        "additional_files": tmp_path / "more.add.xml",
    }
    for path in files.values():
        (tmp_path / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    config = write_config(tmp_path, net, "", **{option: f"{path.name}.gz" for option, path in files.items()})
    packed = run(config, "webster", tmp_path / "packed")
    assert packed.repeatable_figures() == plain.repeatable_figures()
    assert packed.unsafe() == []


def test_no_lanes_inside_the_junction(tmp_path):
    net = crossroads(tmp_path, "--no-internal-links", edge='numLanes="2" speed="13.89"')
    drive(write_config(tmp_path, net, flows(*EVERY_TURN, vph=60, end_s=200), end=600), "signals.phases=all")


def test_demand_in_every_form(tmp_path):
    routes = """
        <route id="east" edges="wC Ce"/>
        <flow id="routed" route="east" begin="0" end="100" number="5"/>
        <flow id="unrouted" from="nC" to="Cs" begin="0" end="100" period="20"/>
        <vehicle id="named" route="east" depart="1"/>
        <vehicle id="nested" depart="2"><route edges="sC Cn"/></vehicle>
        <trip id="trip" from="eC" to="Cs" depart="3"/>
        <person id="walker" depart="4"><walk from="nC" to="Cs"/></person>
        <person id="driver" depart="5"><personTrip from="eC" to="Cw" modes="car"/></person>
    """
    result = drive(write_config(tmp_path, crossroads(tmp_path, *FOOTWAYS), routes, end=None))
    assert (result["vehicles"], result["pedestrians"]) == (14, 1)


@pytest.mark.parametrize("option", [{"random": "true"}, {"max_depart_delay": 5}])
def test_a_config_cannot_defeat_the_seed_or_discard_vehicles(tmp_path, net, option):
    routes = flows(*THROUGH, vph=1500, end_s=200)
    plain = run(write_config(tmp_path, net, routes, end=200), "as-is", tmp_path / "plain")
    odd = run(write_config(tmp_path, net, routes, end=200, **option), "as-is", tmp_path / "odd")
    assert plain["never_entered"] > 0
    assert odd.repeatable_figures() == plain.repeatable_figures()


@pytest.mark.parametrize("indices", [(0, 1), (0, 0)], ids=["own letters", "one letter"])
def test_merging_lanes_never_both_get_priority_among_all_phases(tmp_path, indices):
    places = nodes({"C": 'type="traffic_light"'}, C=(0, 0), w=(-150, 0), e=(150, 0), n=(0, 150), s=(0, -150))
    edges = roads("wC", attributes='speed="13.89" numLanes="2"') + roads("Ce", "nC", "Cs")
    turns = [("wC", "Ce", 0, indices[0]), ("wC", "Ce", 1, indices[1]), ("nC", "Cs", 0, indices[1] + 1)]
    link = '<connection from="{}" to="{}" fromLane="{}" toLane="0"'
    merging = "g" * len(set(indices))
    stages = (f"{merging}r", f"{'r' * len(merging)}G")
    steps = [step for state in stages for step in ((state, 30), (yellow(state), 3))]
    net = netconvert(
        tmp_path,
        places,
        edges,
        connections="".join(f"{link.format(*turn)}/>" for turn in turns),
        signals=program(*steps, name="0")
        + "".join(f'{link.format(*turn)} tl="C" linkIndex="{turn[3]}"/>' for turn in turns),
    )
    config = write_config(tmp_path, net, flows("wC Ce", "nC Cs", vph=600))
    result = run(config, "max-pressure:phases=all", tmp_path / "run")
    shown = {state[: len(merging)] for _, state in result.states()}
    assert "G" * len(merging) not in shown
    assert any("g" in state for state in shown)
    assert result.unsafe() == []
