"""A busy junction serves the roads inside the network before its entries."""

from dataclasses import replace

import pytest

from phasewise.controllers.desra import Desra
from phasewise.controllers.gating import by_fill, gated, gating_weights
from phasewise.controllers.lookahead import Lookahead
from phasewise.controllers.pressure import MaxPressure
from phasewise.testing import made_up_junction, made_up_observation, standing_queue

NORTH_SOUTH, NORTH_SOUTH_LEFT, EAST_WEST = 0, 1, 2


def junction_with_entries(*arms, link_length_m=75):
    junction = made_up_junction(link_length_m=link_length_m)
    return replace(
        junction, approaches=tuple(replace(x, is_entry=x.edge_id in arms) for x in junction.approaches)
    )


def chosen(controller, parameters, entries, queue, **roads):
    """North has twice the lanes of east in use. The junction has been so for ten minutes."""
    junction = junction_with_entries(*entries, **roads)
    rule = controller(junction, controller.Parameters(**parameters))
    vehicles = {lane: standing_queue(queue, waiting_s=30) for lane in ("north_1", "north_2", "east_1")}
    seen = {"vehicles": vehicles, "vehicle_counts": {"north through": 2 * queue, "east through": queue}}
    for time_s in (0, 600):
        phase = rule.decide(
            made_up_observation(junction, phase=NORTH_SOUTH_LEFT, time_s=time_s, **seen)
        ).phase
    return phase


def test_only_a_junction_with_both_kinds_of_road_gates():
    assert gating_weights(junction_with_entries("north", "south", "west")) == {3: 3, 4: 3, 5: 3}
    assert gating_weights(junction_with_entries()) == {}
    assert gating_weights(junction_with_entries("north", "east", "south", "west")) == {}


def test_a_bus_gains_as_much_as_a_car_and_nothing_before_its_stop():
    assert [gated(weight, 2, 3) for weight in (2, 60, 0)] == [6, 64, 0]


def test_the_factor_grows_with_the_share_of_a_lane_that_is_full():
    assert [by_fill(3, vehicles, 20) for vehicles in (0, 5, 20, 30)] == [1, 1.5, 3, 3]
    assert by_fill(1, 20, 20) == 1


def test_desra_lets_an_inner_queue_wait_while_its_road_has_plenty_of_room():
    assert chosen(Desra, {}, ["north"], queue=8, link_length_m=300) == NORTH_SOUTH


@pytest.mark.parametrize(
    ("controller", "off"),
    [
        (Desra, {"spillback_control": False}),
        (Lookahead, {"blocking": False}),
        (MaxPressure, {"busy_queue": None}),
        (MaxPressure, {"rule": "printed"}),
    ],
)
def test_an_inner_queue_goes_before_a_larger_one_on_an_entry_if_the_junction_is_busy(controller, off):
    assert chosen(controller, {}, ["north"], queue=8) == EAST_WEST
    assert chosen(controller, {}, ["north"], queue=3) == NORTH_SOUTH
    assert chosen(controller, {}, [], queue=8) == NORTH_SOUTH
    assert chosen(controller, off, ["north"], queue=8) == NORTH_SOUTH
