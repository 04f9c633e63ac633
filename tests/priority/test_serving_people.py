"""`people=true`, on a made-up junction whose phases are NS through, NS left, EW through and EW left."""

import pytest
from tiny_networks import EVERY_TURN, crossroads, flows, run, two_stages, write_config

from phasewise import plugins
from phasewise.controllers.actuated import Actuated
from phasewise.controllers.people import by_occupancy, outweighs_queue, reach_m
from phasewise.testing import (
    Detector,
    Vehicle,
    identified,
    made_up_junction,
    made_up_observation,
    movement_index,
    standing_queue,
)

JUNCTION = made_up_junction()
NORTH_SOUTH, EAST_WEST = 0, 2
WEIGHING = [
    name
    for name in plugins.controller_names()
    if "people" in plugins.controller_class(name).Parameters.model_fields
    and name not in ("actuated", "cyclic-backpressure", "sotl")
]


def bus(distance_m=0.0, speed_mps=0.0, **facts):
    return identified(Vehicle(distance_m, speed_mps, 0.0, 1.0, 12.0), "bus", **facts)


def observed(north, east, **measures):
    """Through traffic from north and east, with every measure of load to match."""
    counts = {"north through": len(north), "east through": len(east)}
    loads = dict.fromkeys(("vehicle_counts", "halting_counts", "travel_time_s", "delay_s"), counts)
    queues_m = {"north_1": 7.5 * len(north), "east_1": 7.5 * len(east)}
    lanes = {"north_1": north, "east_1": east}
    return made_up_observation(JUNCTION, vehicles=lanes, queues_m=queues_m, **loads, **measures)


def controller(name, **parameters):
    made = plugins.controller_class(name)
    return made(JUNCTION, made.Parameters(**parameters))


def platoon(count):
    return [Vehicle(20.0 + 15 * place, 8.0, 0.0, 1.0) for place in range(count)]


def test_the_sight_reaches_back_to_a_bus_in_a_long_queue_and_no_further():
    cars = [Vehicle(at_m, 0, 0, 1) for at_m in (100, 250)]
    assert reach_m(observed([], [*cars, bus(270), Vehicle(290, 0, 0, 1)]), 200) == 271
    assert reach_m(observed([bus(50)], cars), 200) == 200


def test_the_controllers_that_serve_people():
    assert {"lookahead", "desra", "max-pressure", "delay-pressure", "position-pressure"} <= set(WEIGHING)


@pytest.mark.parametrize(("name", "given"), [*((x, {}) for x in WEIGHING), ("desra", {"queue": "stopped"})])
def test_a_full_bus_takes_the_green_from_a_few_cars(name, given):
    cars = standing_queue(6, waiting_s=1) if given else platoon(6)
    observation = observed(cars, [bus(people=200)], green_s=2)
    assert controller(name, **given).decide(observation).phase == NORTH_SOUTH
    assert controller(name, people=True, **given).decide(observation).phase == EAST_WEST


def test_a_bus_at_its_stop_has_green_in_time_for_leaving_and_no_sooner():
    def phase(**facts):
        observation = observed(platoon(4), [bus(10, **facts)], green_s=10)
        return controller("lookahead", people=True).decide(observation).phase

    assert phase(dwell_s=1) == EAST_WEST
    assert phase(dwell_s=15) == phase(stop_ahead=True) == NORTH_SOUTH


def test_a_bus_about_to_leave_its_stop_on_green_is_not_taken_for_stalled():
    at_stop = identified(Vehicle(10, 0, 20, 1, 12), "bus", dwell_s=1)
    observation = observed([at_stop], standing_queue(2), green_s=10)
    assert controller("lookahead", people=True).decide(observation).phase == NORTH_SOUTH


@pytest.mark.parametrize("name", WEIGHING)
def test_a_bus_holds_a_green_only_once_it_has_made_its_stop(name):
    def phase(*, stop_ahead):
        observation = observed([bus(45, 10, stop_ahead=stop_ahead)], standing_queue(2))
        return controller(name, people=True).decide(observation).phase

    assert (phase(stop_ahead=False), phase(stop_ahead=True)) == (NORTH_SOUTH, EAST_WEST)


def test_buses_in_sight_of_a_red_outweigh_a_queue_together():
    def outweigh(*distances_m, movement="east through"):
        turn = movement_index(JUNCTION, movement)
        buses = [identified(Vehicle(x, 0.0, 0.0, 1.0, 12.0, turn), "bus") for x in distances_m]
        return outweighs_queue(JUNCTION, observed([], buses), 1.5 * bus().weight, 200)

    assert (outweigh(0), outweigh(0, 15), outweigh(0, 250)) == (False, True, False)
    assert not outweigh(0, 15, movement="north through")


def test_sotl_hears_a_bus_sooner():
    def phase(people):
        sotl = controller("sotl", people=people)
        return [sotl.decide(observed([], [bus()], time_s=time_s)).phase for time_s in (0, 2)][-1]

    assert (phase(people=False), phase(people=True)) == (NORTH_SOUTH, EAST_WEST)


def test_a_load_is_weighed_by_the_mean_occupancy_of_its_queue_unless_negative():
    observation = observed(standing_queue(3), [*standing_queue(3), bus(30, people=11.7)])
    north, east = (movement_index(JUNCTION, f"{side} through") for side in ("north", "east"))
    loads = by_occupancy(JUNCTION, observation, [2.0] * len(JUNCTION.movements))
    assert (loads[north], loads[east]) == (2, pytest.approx(2 * (3 + 9) / 4))
    assert by_occupancy(JUNCTION, observation, [-2.0] * len(JUNCTION.movements))[east] == -2


def ask(actuated, north, east, *, start_s=0, green_s, gap_s, phase=NORTH_SOUTH):
    loops = {"north_1": Detector(gap_s, 0, 0, 0, 0, 0)}
    observation = observed(
        north, east, time_s=start_s + green_s, green_s=green_s, phase=phase, detectors=loops
    )
    return actuated.decide(observation).phase


def test_actuated_extends_a_green_for_a_bus_within_a_limit_and_not_twice_running():
    actuated, waits = Actuated(JUNCTION, Actuated.Parameters(people=True)), standing_queue(1)
    assert ask(Actuated(JUNCTION), [bus(100, 14)], waits, green_s=10, gap_s=5) == EAST_WEST
    held = [ask(actuated, [bus(100, 14)], waits, green_s=s, gap_s=5) == NORTH_SOUTH for s in (10, 17, 18)]
    assert held == [True, True, False]  # 7.2 s from the line, and the limit is 25 s
    assert ask(actuated, [bus(100, 14)], waits, start_s=60, green_s=10, gap_s=5) == EAST_WEST
    assert ask(actuated, [bus(100, 14)], waits, start_s=120, green_s=10, gap_s=5) == NORTH_SOUTH
    assert actuated.counts["bus_extensions"] == 2


def test_actuated_cuts_a_rival_green_within_a_limit_and_not_twice_running():
    actuated = Actuated(JUNCTION, Actuated.Parameters(people=True, bus_rival_green=15))

    def phase(start_s, green_s):
        return ask(actuated, platoon(3), [bus(90, 14)], start_s=start_s, green_s=green_s, gap_s=0)

    assert [phase(0, 14), phase(0, 15), phase(60, 15), phase(160, 15)] == [NORTH_SOUTH, EAST_WEST] * 2
    assert actuated.counts["bus_early_greens"] == 2


@pytest.mark.parametrize(("distance_m", "gap_s"), [(100, 5), (15, 0)])
def test_actuated_holds_no_green_for_a_bus_that_has_yet_to_stop(distance_m, gap_s):
    actuated = Actuated(JUNCTION, Actuated.Parameters(people=True))
    north = [bus(distance_m, stop_ahead=True)]
    assert ask(actuated, north, standing_queue(1), green_s=10, gap_s=gap_s) == EAST_WEST


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"), signals=two_stages())


@pytest.mark.parametrize("name", ["lookahead", "desra", "delay-pressure", "backpressure", "sotl", "actuated"])
def test_without_buses_nothing_changes(name, net, tmp_path):
    lorry = """<trip id="lorry" type="lorry" depart="0" from="eC" to="Cw">
        <stop lane="eC_0" endPos="100" duration="15"/></trip>"""
    routes = '<vType id="lorry" vClass="truck"/>' + lorry + flows(*EVERY_TURN, vph=120)
    config = write_config(tmp_path, net, routes, end=150)
    plain, people = (
        run(config, f"{name}:people={value}", tmp_path / value, "sensors.count_noise=0.2")
        for value in ("false", "true")
    )
    assert people.repeatable_figures() == plain.repeatable_figures()
    assert len(plain.states()) > 6


def test_buses_gain_in_a_simulation(net, tmp_path):
    buses = flows("eC Cw", vph=60, attributes='type="bus"')
    routes = '<vType id="bus" vClass="bus"/>' + buses + flows("nC Cs", "sC Cn", vph=900)
    config = write_config(tmp_path, net, routes, end=300)
    plain, people = (run(config, f"lookahead:people={x}", tmp_path / x) for x in ("false", "true"))
    assert people["transit_delay_s"] < plain["transit_delay_s"] / 2
    assert people["person_delay_s"] < plain["person_delay_s"]
    assert people.unsafe() == []
