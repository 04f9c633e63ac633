"""The flow to plan for, when traffic does not fill the run."""

from random import Random

import pytest

from phasewise.build.forecast.turn_flows import design_flows_vph

MAIN, SIDE = ("a", "b"), ("c", "d")
HOUR = (0, 3600)


def evenly(vph, begin_s, end_s):
    return [begin_s + number * 3600 / vph for number in range(round(vph * (end_s - begin_s) / 3600))]


@pytest.mark.parametrize(
    "times_s",
    [
        evenly(900, 0, 3600),
        evenly(900, 0, 900),
        evenly(900, 0, 200),
        evenly(900, 2700, 3600),
        evenly(900, 1000, 1700),
        evenly(900, 0, 600) + evenly(900, 2400, 3000),
        evenly(900, 0, 900) + evenly(200, 900, 3600),
        [*evenly(900, 0, 900), 3599],
        [3, *evenly(900, 2000, 2900)],
    ],
    ids=["steady", "early", "brief", "late", "middle", "gap", "thin tail", "lone late", "lone early"],
)
def test_traffic_counts_at_the_rate_at_which_it_comes(times_s):
    assert design_flows_vph({MAIN: times_s}, HOUR)[MAIN] == pytest.approx(900, rel=0.02)


@pytest.mark.parametrize("vph", [300, 900, 3000])
def test_chance_makes_no_lull(vph):
    for seed in range(20):
        random = Random(seed)
        times_s = {turn: sorted(random.uniform(*HOUR) for _ in range(vph)) for turn in (MAIN, SIDE)}
        assert design_flows_vph(times_s, HOUR, 600) == pytest.approx({MAIN: vph, SIDE: vph}, rel=0.05)


def test_gaps_between_platoons_are_no_lulls():
    times_s = [time_s for start_s in range(0, 3600, 90) for time_s in evenly(1800, start_s, start_s + 40)]
    assert design_flows_vph({MAIN: times_s}, HOUR)[MAIN] == pytest.approx(800, rel=0.02)


def test_roads_that_are_busy_in_turn_each_get_their_own_rate():
    times_s = {MAIN: evenly(700, 0, 1800), SIDE: evenly(600, 1800, 3600)}
    assert design_flows_vph(times_s, HOUR) == pytest.approx({MAIN: 700, SIDE: 600}, rel=0.02)


def test_a_road_with_traffic_only_in_a_lull_keeps_it():
    assert design_flows_vph({MAIN: evenly(900, 0, 900), SIDE: evenly(40, 1800, 3600)}, HOUR)[SIDE] >= 20


@pytest.mark.parametrize("time_s", [0, 500])
def test_a_burst_is_spread_over_a_long_cycle(time_s):
    assert design_flows_vph({MAIN: [time_s] * 40}, HOUR) == pytest.approx({MAIN: 1200})


def test_a_warmup_unlike_the_measured_traffic_is_left_out():
    times_s = {MAIN: evenly(1500, 0, 900) + evenly(300, 900, 3600), SIDE: evenly(600, 900, 3600)}
    assert design_flows_vph(times_s, HOUR, 900) == pytest.approx({MAIN: 300, SIDE: 600})
