"""Signals that work together in a jam, each time on a network that shows the fault without them."""

from types import SimpleNamespace

import pytest
from tiny_networks import flows, netconvert, nodes, probe, roads, run, write_config

from phasewise.model.overrules import Rule
from phasewise.sensing.queue_chains import QueueChains
from phasewise.sensing.rings import Rings
from phasewise.signals.starvation_guard import WATCH_S, StarvationGuard
from phasewise.simulation.jam_relief import JamRelief
from phasewise.testing import made_up_junction, movement_index

OFF = "signals.jam_relief=false"
SIGNAL = 'type="traffic_light"'

# A ring of queues round a block


def rings(lengths_m, vehicles):
    """Lane a leads on to b and c, which both lead on to d, and that back to a."""
    after = {"a": "bc", "b": "d", "c": "d", "d": "a"}
    graph = SimpleNamespace(length_m=lengths_m.get, lanes_after=after.get)
    return Rings(graph, SimpleNamespace(vehicles_on=lambda lane: ["car"] * vehicles.get(lane, 0)))


@pytest.mark.parametrize(
    ("c_m", "vehicles", "share"),
    [
        (60, {"a": 8, "b": 2, "c": 8, "d": 8}, 1),
        (60, {"a": 8, "b": 4, "c": 2, "d": 8}, 150 / 180),
        (60, {"a": 5, "b": 8, "c": 8, "d": 8}, 0),  # a itself has room
        (280, {"a": 8, "c": 40, "d": 8}, 1),
        (281, {"a": 8, "c": 40, "d": 8}, 120 / 180),  # the way over c is too long to count
    ],
)
def test_the_short_ring_with_least_room_counts(c_m, vehicles, share):
    found = rings({"a": 60, "b": 60, "c": c_m, "d": 60}, vehicles)
    assert found.filled_share("a") == pytest.approx(share)


@pytest.fixture(scope="module")
def block(tmp_path_factory):
    """One-way streets round the block ABCD. Everyone drives along two of its sides."""
    folder = tmp_path_factory.mktemp("block")
    places = {"A": (0, 0), "B": (100, 0), "C": (100, 100), "D": (0, 100)}
    places |= {"a": (-150, 0), "b": (100, -150), "c": (250, 100), "d": (0, 250)}
    places |= {"e": (0, -150), "f": (250, 0), "g": (100, 250), "h": (-150, 100)}
    edges = roads("AB", "BC", "CD", "DA", "aA", "bB", "cC", "dD", "Ae", "Bf", "Cg", "Dh")
    net = netconvert(folder, nodes(dict.fromkeys("ABCD", SIGNAL), **places), edges)
    routes = flows("aA Cg", "bB Dh", "cC Ae", "dD Bf", vph=700, end_s=200)
    return write_config(folder, net, routes, end=900)


@pytest.mark.parametrize(
    "controller", ["actuated", "longest-queue", pytest.param(probe("Rotating"), id="restless")]
)
def test_a_nearly_full_ring_goes_before_those_who_would_join_it(tmp_path, block, controller):
    relieved = run(block, controller, tmp_path / "relieved")
    assert relieved["overrules_full_ring"] > 0
    assert (relieved["status"], relieved["unfinished"]) == ("ok", 0)
    assert relieved["longest_red_s"] <= 120
    assert relieved.unsafe() == []
    locked = run(block, controller, tmp_path / "locked", OFF)
    assert (locked["status"], locked["overrules_full_ring"]) == ("gridlock", 0)


@pytest.mark.parametrize(("exit_is_free", "rules"), [(True, [Rule.FULL_RING]), (False, [])])
def test_a_full_ring_with_a_stuck_driver_keeps_its_claim_unless_it_has_locked(exit_is_free, rules):
    junction = made_up_junction()
    lane = junction.lanes[0].id
    graph = SimpleNamespace(
        lanes_of=lambda edge: [{"ring": lane, "on": "on_0"}[edge]],
        lanes_after={lane: ["on_0"], "on_0": [lane]}.get,
        edges_after=lambda lane: (),
        length_m=lambda lane: 7.5,
        links_into=lambda signal, edge: {},
    )
    traffic = SimpleNamespace(
        vehicle_ids=tuple,
        vehicles_on=lambda x: {lane: ["driver"], "on_0": ["ahead"]}.get(x, []),
        edges_ahead={"driver": ["ring", "on"], "ahead": ["on"] if exit_is_free else ["on", "ring"]}.get,
        position_m=lambda vehicle: 5.0,
        speed_mps=lambda vehicle: 0.0,
        standing_s={"driver": 200.0, "ahead": 20.0}.get,
    )
    claims = JamRelief([junction], graph, traffic).claims(0.0, {junction.id: [0]})
    assert [claim.rule for claim in claims.values()] == rules


def test_the_rules_act_alike_over_a_socket(tmp_path, block):
    direct, remote = (
        run(block, probe("Rotating"), tmp_path / x, "time.end=300", backend=x) for x in ("libsumo", "traci")
    )
    assert direct["overrules_full_ring"] > 0
    assert direct.repeatable_figures() == remote.repeatable_figures()


# A driver behind merge after merge


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """Signals A, B and C on a street that ends in a slow road. A side street joins at each."""
    places = {"w": (-100, 0), "A": (0, 0), "B": (60, 0), "C": (120, 0), "e": (180, 0), "z": (200, 0)}
    places |= {"a": (0, 100), "b": (60, 100), "c": (120, 100)}
    edges = roads("wA", "AB", "BC", "Ce", "aA", "bB", "cC") + roads("ez", attributes='speed="1"')
    return netconvert(tmp_path_factory.mktemp("street"), nodes(dict.fromkeys("ABC", SIGNAL), **places), edges)


SIDE_STREETS = flows("aA ez", "bB ez", "cC ez", vph=900, end_s=1500)


def test_the_signals_ahead_of_a_stuck_driver_serve_the_queues_in_the_way(tmp_path, street):
    stuck = '<trip id="stuck" depart="100" from="wA" to="ez" arrivalPos="1"/>'
    config = write_config(tmp_path, street, SIDE_STREETS + stuck, end=1500)

    def driver(result):
        return next(row["state"] for row in result.table("trips") if row["id"] == "stuck")

    relieved = run(config, probe("Stubborn"), tmp_path / "relieved", trace=True)
    assert driver(relieved) == "arrived"
    overrules = [row for row in relieved.table("decisions") if row["rule"] == "stuck_queue"]
    assert {row["signal"] for row in overrules if row["shown_phase"] != row["asked_phase"]} >= {"B", "C"}
    # While the street is full, the controller has its phase, but the side street may not fill the gaps.
    assert any(row["request"] and row["shown_phase"] == row["asked_phase"] for row in overrules)
    assert relieved["longest_red_s"] <= 120
    assert relieved.unsafe() == []
    assert driver(run(config, probe("Stubborn"), tmp_path / "alone", OFF)) == "unfinished"


def test_no_green_is_held_for_a_queue_behind_a_breakdown(tmp_path, street):
    stop = '<stop lane="Ce_0" endPos="30" duration="999"/>'
    broken = f'<trip id="broken" depart="0" from="Ce" to="Ce">{stop}</trip>'
    config = write_config(tmp_path, street, broken + SIDE_STREETS, end=700)
    result = run(config, probe("Rotating"), tmp_path / "run")
    assert (result["status"], result["overrules_stuck_queue"]) == ("gridlock", 0)


def test_a_stuck_driver_is_not_taken_for_a_breakdown_as_soon_as_the_exit_moves():
    graph = SimpleNamespace(
        lanes_of=lambda edge: [f"{edge}_0"], edges_after=lambda lane: (), length_m=lambda lane: 50
    )
    speeds_mps = {"driver": 0.0, "last": 0.0}
    traffic = SimpleNamespace(
        vehicles_on={"in_0": ["driver"], "out_0": ["last"]}.get,
        edges_ahead={"driver": ["in", "out"], "last": ["out"]}.get,
        position_m=lambda vehicle: 5.0,
        speed_mps=speeds_mps.get,
        standing_s={"driver": 400.0, "last": 20.0}.get,
    )
    chains = QueueChains(graph, traffic)
    assert [x.lane for x in chains.fronts("in_0", 1000, for_good_s=120)] == ["in_0"]
    speeds_mps["last"] = 5.0
    assert [x.lane for x in chains.fronts("in_0", 1115, for_good_s=120)] == ["in_0"]
    assert chains.fronts("in_0", 1120, for_good_s=120) == []


# Rivals for the same gap


@pytest.mark.parametrize(
    ("last_m", "moving", "is_shut_in"),
    [
        (14, "", True),
        (14, "fourth", True),
        (14, "third", False),  # the queue is about to move up
        (14, "driver", False),
        (15, "", False),  # there is room
    ],
)
def test_a_driver_is_shut_in_while_the_exit_is_full_and_stands(last_m, moving, is_shut_in):
    graph = SimpleNamespace(
        lanes_of=lambda edge: [f"{edge}_0"], edges_after=lambda lane: (), length_m=lambda lane: 50
    )
    traffic = SimpleNamespace(
        vehicles_on={"in_0": ["driver"], "out_0": ["last", "second", "third", "fourth"]}.get,
        edges_ahead=lambda vehicle: ["in", "out"],
        position_m={"last": last_m}.get,
        speed_mps=lambda vehicle: float(vehicle == moving),
        standing_s=lambda vehicle: 0.0 if vehicle == moving else 20.0,
    )
    front = QueueChains(graph, traffic).front("in_0")
    assert (front.next_edge, front.is_shut_in) == ("out", is_shut_in)


@pytest.mark.parametrize(("standing_s", "holds_green"), [(150, False), (299, False), (300, True)])
def test_a_green_waits_for_room_only_once_its_driver_is_starved(standing_s, holds_green):
    junction = made_up_junction()
    through = movement_index(junction, "south through")
    movement = junction.movements[through]
    lane, exit_edge = junction.lanes[movement.lanes[0]].id, junction.exits[movement.exit].edge_id
    graph = SimpleNamespace(
        lanes_of=lambda edge: [f"{edge}_0"],
        edges_after=lambda lane: (),
        length_m=lambda lane: 50,
        links_into=lambda signal, edge: {0: {lane}, 1: {"side_0"}},
        priority_roads=lambda lane: (),
    )
    traffic = SimpleNamespace(
        vehicle_ids=lambda: ["driver", "last"],
        lane={"driver": lane}.get,
        vehicles_on=lambda x: {lane: ["driver"], f"{exit_edge}_0": ["last"]}.get(x, []),
        edges_ahead={"driver": ["in", exit_edge], "last": [exit_edge]}.get,
        position_m=lambda vehicle: 5.0,
        speed_mps=lambda vehicle: 0.0,
        standing_s={"driver": standing_s, "last": 20.0}.get,
    )
    claim = JamRelief([junction], graph, traffic).claims(0.0, {})[junction.id]
    assert (claim.movements, claim.rivals, claim.holds_green) == ((through,), {1}, holds_green)


def test_a_rival_stays_red_until_its_own_longest_red_draws_near():
    junction = made_up_junction()
    rival = movement_index(junction, "south through")
    links = frozenset(junction.movements[rival].links)
    guard = StarvationGuard(junction, 0.0)
    detectors = SimpleNamespace(standing_s=lambda lane: 0.0, overflows=lambda lane: False)
    now_s = 0.0
    while guard.can_wait(links, now_s) == links and now_s < 500:
        guard.served(0, (), links)
        now_s += WATCH_S
        guard.look(now_s, 0, junction.movements[rival].lanes, [], detectors)
    assert 60 <= now_s <= 110


def test_the_lane_beside_a_stuck_driver_is_kept_red_safely(tmp_path):
    places = {"w": (-200, 0), "C": (0, 0), "m": (45, 0), "e": (80, 0), "n": (0, 100), "s": (0, -100)}
    edges = roads("wC", "Cm", attributes='speed="13.89" numLanes="2"') + roads("nC", "Cs")
    edges += roads("me", attributes='speed="0.25"')
    merge = '<connection from="Cm" to="me" fromLane="0" toLane="0"/>'
    net = netconvert(tmp_path, nodes({"C": SIGNAL}, **places), edges, connections=merge)
    routes = "".join(
        f'<flow id="{x}" from="wC" to="me" departLane="{x}" end="900" period="5" arrivalPos="20"/>'
        for x in (0, 1)
    )
    config = write_config(tmp_path, net, routes + flows("nC Cs", end_s=900), end=900)
    result = run(config, "longest-queue", tmp_path / "run")
    assert "rrGGr" in {state for _, state in result.states()}
    assert 60 < max(length_s for _, length_s in result.spans(4, "r")) <= 120
    assert result.unsafe() == []


# A side road without gaps


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_the_signal_before_a_side_road_makes_a_gap_for_a_starved_driver(tmp_path, backend):
    places = {"w": (-200, 0), "n": (0, 200), "C": (0, 0), "m": (80, 0), "a": (80, -100), "e": (120, 0)}
    edges = roads("wC", "nC", "Cm", attributes='speed="13.89" priority="2"')
    edges += roads("am", attributes='speed="13.89" priority="1"')
    edges += roads("me", attributes='speed="3" priority="2"')
    net = netconvert(tmp_path, nodes({"C": SIGNAL}, **places), edges)
    starved = '<trip id="starved" depart="150" from="am" to="me" arrivalPos="1"/>'
    config = write_config(tmp_path, net, flows("wC me", "nC me", vph=900, end_s=800) + starved, end=800)

    def driver(result):
        return next(row for row in result.table("trips") if row["id"] == "starved")

    relieved = run(config, "longest-queue", tmp_path / "relieved", backend=backend, trace=True)
    assert driver(relieved)["state"] == "arrived"
    assert 150 < float(driver(relieved)["delay_s"]) < 270
    assert relieved["overrules_stuck_queue"] > 0
    assert relieved["longest_red_s"] <= 120
    assert relieved.unsafe() == []
    alone = run(config, "longest-queue", tmp_path / "alone", OFF)
    assert (alone["status"], alone["gridlock_lane"]) == ("gridlock", "am_0")
