"""The safety layer's rules against lock-ups, each on a network that shows the fault without the rule."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from tiny_networks import crossroads, flows, netconvert, nodes, probe, roads, run, two_stages, write_config

from phasewise.model.junction import InnerLine
from phasewise.sensing.box import Box
from phasewise.sensing.close_pairs import ClosePairs
from phasewise.signals.push_buttons import PushButtons
from phasewise.signals.stuck_lanes import StuckLanes
from phasewise.testing import made_up_junction

# Vehicles left inside the junction

CROSSINGS = range(20, 24)
CRAWLER = (
    '<vType id="slow" maxSpeed="1.8" speedDev="0" sigma="0"/><trip id="crawler" type="slow" depart="0" '
    'from="wC" to="Ce" departLane="2" departPos="-1" departSpeed="max" arrivalPos="10"/>'
)
WALKER = '<person id="p" depart="0" departPos="1"><walk from="Ce" to="eC" arrivalPos="-5"/></person>'


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    options = ("--sidewalks.guess", "--crossings.guess", "--tls.left-green.time=0")
    return crossroads(tmp_path_factory.mktemp("net"), *options, edge='numLanes="3" speed="13.89"')


def first_walk(result):
    """Its start and its length."""
    return min(span for link in CROSSINGS for span in result.spans(link, "Gg"))


def test_a_walk_waits_for_a_vehicle_that_is_still_inside_the_junction(tmp_path, net, monkeypatch):
    config = write_config(tmp_path, net, CRAWLER + WALKER, end=60)
    guarded = run(config, probe("Rotating"), tmp_path / "guarded")
    assert float(guarded.sumo_trips()[0]["waitingTime"]) == 0
    assert guarded.unsafe() == []
    monkeypatch.setattr(Box, "is_blocked", lambda *_, **__: False)
    unguarded = run(config, probe("Rotating"), tmp_path / "unguarded")
    assert 4 < first_walk(guarded)[0] - first_walk(unguarded)[0] <= 15


def test_a_vehicle_with_a_queue_ahead_holds_a_walk_for_four_seconds_only(tmp_path, net):
    parked = (
        '<trip id="parked" depart="0" from="Ce" to="Ce" departLane="2" departPos="5" departSpeed="0">'
        '<stop lane="Ce_2" endPos="6" duration="999"/></trip>'
    )
    starts_s = [
        first_walk(run(write_config(tmp_path, net, routes, end=60), probe("Rotating"), tmp_path / name))[0]
        for name, routes in {"empty": WALKER, "full": parked + CRAWLER + WALKER}.items()
    ]
    assert starts_s[1] - starts_s[0] == 4


@pytest.mark.parametrize(
    ("ahead", "speed_mps", "is_blocked"),
    [
        ("a free road", 0, True),
        ("a signal at 50 m", 0, True),
        ("a signal at 1 m", 0, False),
        ("a signal at 1 m", 1, True),
        ("an inner stop line", 0, False),
    ],
)
def test_no_green_waits_for_vehicles_that_stand_at_a_further_stop_line(ahead, speed_mps, is_blocked):
    junction = made_up_junction()
    exits = {"a signal at 50 m": ("next", 50), "a signal at 1 m": ("next", 1)}
    signal, length_m = exits.get(ahead, (None, 1))
    junction = replace(
        junction,
        movements=tuple(replace(x, inside=(":inside_0",)) for x in junction.movements),
        exits=tuple(replace(x, next_signal=signal, length_m=length_m) for x in junction.exits),
        inner_lines=(InnerLine(":inside_0", 0),) if ahead == "an inner stop line" else (),
    )
    traffic = SimpleNamespace(vehicles_on=lambda lane: ["car"], speed_mps=lambda vehicle: speed_mps)
    assert Box(junction, traffic).is_blocked(0, frozenset()) == is_blocked


# A crowd at the kerb


@pytest.mark.parametrize(("people", "is_long"), [(3, False), (20, True)])
def test_a_crowd_keeps_its_green_until_the_first_have_crossed(tmp_path, net, people, is_long):
    walkers = "".join(WALKER.replace('id="p"', f'id="{x}"') for x in range(people))
    config = write_config(tmp_path, net, walkers, end=90)
    result = run(config, probe("Rotating"), tmp_path / "run", "signals.min_green=15")
    assert first_walk(result)[1] == (15 + 16 if is_long else 15)  # 19.2 m at 1.2 m/s
    assert result.unsafe() == []


@pytest.mark.parametrize("always_called", [False, True])
def test_a_stream_of_people_leaves_a_gap_for_a_turn_that_waits_inside(
    tmp_path, net, monkeypatch, always_called
):
    if always_called:  # As by somebody who is hemmed in at the kerb, so that it never closes by itself.
        monkeypatch.setattr(PushButtons, "uncalled", lambda *_: frozenset())
    people = "".join(
        f'<personFlow id="{a}" end="300" period="3" departPos="{start_m}">'
        f'<walk from="{a}" to="{b}" arrivalPos="{end_m}"/></personFlow>'
        for a, b, start_m, end_m in [("Cs", "sC", 5, -5), ("sC", "Cs", -5, 5)]
    )
    turn = '<trip id="turn" depart="20" from="wC" to="Cs" departLane="best"/>'
    config = write_config(tmp_path, net, people + turn, end=300)
    result = run(config, probe("Stubborn", "phase=1"), tmp_path / "run")
    assert 60 <= float(result.sumo_trips()[0]["waitingTime"]) <= 120
    assert result["pedestrian_max_wait_s"] <= 45
    monkeypatch.setattr(Box, "crossings_in_the_way", lambda *_: frozenset())
    unguarded = run(config, probe("Stubborn", "phase=1"), tmp_path / "unguarded")
    assert float(unguarded.sumo_trips()[0]["waitingTime"]) > 200


# Two signals 14 m apart


@pytest.fixture(scope="module")
def close_pair(tmp_path_factory):
    """Signals A and B on one road, with a left turn into a side street from each end of the road between."""
    folder = tmp_path_factory.mktemp("pair")
    places = {"w": (-150, 0), "A": (0, 0), "B": (28, 0), "e": (178, 0), "s": (0, -150), "n": (28, 150)}
    edges = roads("wA", "Aw", "eB", "Be", "sA", "As", "nB", "Bn")
    edges += roads("AB", "BA", attributes='speed="13.89" numLanes="2"')
    lanes = dict.fromkeys(["wA AB", "wA As", "sA AB", "sA Aw", "BA Aw"], 0) | {"BA As": 1}
    lanes |= dict.fromkeys(["eB BA", "eB Bn", "nB BA", "nB Be", "AB Be"], 0) | {"AB Bn": 1}
    connections = "".join(
        f'<connection from="{turn[:2]}" to="{turn[3:]}" fromLane="{lane}" toLane="0"/>'
        for turn, lane in lanes.items()
    )
    points = nodes(dict.fromkeys("AB", 'type="traffic_light"'), **places)
    flows_vph = {"wA Be": 330, "eB Aw": 330, "wA Bn": 200, "eB As": 200, "sA Be": 60, "nB Aw": 60}
    routes = "".join(
        f'<flow id="{index}" from="{route[:2]}" to="{route[3:]}" end="900" period="exp({vph / 3600})" '
        'departSpeed="max"/>'
        for index, (route, vph) in enumerate(flows_vph.items())
    )
    return write_config(folder, netconvert(folder, points, edges, connections=connections), routes, end=1200)


def test_opposite_left_turns_between_close_signals_do_not_lock_each_other(tmp_path, close_pair, monkeypatch):
    guarded = [run(close_pair, "halting-pressure", tmp_path / f"{seed}", seed=seed) for seed in (1, 2, 3)]
    assert [result["unfinished"] for result in guarded] == [0, 0, 0]
    assert guarded[0].unsafe() == []
    monkeypatch.setattr(ClosePairs, "turns_at_risk", lambda *_: [])
    unguarded = (run(close_pair, "halting-pressure", tmp_path / f"u{seed}", seed=seed) for seed in (1, 2, 3))
    assert any(result["unfinished"] > 20 for result in unguarded)


def test_a_driver_at_the_line_between_close_signals_gets_priority_before_entering(tmp_path, close_pair):
    routes = '<trip id="left" depart="10" from="AB" to="Bn" departLane="1" departPos="-2" departSpeed="0"/>'
    config = write_config(tmp_path, close_pair.with_name("net.net.xml"), routes, end=30)
    overrules = [
        run(config, probe("Stubborn", f"phase={x}"), tmp_path / str(x))["overrules_overflowing_turn"]
        for x in range(3)
    ]
    # Only the phase in which the turn gives way is refused: not its own, nor that of the side street.
    assert [*map(bool, overrules)] == [True, False, False]


# A stop-line lane that is shorter than a car


def test_a_driver_from_a_side_road_who_waits_inside_the_node_before_the_line_gets_green(tmp_path):
    places = {"C": (0, 0), "n": (0, 150), "s": (0, -150), "e": (150, 0), "m": (-20, 0), "w": (-150, 0)}
    points = nodes({"C": 'type="traffic_light"', "m": 'keepClear="false"'}, x=(-20, 80), **places)
    edges = roads("nC", "Cs", "Ce", "wm", "xm") + roads("mC", attributes='speed="13.89" length="0.2"')
    net = netconvert(tmp_path, points, edges)
    config = write_config(tmp_path, net, '<trip id="side" depart="0" from="xm" to="Ce"/>', end=200)
    results = [run(config, probe("Stubborn", f"phase={x}"), tmp_path / str(x)) for x in (0, 1)]
    assert [result["unfinished"] for result in results] == [0, 0]
    assert 100 < max(result["longest_red_s"] for result in results) <= 120


# A driver whose exit is full at every green


def test_a_green_is_held_for_a_driver_whom_earlier_greens_did_not_help(tmp_path, monkeypatch):
    net = crossroads(tmp_path, signals=two_stages())
    # Whenever the queue on the exit moves up, another vehicle pulls out into the gap.
    routes = (
        '<flow id="queue" begin="0" end="400" period="5" from="Ce" to="Ce" departPos="5.1" departSpeed="0">'
    )
    routes += '<stop lane="Ce_0" endPos="14.1" duration="85"/></flow>'
    routes += '<trip id="stuck" depart="2" from="wC" to="Ce"/>' + flows(
        "nC Cs", vph=600, begin_s=3, end_s=400
    )
    config = write_config(tmp_path, net, routes, end=400)

    def driver(result):
        return next(row["state"] for row in result.table("trips") if row["id"] == "stuck")

    alone = "signals.jam_relief=false"
    held = run(config, "longest-queue:step=15", tmp_path / "held", alone)
    assert driver(held) == "arrived"
    assert 25 <= max(length_s for _, length_s in held.spans(10, "Gg")) <= 70
    assert held.unsafe() == []
    assert held["longest_red_s"] <= 120
    monkeypatch.setattr(StuckLanes, "held_for", lambda *_: None)
    assert driver(run(config, "longest-queue:step=15", tmp_path / "unheld", alone)) == "unfinished"


def test_a_hold_ends_once_the_driver_has_moved_and_a_vain_one_is_not_repeated_at_once():
    standing_s = {0: 119, 1: 30}
    stuck = StuckLanes(120, standing_s.get)
    assert stuck.held_for(0, [0, 1]) is None
    standing_s[0] = 124
    assert [stuck.held_for(time_s, [0, 1]) for time_s in (5, 60, 65, 120, 125)] == [0, 0, None, None, 0]
    standing_s[0] = 0
    assert stuck.held_for(130, [0, 1]) is None
