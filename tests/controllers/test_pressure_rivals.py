"""Worked values of the rivals of max pressure. Phases: NS through, NS left, EW through, EW left."""

from itertools import pairwise

import pytest

from phasewise.controllers.advanced_pressure import AdvancedPressure
from phasewise.controllers.capacity_pressure import CapacityPressure, normalised_pressure
from phasewise.controllers.position_pressure import PositionPressure
from phasewise.controllers.sotl import Sotl
from phasewise.testing import Vehicle, made_up_junction, made_up_observation, movement_index, standing_queue

JUNCTION = made_up_junction(speed_mps=10)
"""Roads of 300 m and three lanes, which hold 120 vehicles."""
EAST_THROUGH = movement_index(JUNCTION, "east through")


def build(controller, **parameters):
    return controller(JUNCTION, controller.Parameters(**parameters))


def seen(**measures):
    return made_up_observation(JUNCTION, **measures)


def moving(*distances_m):
    return [Vehicle(distance_m, 10, 0, 1) for distance_m in distances_m]


@pytest.mark.parametrize(
    ("parameters", "weight"), [({}, 5), ({"arrival_weight": 0.5}, 4), ({"rule": "printed"}, 3)]
)
def test_advanced_pressure_is_the_queue_a_lane_less_the_queue_a_lane_beyond(parameters, weight):
    # 5 stand, 2 more are within 10 s, and 6 stand on the exit's 3 lanes.
    observation = seen(
        halting_counts={"east through": 5},
        vehicles={"east_1": [*standing_queue(5), *moving(60, 95, 160)]},
        exit_vehicles={"to_west": [(20, 10), *((290 - place, 0) for place in range(6))]},
    )
    assert build(AdvancedPressure, **parameters).weights(observation)[EAST_THROUGH] == weight


@pytest.mark.parametrize(
    ("distances_m", "arrival_weight", "phase"),
    [((20, 80, 145), 1, 0), ((20, 80, 155), 1, 2), ((20, 80), 1.5, 0)],
    ids=["three hold against three", "one is out of reach", "two that weigh more"],
)
def test_as_printed_moving_vehicles_hold_the_green_against_an_equal_queue(distances_m, arrival_weight, phase):
    observation = seen(halting_counts={"east through": 3}, vehicles={"north_1": moving(*distances_m)})
    controller = build(AdvancedPressure, rule="printed", arrival_weight=arrival_weight)
    assert controller.decide(observation) == (phase, 15)


def test_a_vehicle_calls_its_green_before_it_stops_but_not_as_printed():
    observation = seen(vehicles={"east_1": moving(50)})
    assert build(AdvancedPressure).decide(observation).phase == 2
    assert build(AdvancedPressure, rule="printed").decide(observation).phase == 0


def test_position_pressure_weighs_vehicles_by_their_nearness_to_the_junction():
    # 1 + 0.75 + 0.25 before the line, and (0.9 + 0.6) / 3 lanes after it.
    observation = seen(
        vehicles={"east_1": moving(0, 75, 225)}, exit_vehicles={"to_west": [(30, 0), (120, 0)]}
    )
    assert build(PositionPressure).weights(observation)[EAST_THROUGH] == pytest.approx(1.5)


@pytest.mark.parametrize(("jam_m", "phase"), [(10, 0), (290, 2)], ids=["at the junction", "far on"])
def test_only_a_jam_near_the_junction_holds_position_pressure_back(jam_m, phase):
    observation = seen(vehicles={"east_1": standing_queue(2)}, exit_vehicles={"to_west": [(jam_m, 0)] * 9})
    assert build(PositionPressure).decide(observation).phase == phase


@pytest.mark.parametrize(
    ("vehicles", "capacity", "exponent", "pressure"),
    [(0, 50, 2, 0), (25, 50, 2, 0.35), (25, 50, 4, 0.15), (50, 50, 2, 1), (60, 50, 4, 1), (100, 500, 2, 0.2)],
)
def test_normalised_pressure(vehicles, capacity, exponent, pressure):
    assert normalised_pressure(vehicles, capacity, 500, exponent) == pytest.approx(pressure)


@pytest.mark.parametrize("capacity", [2, 50, 500, 2000])
def test_normalised_pressure_rises_to_one_on_a_road_of_any_size(capacity):
    pressures = [normalised_pressure(capacity * tenth / 10, capacity, 500, 2) for tenth in range(11)]
    assert all(low < high for low, high in pairwise(pressures))
    assert pressures[-1] == pytest.approx(1)


@pytest.mark.parametrize("rule", ["adapted", "printed"])
@pytest.mark.parametrize(("beyond", "phase"), [(100, 2), (120, 3)], ids=["room", "full"])
def test_capacity_pressure_pushes_nothing_into_a_full_road(rule, beyond, phase):
    observation = seen(
        vehicle_counts={"east through": 130, "west left": 1},
        vehicles={"east_1": standing_queue(9), "west_0": standing_queue(1)},
        exit_counts={"to_west": beyond},
    )
    assert build(CapacityPressure, rule=rule).decide(observation).phase == phase


def first_change_s(controller, **measures):
    """When, in a minute of unchanging traffic, the controller first leaves phase 0."""
    shown = [controller.decide(seen(time_s=time_s, green_s=time_s, **measures)).phase for time_s in range(60)]
    return next(((time_s, phase) for time_s, phase in enumerate(shown) if phase), None)


@pytest.mark.parametrize(
    ("vehicles", "change"),
    [
        ({"east_1": standing_queue(2)}, (25, 2)),
        ({"east_1": standing_queue(2), "west_0": standing_queue(5)}, (10, 3)),
        ({"east_1": standing_queue(11), "west_1": standing_queue(11)}, (5, 2)),
        ({"east_1": moving(90)}, None),
        ({"east_1": standing_queue(5), "north_1": moving(10, 20)}, None),
        ({"east_1": standing_queue(5), "north_1": moving(30)}, (10, 2)),
    ],
    ids=[
        "50 vehicle-seconds",
        "the loudest call",
        "minimum green",
        "out of range",
        "platoon",
        "platoon too far",
    ],
)
def test_sotl_changes_once_enough_waiting_has_built_up(vehicles, change):
    assert first_change_s(build(Sotl), vehicles=vehicles) == change


def test_sotl_cuts_a_large_platoon_and_one_that_is_stuck():
    vehicles = {"east_1": standing_queue(5), "north_1": standing_queue(3)}
    assert first_change_s(build(Sotl, platoon_size=0.5), vehicles=vehicles) == (10, 2)
    assert first_change_s(build(Sotl), vehicles=vehicles, stalled_lanes=["north_1"]) == (10, 2)


def test_a_green_wipes_out_the_waiting_that_called_it():
    controller, vehicles = build(Sotl), {"east_1": standing_queue(5)}
    asked = [
        controller.decide(seen(time_s=t, phase=p, vehicles=vehicles))
        for t, p in ((0, 0), (9, 0), (10, 2), (19, 0))
    ]
    assert [each.phase for each in asked] == [0, 0, 2, 0]
