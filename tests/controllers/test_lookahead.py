"""Lookahead's rules, one at a time, on made-up observations."""

from dataclasses import replace

import pytest

from phasewise import Vehicle
from phasewise.controllers.lookahead import Lookahead
from phasewise.controllers.lookahead.constants import START_S
from phasewise.controllers.lookahead.search import Outlook, Service, choose
from phasewise.testing import made_up_junction, made_up_observation, movement_index, standing_queue

NORTH_SOUTH, NORTH_SOUTH_LEFT, EAST_WEST = 0, 1, 2
JUNCTION = made_up_junction()


def lane(name, junction=JUNCTION):
    return junction.movements[movement_index(junction, name)].lanes[0]


def coming(*seconds):
    return [Vehicle(s * 50 / 3.6, 50 / 3.6, 0.0, 1.0) for s in seconds]


def ask(vehicles, junction=JUNCTION, controller=None, parameters=None, **measures):
    controller = controller or Lookahead(junction, Lookahead.Parameters(**parameters or {}))
    by_lane = {lane(name, junction): found for name, found in vehicles.items()}
    return controller.decide(made_up_observation(junction, vehicles=by_lane, **measures)).phase


def test_an_empty_junction_keeps_its_phase():
    assert ask({}, phase=EAST_WEST) == EAST_WEST


@pytest.mark.parametrize(("arrives_s", "expected"), [(13, NORTH_SOUTH), (7, EAST_WEST)])
def test_a_green_starts_just_in_time_for_a_lone_vehicle(arrives_s, expected):
    assert ask({"east through": coming(arrives_s)}) == expected


def test_a_platoon_about_to_arrive_goes_before_one_waiting_vehicle():
    assert ask({"north through": coming(3, 5, 7), "east through": standing_queue(1)}) == NORTH_SOUTH


def test_a_distant_vehicle_does_not_keep_a_queue_waiting():
    assert ask({"north through": coming(13), "east through": standing_queue(4)}) == EAST_WEST


def test_a_vehicle_that_cannot_stop_needs_no_more_green():
    assert ask({"north through": coming(0.8), "east through": standing_queue(1)}) == EAST_WEST


def test_a_long_wait_outweighs_a_platoon():
    vehicles = {"north through": coming(3, 5, 7), "east through": standing_queue(1, waiting_s=200)}
    assert ask(vehicles) == EAST_WEST
    assert ask(vehicles, parameters={"patience": 1e9}) == NORTH_SOUTH


@pytest.mark.parametrize(("busy_queue", "expected"), [(99, EAST_WEST), (0, NORTH_SOUTH)])
def test_at_a_busy_junction_a_long_wait_counts_for_less(busy_queue, expected):
    vehicles = {"north through": coming(3, 5, 7), "east through": standing_queue(1, waiting_s=200)}
    assert ask(vehicles, parameters={"busy_queue": busy_queue}) == expected


@pytest.mark.parametrize(("room", "expected"), [(True, NORTH_SOUTH_LEFT), (False, EAST_WEST)])
def test_no_green_is_spent_on_a_full_exit(room, expected):
    full = {
        JUNCTION.movements[movement_index(JUNCTION, "east through")].exit: [(5 + 3 * x, 0) for x in range(60)]
    }
    vehicles = {"east through": standing_queue(10, waiting_s=60), "north left": standing_queue(1)}
    assert ask(vehicles, parameters={"room": room}, exit_vehicles=full) == expected


@pytest.mark.parametrize(("stalls", "expected"), [(True, EAST_WEST), (False, NORTH_SOUTH)])
def test_a_queue_that_stands_under_green_loses_it(stalls, expected):
    vehicles = {"north through": standing_queue(10), "east through": standing_queue(1)}
    assert ask(vehicles, parameters={"stalls": stalls}) == expected


@pytest.mark.parametrize(
    ("busy_queue", "green_s", "expected"), [(0, 10, NORTH_SOUTH), (99, 10, EAST_WEST), (0, 40, EAST_WEST)]
)
def test_a_busy_junction_lets_a_queue_finish_but_not_for_ever(busy_queue, green_s, expected):
    vehicles = {
        f"{side} {turn}": standing_queue(8) for side in ("east", "west") for turn in ("through", "right")
    }
    vehicles["north through"] = [Vehicle(15 + 15 * place, 7.0, 5.0, 1.0) for place in range(8)]
    assert ask(vehicles, parameters={"busy_queue": busy_queue}, green_s=green_s) == expected


@pytest.mark.parametrize(("unseen", "expected"), [(True, {0, 1, 2, 3}), (False, {0})])
def test_with_few_connected_vehicles_every_lane_gets_its_turn(unseen, expected):
    controller = Lookahead(JUNCTION, Lookahead.Parameters(unseen=unseen))
    shown = [0]
    for time_s in range(0, 400, 10):
        shown.append(ask({}, controller=controller, time_s=time_s, phase=shown[-1], connected_share=0.1))
    assert set(shown) == expected


def test_the_trace_gives_each_candidate_and_the_cheapest_is_shown():
    controller = Lookahead(JUNCTION)
    controller.traced_values = {}
    shown = ask({"north through": coming(13), "east through": standing_queue(4)}, controller=controller)
    traced = controller.traced_values
    assert (shown, traced["reason"]) == (EAST_WEST, "best green")
    assert traced["cost_s"][EAST_WEST] == min(traced["candidates"].values()) < traced["cost_s"][NORTH_SOUTH]
    assert traced["cost_s"][NORTH_SOUTH_LEFT] is None


def permissive(length_m):
    """North-south lefts may also go in the gaps of the first phase."""
    junction = made_up_junction(link_length_m=length_m)
    first, lefts = junction.phases[:2]
    state = "".join("g" if left == "G" else own for own, left in zip(first.state, lefts.state, strict=True))
    both = replace(first, state=state, movements=first.movements + lefts.movements, yielding=lefts.movements)
    return replace(junction, phases=(both, *junction.phases[1:]))


@pytest.mark.parametrize(("length_m", "expected"), [(300, NORTH_SOUTH), (15, NORTH_SOUTH_LEFT)])
def test_a_left_turn_may_wait_for_a_gap_only_where_it_blocks_no_junction(length_m, expected):
    vehicles = {"north left": [Vehicle(5, 4.0, 0.0, 1.0)], "south through": coming(2, 4, 6, 8, 10)}
    assert ask(vehicles, permissive(length_m)) == expected


def test_a_left_turn_that_already_waits_inside_is_freed_on_a_short_lane():
    junction = permissive(15)
    vehicles = {"south through": coming(2, 4, 6, 8, 10)}
    assert ask(vehicles, junction) == NORTH_SOUTH
    assert ask(vehicles, junction, waiting_inside={"north left": 1}) == NORTH_SOUTH_LEFT


def test_a_yielding_green_whose_foes_have_red_counts_as_protected():
    junction = permissive(15)
    both, lefts, *others = junction.phases
    lagging = replace(lefts, state=lefts.state.replace("G", "g"), yielding=lefts.movements)
    vehicles = {"north left": [Vehicle(5, 4.0, 0.0, 1.0)], "south through": coming(2, 4, 6, 8, 10)}
    assert ask(vehicles, replace(junction, phases=(both, lagging, *others))) == NORTH_SOUTH_LEFT


def outlook(arrivals, services):
    return Outlook(arrivals, services, {}, lambda old, new: 3.0 * (old != new), lambda phase: 1.0, 5.0)


def test_a_queue_leaves_one_headway_apart_after_the_change_and_the_start():
    choice = choose(outlook({0: [(0.0, 1.0, 2.0, 1.0)] * 6}, {1: [Service(0)]}), 0, 2)
    assert (choice.phase, choice.first_s, choice.end_s) == pytest.approx(
        (1, 3 + START_S, 3 + START_S + 5 * 2 - 1)
    )


def test_looking_two_greens_ahead_finds_time_for_a_side_street_before_a_platoon():
    arrivals = {0: [(0.0, 1.0, 2.0, 1.0)], 1: [(15.0 + 2 * x, 1.0, 2.0, 1.0) for x in range(4)]}
    services = {1: [Service(0)], 0: [Service(1)]}
    assert choose(outlook(arrivals, services), 0, greens=1).phase == 0
    assert choose(outlook(arrivals, services), 0, greens=2).phase == 1
