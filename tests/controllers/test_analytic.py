"""The analytic controller on made-up junctions."""

import pytest

from phasewise.controllers.analytic import Analytic
from phasewise.controllers.webster import Webster
from phasewise.testing import made_up_junction, made_up_observation


def cross(north_vph, east_vph, **more):
    demand = {"north through": north_vph, "east through": east_vph}
    return made_up_junction(lanes=("through",), demand_vph=demand, **more)


def greens_s(controller, **seen):
    return [
        green.green_s for green in controller.decide(made_up_observation(controller.junction, **seen)).greens
    ]


def analytic(junction, **parameters):
    return Analytic(junction, Analytic.Parameters(**parameters))


def test_a_fixed_cycle_gets_the_closed_form():
    # gamma is 1/8 and 1/14, so r = (C + L) gamma_2 / (gamma_1 + gamma_2) = 32 s of 88; a slot is C - r + 4.
    assert greens_s(analytic(cross(600, 400), cycle=80, max_saturation=1)) == [49, 25]


def test_a_free_cycle_is_the_shortest_that_keeps_the_reserve():
    # Y = 0.72, so C = 8 / (1 - 0.72 / 0.9) = 40 s, with effective greens of 20 and 12 s.
    assert greens_s(analytic(cross(810, 486), cycle="free", max_saturation=0.9)) == [21, 13]


@pytest.mark.parametrize(
    "objective", ["total-delay", "variance", "spillback", "spillback-linear", "mixed", "mixed-linear"]
)
def test_every_objective_keeps_the_reserve_and_the_minimum_green(objective):
    flows_vph = (400, 100, 300, 20)
    names = ("north through", "north left", "east through", "east left")
    controller = analytic(
        made_up_junction(demand_vph=dict(zip(names, flows_vph, strict=True))), objective=objective
    )
    found_s = greens_s(controller)
    cycle_s = sum(found_s) + 12
    assert controller.counts["fallbacks"] == 0
    for green_s, flow_vph in zip(found_s, flows_vph, strict=True):
        assert green_s >= max(5, flow_vph / 1800 * cycle_s / 0.85)  # rounding may cost the odd second


@pytest.mark.parametrize(
    ("junction", "constraint"),
    [(cross(1000, 900), "demand"), (cross(700, 600, link_length_m=20), "spillback")],
)
def test_an_infeasible_junction_falls_back_to_webster_with_a_count(junction, constraint):
    controller = analytic(junction)
    assert greens_s(controller) == greens_s(Webster(junction))
    assert controller.counts["fallbacks"] == 1
    assert constraint in controller.notes[0]


def test_from_counts_it_ignores_the_demand_and_sees_those_who_wait():
    controller = analytic(cross(1200, 0), flows="counts", cycle=80, max_saturation=1)
    assert greens_s(controller) == [37, 37]
    seen = {"departures": {"north through": 60, "east through": 10}, "vehicle_counts": {"east through": 30}}
    assert greens_s(controller, time_s=360, **seen) == [49, 25]
