"""Backpressure's two rules on made-up junctions."""

import pytest

from phasewise import InputError
from phasewise.controllers.backpressure import Backpressure, CyclicBackpressure, Relief, shares_by_relief
from phasewise.controllers.cycles import share_greens
from phasewise.testing import made_up_junction, made_up_observation

CROSS = made_up_junction(lanes=("through",))
NORTH_SOUTH, EAST_WEST = 0, 1


@pytest.mark.parametrize(
    ("reliefs", "shares"),
    [([5, 9, 1], [0.15, 0.7, 0.15]), ([5, 9], [0.3, 0.7]), ([0, 0], [0.5, 0.5]), ([-1, -4], [0.7, 0.3])],
)
def test_shares_follow_the_order_of_relief(reliefs, shares):
    assert shares_by_relief(reliefs, 0.15, 0.7) == pytest.approx(shares)


def test_relief_counts_whole_links_less_the_link_beyond():
    junction = made_up_junction(lanes=("left", "through"))
    seen = made_up_observation(junction, vehicle_counts={"north left": 10}, exit_counts={"to_south": 4})
    through, left, _, cross_left = Relief(junction, measure_rates=True).after_slot(seen, {})
    assert (through, left, cross_left) == (6 * 1800, 10 * 1800, -4 * 1800)


def test_nothing_is_subtracted_where_the_network_ends():
    junction = made_up_junction(lanes=("through",), next_signals=False)
    seen = made_up_observation(junction, vehicle_counts={"north through": 3}, exit_counts={"to_south": 9})
    assert Relief(junction, measure_rates=True).after_slot(seen, {})[NORTH_SOUTH] == 3 * 1800


@pytest.mark.parametrize(
    ("waiting", "passed", "measure", "rate_vph"),
    [(5, 2, True, 720), (5, 0, True, 0.15 * 1800), (0, 0, True, 1800), (5, 2, False, 1800)],
    ids=["as it flowed", "never zero", "no traffic keeps the estimate", "saturation"],
)
def test_the_rate_is_that_of_the_last_slot(waiting, passed, measure, rate_vph):
    relief = Relief(CROSS, measure_rates=measure)
    relief.after_slot(made_up_observation(CROSS, vehicle_counts={"north through": waiting}), {})
    counts = {"north through": 1, "east through": 1}
    seen = made_up_observation(CROSS, vehicle_counts=counts, departures={"north through": passed})
    assert relief.after_slot(seen, {NORTH_SOUTH: 10}) == pytest.approx([rate_vph, 1800])


def test_slots_keep_the_common_clock_and_a_tie_holds():
    controller = Backpressure(CROSS)
    assert controller.decide(made_up_observation(CROSS, time_s=30, phase=1)) == (1, pytest.approx(15))
    late = made_up_observation(CROSS, time_s=49, phase=1, vehicle_counts={"south through": 1})
    assert controller.decide(late) == (NORTH_SOUTH, pytest.approx(11))


def test_a_cycle_shares_its_green():
    plan = CyclicBackpressure(CROSS, CyclicBackpressure.Parameters(cycle=66)).decide(
        made_up_observation(CROSS, vehicle_counts={"east through": 9, "north through": 5})
    )
    assert ([green.green_s for green in plan.greens], plan.cycles) == ([18, 42], 1)


def test_minimum_greens_do_not_lengthen_the_cycle():
    greens = share_greens(made_up_junction(), [0, 1, 2, 3], [0.91, 0.03, 0.03, 0.03], 60)
    assert [green.green_s for green in greens] == [33, 5, 5, 5]


@pytest.mark.parametrize("bounds", [{"min_share": 0.3}, {"max_share": 0.2}])
def test_shares_that_cannot_fill_a_cycle_are_refused(bounds):
    with pytest.raises(InputError, match="has 4 phases"):
        CyclicBackpressure(made_up_junction(), CyclicBackpressure.Parameters(**bounds))
