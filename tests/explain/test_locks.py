"""The chain of a locked run, on networks that are built to lock in one known way."""

import re

import pytest
from tiny_networks import NORTH_SOUTH, crossroads, flows, netconvert, nodes, program, roads, write_config

import phasewise
from phasewise.explain.chain import Waiter, follow
from phasewise.explain.obstacles import Cause, Obstacle

pytestmark = pytest.mark.usefixtures("in_process")
END_S = 720


def locked(folder, net, routes, additional="", controller="as-is", end=END_S, **options):
    config = write_config(folder, net, routes, additional, end=end, **options)
    unrelieved = {"signals.jam_relief": False}
    runs = phasewise.run(config, controller, seeds=1, settings=unrelieved, out=folder / "out", quiet=True)
    assert runs["status"].item() == "gridlock"
    return folder / "out"


def car(name, route, depart_s=0, inside=""):
    return f'<vehicle id="{name}" depart="{depart_s}"><route edges="{route}"/>{inside}</vehicle>'


def block(folder):
    """A one-way street round a block, with a signal and a way in and out at each corner."""
    corners = {"A": (0, 0), "B": (40, 0), "C": (40, 40), "D": (0, 40)}
    outside = {"a": (-30, 0), "b": (40, -30), "c": (70, 40), "d": (0, 70)}
    places = nodes(dict.fromkeys(corners, 'type="traffic_light"'), **corners, **outside)
    net = netconvert(
        folder, places, roads("AB", "BC", "CD", "DA", "aA", "bB", "cC", "dD", "Aa", "Bb", "Cc", "Dd")
    )
    return net, flows("aA Dd", "bB Aa", "cC Bb", "dD Cc", vph=1500, end_s=100)


def test_a_full_block_is_a_ring_that_can_never_clear(tmp_path, explain):
    told = explain(locked(tmp_path, *block(tmp_path), controller="longest-queue"))
    assert "a ring that can never clear" in told
    assert "starved" not in told
    chain = told.partition("Who waits for whom")[2].partition("Who was waiting")[0]
    assert set(re.findall(r"on lane (\w+)_0\)", chain)) >= {"AB", "BC", "CD", "DA"}
    assert "no room on its exit" in chain
    assert "The ring closes at" in chain
    assert "no green" not in chain, "half of the ring has red at any moment, but that is not what holds it"
    lock_s = re.search(r"The run locked at (\d+) s", told)[1]
    assert re.search(rf"signal [ABCD] at {lock_s} s", told)
    assert "leave out --at" in explain(tmp_path / "out", "--at", int(lock_s) - 1)


def test_a_driver_who_never_gets_green_is_starved_by_the_light(tmp_path, explain):
    routes = car("first", "eC Cw") + car("second", "eC Cw", 5)
    lights = program((NORTH_SOUTH, 640), ("r" * 12, 5), ("rrrGGgrrrGGg", 60))
    told = explain(locked(tmp_path, crossroads(tmp_path), routes, lights))
    assert "one starved driver. Vehicle first is held by the light" in told
    assert "has had no green from signal C" in told
    assert "Vehicle first got away, and arrived at 660 s" in told


def test_a_driver_who_finds_no_gap_is_starved_by_the_traffic(tmp_path, explain):
    stream = '<vType id="close" sigma="0" speedDev="0"/>' + flows(
        "sC Cn", vph=1800, end_s=END_S, attributes='type="close" departSpeed="max"'
    )
    net = crossroads(tmp_path, length_m=100)
    told = explain(locked(tmp_path, net, stream + car("turner", "nC Ce", 15), program((NORTH_SOUTH, 999))))
    assert "one starved driver. Vehicle turner is held by traffic that has priority" in told


def test_a_chain_can_end_at_a_planned_stop(tmp_path, explain):
    routes = car("bus", "nC Cs", inside='<stop lane="nC_0" endPos="80" duration="900"/>') + car(
        "next", "nC Cs", 5
    )
    told = explain(locked(tmp_path, crossroads(tmp_path), routes), "--at", 300)
    assert "ends at vehicle bus, which is making a planned stop" in told


@pytest.mark.parametrize(
    ("lanes", "stop", "route", "waits"),
    [
        (1, 'lane="Cs_0" endPos="5"', "eC Cw", "is blocked by vehicle bus, which stands across its path"),
        (2, 'lane="nC_1" endPos="39"', "nC Ce", "must change to lane nC_1, where vehicle bus is in the way"),
    ],
    ids=["across the junction", "in the next lane"],
)
def test_a_driver_can_be_held_from_the_side(tmp_path, explain, lanes, stop, route, waits):
    net = crossroads(tmp_path, length_m=50, edge=f'speed="13.89" numLanes="{lanes}"')
    routes = (
        '<vType id="long" length="38"/><vehicle id="bus" type="long" depart="0" departLane="best">'
        f'<route edges="nC {"Cs" if lanes == 1 else "Ce"}"/><stop {stop} duration="900"/></vehicle>'
        f'<vehicle id="held" depart="30" departLane="0"><route edges="{route}"/></vehicle>'
    )
    assert waits in explain(locked(tmp_path, net, routes))


def test_a_driver_can_be_starved_by_people(tmp_path, explain):
    net = crossroads(tmp_path, "--sidewalks.guess", "--crossings.guess", length_m=30)
    walk = '<walk from="Cw" to="wC" arrivalPos="20"/>'
    people = f'<personFlow id="p" begin="0" end="{END_S}" period="2">{walk}</personFlow>'
    lights = program((NORTH_SOUTH + "rGrG", 999))
    told = explain(locked(tmp_path, net, people + car("turner", "nC Cw", 30), lights))
    assert "Vehicle turner is held by a stream of people" in told
    assert "people on crossing :C_c3" in told


@pytest.mark.parametrize(("last_waits_for", "ring_from"), [("a", 0), ("b", 1), ("moving", None), ("", None)])
def test_a_chain_is_a_ring_only_if_it_leads_back_into_itself(last_waits_for, ring_from):
    waits_for = {"a": "b", "b": "c", "c": last_waits_for, "aside": "a"}
    waiters = {name: Waiter(name, "lane_0", 99, Obstacle(Cause.QUEUE, to)) for name, to in waits_for.items()}
    chain = follow(waiters, "a")
    assert ([each.vehicle for each in chain.waiters], chain.ring_from) == (["a", "b", "c"], ring_from)
