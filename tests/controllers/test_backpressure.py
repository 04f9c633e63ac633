"""Backpressure's two rules on made-up junctions."""

import pytest

from phasewise import InputError
from phasewise.controllers.backpressure import Backpressure, CyclicBackpressure, Relief, shares_by_relief
from phasewise.controllers.cycles import share_greens
from phasewise.testing import made_up_junction, made_up_observation, standing_queue

CROSS = made_up_junction(lanes=("through",))
NORTH_SOUTH, EAST_WEST = 0, 1


def relief_of(junction, **parameters):
    return Relief(junction, Backpressure.Parameters(**parameters))


def queues(**counts):
    """Standing vehicles by lane, for `vehicles`."""
    return {lane: standing_queue(count) for lane, count in counts.items()}


@pytest.mark.parametrize(
    ("reliefs", "shares"),
    [([5, 9, 1], [0.15, 0.7, 0.15]), ([5, 9], [0.3, 0.7]), ([0, 0], [0.5, 0.5]), ([-1, -4], [0.7, 0.3])],
)
def test_shares_follow_the_order_of_relief(reliefs, shares):
    assert shares_by_relief(reliefs, 0.15, 0.7) == pytest.approx(shares)


@pytest.mark.parametrize(
    ("parameters", "weights"),
    [
        ({}, [0, 10, 0, 0]),
        ({"rule": "printed"}, [-2, 10, 0, -2]),
        ({"rule": "printed", "link": "road"}, [6, 10, 0, -4]),
    ],
)
def test_relief_is_the_count_of_a_link_less_that_of_the_link_beyond(parameters, weights):
    junction = made_up_junction(lanes=("left", "through"))
    seen = made_up_observation(
        junction, vehicle_counts={"north left": 10}, vehicles=queues(north_0=10), exit_counts={"to_south": 4}
    )
    assert relief_of(junction, **parameters).after_slot(seen, {}) == [1800 * weight for weight in weights]


@pytest.mark.parametrize(("rule", "weight"), [("adapted", 3), ("printed", 1)])
def test_a_road_that_leaves_the_network_is_subtracted_only_as_printed(rule, weight):
    junction = made_up_junction(lanes=("through",), next_signals=False)
    seen = made_up_observation(junction, vehicles=queues(north_0=3), exit_counts={"to_south": 2})
    assert relief_of(junction, rule=rule).after_slot(seen, {})[NORTH_SOUTH] == weight * 1800


@pytest.mark.parametrize(
    ("rule", "too_few", "enough"), [("adapted", 14, 15), ("printed", 10, 11)], ids=["12/(12+3+2)", "free"]
)
def test_a_change_must_pay_for_its_lost_time(rule, too_few, enough):
    for waiting, phase in ((too_few, NORTH_SOUTH), (enough, EAST_WEST)):
        seen = made_up_observation(CROSS, vehicles=queues(north_0=10, east_0=waiting))
        assert Backpressure(CROSS, Backpressure.Parameters(rule=rule)).decide(seen).phase == phase


@pytest.mark.parametrize(
    ("waiting", "passed", "measure", "rate_vph"),
    [(5, 2, True, 720), (5, 0, True, 0.15 * 1800), (0, 0, True, 1800), (5, 2, False, 1800)],
    ids=["as it flowed", "never zero", "no traffic keeps the estimate", "saturation"],
)
def test_the_rate_is_that_of_the_last_slot(waiting, passed, measure, rate_vph):
    relief = relief_of(CROSS, rates="measured" if measure else "saturation")
    relief.after_slot(made_up_observation(CROSS, vehicles=queues(north_0=waiting)), {})
    seen = made_up_observation(
        CROSS, vehicles=queues(north_0=1, east_0=1), departures={"north through": passed}
    )
    assert relief.after_slot(seen, {NORTH_SOUTH: 10}) == pytest.approx([rate_vph, 1800])


def test_slots_keep_the_common_clock_and_a_tie_holds():
    controller = Backpressure(CROSS)
    assert controller.decide(made_up_observation(CROSS, time_s=30, phase=1)) == (1, pytest.approx(15))
    late = made_up_observation(CROSS, time_s=49, phase=1, vehicles=queues(south_0=1))
    assert controller.decide(late) == (NORTH_SOUTH, pytest.approx(11))


def test_a_cycle_shares_its_green():
    plan = CyclicBackpressure(CROSS, CyclicBackpressure.Parameters(cycle=66)).decide(
        made_up_observation(CROSS, vehicles=queues(east_0=9, north_0=5))
    )
    assert ([green.green_s for green in plan.greens], plan.cycles) == ([18, 42], 1)


def test_minimum_greens_do_not_lengthen_the_cycle():
    greens = share_greens(made_up_junction(), [0, 1, 2, 3], [0.91, 0.03, 0.03, 0.03], 60)
    assert [green.green_s for green in greens] == [33, 5, 5, 5]


@pytest.mark.parametrize("bounds", [{"min_share": 0.3}, {"max_share": 0.2}])
def test_shares_that_cannot_fill_a_cycle_are_refused(bounds):
    with pytest.raises(InputError, match="has 4 phases"):
        CyclicBackpressure(made_up_junction(), CyclicBackpressure.Parameters(**bounds))
