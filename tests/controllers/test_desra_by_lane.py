"""DESRA's default rule: worked values, each departure from the paper, and two-wheelers in SUMO."""

from dataclasses import replace

import pytest
from tiny_networks import THROUGH, crossroads, flows, run, write_config

from phasewise.build.scenario_checks import check_scenario
from phasewise.controllers.desra import Desra
from phasewise.controllers.desra.exit_room import exit_rooms_m
from phasewise.controllers.desra.outflow import (
    LaneFacts,
    best_outflow,
    brought_forward,
    departures,
    lane_queue,
)
from phasewise.settings.experiment import load_experiment
from phasewise.testing import Vehicle, made_up_junction, made_up_observation, standing_queue

NORTH_SOUTH, NORTH_SOUTH_LEFT, EAST_WEST = 0, 1, 2
JUNCTION = made_up_junction(speed_mps=10)


def just_stopped(count):
    return standing_queue(count, waiting_s=0)


def platoon(count, first_m=15):
    """Cars at the speed limit, at the saturation flow."""
    return [Vehicle(first_m + 20 * place, 10, 0, 1) for place in range(count)]


def chosen(junction=JUNCTION, parameters=None, **measures):
    controller = Desra(junction, Desra.Parameters(**parameters or {}))
    return controller.decide(made_up_observation(junction, **measures)).phase


def times_s(vehicles, **limits):
    return [time_s for time_s, _ in departures(lane_queue(vehicles, LaneFacts(10, 2), 60), 5, **limits)]


def test_worked_values_are_in_the_trace():
    controller = Desra(JUNCTION)
    controller.traced_values = {}
    show = controller.decide(made_up_observation(JUNCTION, vehicles={"east_1": just_stopped(6)}))
    assert show == (EAST_WEST, 3 + 5)
    assert controller.traced_values["saturated_green_s"][EAST_WEST] == 11
    assert controller.traced_values["outflow_vph"] == [0, None, pytest.approx(3600 * 6 / 14), None]


def test_a_queue_leaves_at_the_saturation_flow_and_later_vehicles_as_they_arrive():
    assert times_s([*just_stopped(2), Vehicle(60, 10, 0, 1), Vehicle(180, 10, 0, 1)]) == [5, 7, 9, 18]
    assert times_s(just_stopped(5), room_veh=2) == [5, 7]


def test_the_green_that_counts_ends_with_the_platoon():
    assert best_outflow([(5, 1), (7, 1), (9, 1), (18, 1)], soonest_end_s=6) == (3600 * 3 / 8, 8)


def test_a_shared_lane_counts_by_the_chance_that_nobody_ahead_waits_for_another_turn():
    queue = lane_queue(just_stopped(9), LaneFacts(10, 2), 60)
    assert [weight for _, weight in departures(queue, 0, open_share=0.6)] == pytest.approx([0.6, 0.36])
    assert departures(queue, 0, open_share=0.1, first_may_go=True) == [(2, 1)]


def test_two_wheelers_side_by_side_cross_together_and_a_bus_takes_longer():
    abreast = [Vehicle(0, 0, 0, 1, 2.2), Vehicle(0.2, 0, 0, 1, 2.2), Vehicle(0.3, 0, 0, 1, 2.2)]
    assert times_s([*abreast, Vehicle(4, 0, 0, 1)]) == pytest.approx([5, 5, 5, 6.65])
    assert times_s([Vehicle(0, 0, 0, 1, 13), Vehicle(15, 0, 0, 1)]) == [5, 8]


def test_a_bus_at_its_stop_is_no_queue_unless_unseen_vehicles_may_stand_ahead_of_it():
    vehicles = {"east_1": [Vehicle(40, 0, 20, 1)]}
    assert chosen(vehicles=vehicles) == NORTH_SOUTH
    assert chosen(vehicles=vehicles, connected_share=0.3) == EAST_WEST


def test_a_slow_change_is_put_off_where_a_quick_one_is_made():
    vehicles = {"north_1": platoon(1, first_m=60), "east_1": just_stopped(2)}
    slow = made_up_junction(speed_mps=10, all_red_s=12)
    assert chosen(vehicles=vehicles) == EAST_WEST
    assert chosen(slow, vehicles=vehicles) == NORTH_SOUTH
    assert chosen(slow, {"lost_time": 4}, vehicles=vehicles) == EAST_WEST


def test_cutting_off_a_platoon_costs_a_second_change():
    waiting = {"east_1": just_stopped(5), "west_1": just_stopped(5)}
    assert chosen(vehicles={"north_1": platoon(8, first_m=22), **waiting}) == NORTH_SOUTH
    assert chosen(vehicles={"north_1": platoon(8, first_m=45), **waiting}) == EAST_WEST


@pytest.mark.parametrize(("distance_m", "phase"), [(8, NORTH_SOUTH), (5, EAST_WEST)])
def test_a_vehicle_that_could_still_brake_for_the_yellow_is_let_through_first(distance_m, phase):
    assert chosen(vehicles={"north_1": platoon(1, distance_m), "east_1": just_stopped(2)}) == phase


def test_only_the_vehicles_that_better_lights_bring_forward_are_gained():
    permitted, protected = [(2, 1), (9, 1)], [(2, 1), (4, 1), (6, 1)]
    assert brought_forward(protected, permitted) == [(4, 1), (6, 1)]
    assert brought_forward(permitted, permitted) == []
    assert brought_forward(permitted, permitted, spared_stop_s=4) == [(9, 1)]


def test_a_lane_that_a_change_only_helps_does_not_stand_in_its_way():
    junction = made_up_junction(speed_mps=10)
    lane = {x.id: x.movements for x in junction.lanes}
    right, through = lane["east_2"], lane["east_1"]
    on_red = replace(junction.phases[NORTH_SOUTH], on_red=right)
    junction = replace(junction, phases=(on_red, *junction.phases[1:]))
    assert set(right + through) <= set(junction.phases[EAST_WEST].movements)
    assert chosen(junction, vehicles={"east_2": just_stopped(1), "east_1": just_stopped(1)}) == EAST_WEST


def test_at_a_busy_junction_a_queue_keeps_its_green_until_it_has_passed():
    leaving = [vehicle._replace(waiting_s=5) for vehicle in platoon(8, first_m=22)]
    waiting = {lane: standing_queue(6, waiting_s=60) for lane in ("east_1", "east_2", "west_1", "west_2")}
    assert chosen(vehicles={"north_1": leaving, **waiting}, green_s=20) == NORTH_SOUTH
    assert chosen(vehicles={"north_1": leaving, **waiting}, green_s=50) == EAST_WEST
    assert chosen(vehicles={"north_1": platoon(8, first_m=22), **waiting}, green_s=20) == EAST_WEST


def test_a_slow_turn_that_has_waited_beats_a_faster_stream():
    vehicles = {
        "north_0": standing_queue(12, waiting_s=90),
        "east_1": just_stopped(6),
        "west_1": just_stopped(6),
    }
    assert chosen(vehicles=vehicles) == NORTH_SOUTH_LEFT
    assert chosen(parameters={"patience": 1e9}, vehicles=vehicles) == EAST_WEST


@pytest.mark.parametrize(("distance_m", "phase"), [(150, NORTH_SOUTH), (70, EAST_WEST)])
def test_a_green_starts_in_time_for_a_vehicle_on_its_way_and_no_sooner(distance_m, phase):
    assert chosen(vehicles={"east_1": platoon(1, distance_m)}) == phase


@pytest.mark.parametrize(("length_m", "phase"), [(15, 1), (300, 0)])
def test_a_turn_that_gives_way_is_served_at_once_when_its_lane_is_full(length_m, phase):
    junction = made_up_junction(lanes=("left+through",), speed_mps=10, link_length_m=length_m)
    moving = [Vehicle(distance_m, 3, 0, 1) for distance_m in (0, 7, 14)]
    assert chosen(junction, vehicles={"east_0": just_stopped(2), "north_0": moving}) == phase


@pytest.mark.parametrize(("length_m", "limits"), [(12, False), (40, True)])
def test_an_exit_too_short_to_store_a_queue_sets_no_limit(length_m, limits):
    junction = made_up_junction(link_length_m=length_m)
    full = made_up_observation(junction, exit_queues_m={"to_west": length_m}, exit_counts={"to_west": 5})
    assert list(exit_rooms_m(junction, full).values()) == [0] * limits


@pytest.mark.parametrize(("head_m", "room_m"), [(300, 0), (240, 30), (100, 60)])
def test_an_exit_has_room_again_as_its_queue_begins_to_move(head_m, room_m):
    vehicles = [(at_m, 0 if at_m <= head_m else 6) for at_m in range(60, 301, 10)]
    exits = {"exit_queues_m": 240, "exit_counts": 30, "exit_vehicles": vehicles}
    observation = made_up_observation(JUNCTION, **{name: {"to_west": x} for name, x in exits.items()})
    assert list(exit_rooms_m(JUNCTION, observation).values()) == [pytest.approx(room_m)]


def test_a_full_exit_gets_no_green_but_one_with_a_bus_at_its_stop_does():
    measures = {
        "vehicles": {"east_1": just_stopped(20), "north_0": just_stopped(2)},
        "exit_queues_m": {"to_west": 280},
    }
    assert chosen(**measures, exit_counts={"to_west": 37}) == NORTH_SOUTH_LEFT
    assert chosen(**measures, exit_counts={"to_west": 3}) == EAST_WEST
    assert (
        chosen(JUNCTION, {"spillback_control": False}, **measures, exit_counts={"to_west": 37}) == EAST_WEST
    )


def test_a_turn_that_gives_way_waits_for_the_opposing_queue():
    junction = made_up_junction(lanes=("left+through",), speed_mps=10)

    def outflow_vph(west_ratios):
        controller = Desra(junction)
        controller.traced_values = {}
        vehicles = {"east_0": just_stopped(8), "west_0": just_stopped(8)}
        phases = made_up_observation(
            junction, vehicles=vehicles, lane_ratios={"east_0": [0, 1], "west_0": west_ratios}
        )
        controller.decide(phases)
        return controller.traced_values["outflow_vph"][1]

    assert outflow_vph([1, 0]) < 0.7 * outflow_vph([0, 1])


def test_a_lane_that_stood_still_on_green_is_passed_over_for_a_while():
    controller = Desra(JUNCTION)
    stuck = {"north_1": standing_queue(20)}

    def ask(time_s, phase, **more):
        return controller.decide(
            made_up_observation(JUNCTION, time_s=time_s, phase=phase, vehicles=stuck | more)
        )

    assert ask(0, NORTH_SOUTH, east_1=just_stopped(1)).phase == EAST_WEST
    assert ask(10, EAST_WEST).phase == EAST_WEST
    assert ask(21, EAST_WEST).phase == NORTH_SOUTH
    assert (
        chosen(parameters={"skip_stalled": False}, vehicles=stuck | {"east_1": just_stopped(1)})
        == NORTH_SOUTH
    )


def test_it_beats_the_networks_own_program_where_motorcycles_ride_side_by_side(tmp_path):
    routes = '<vType id="bike" vClass="motorcycle" latAlignment="compact" minGap="0.5"/>'
    routes += flows(*THROUGH, vph=300, end_s=200)
    routes += flows("nC Cs", "wC Ce", vph=1000, end_s=200, attributes='type="bike"').replace(
        'id="', 'id="bike-'
    )
    net = crossroads(tmp_path / "net")
    config = write_config(tmp_path / "case", net, routes, lateral_resolution=0.8, step_length=0.5, end=300)
    own, desra = (run(config, name, tmp_path / name) for name in ("as-is", "desra"))
    assert desra["arrived"] == desra["vehicles"]
    assert desra["delay_s"] < own["delay_s"]


def test_each_scenario_of_the_margin_experiment_changes_one_thing():
    runs = load_experiment("desra-margin", ["actuated"], "1", check=check_scenario).runs
    base, *others = (each.scenario for each in runs)
    parts = ("demand", "network", "sensors", "signals", "calibration", "time")
    changed = [[part for part in parts if getattr(other, part) != getattr(base, part)] for other in others]
    assert changed == 2 * [["demand"]] + 2 * [["network"]] + 2 * [["sensors"]]
