"""The solver against brute force, and the model against a queue followed vehicle by vehicle."""

import math
import pickle
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from phasewise import InputError
from phasewise.timing import CriticalApproach, InfeasibleError, Objective, Timing, cycle_range_s, optimise

PAIR = [CriticalApproach(700, 1800, 140, 210, 5, 20), CriticalApproach(600, 1800, 140, 210, 5, 20)]


def random_junction(random, phases):
    ratios = random.dirichlet([2] * phases) * random.uniform(0.3, 0.8)
    saturations_vph = random.uniform(1400, 3600, phases)
    return [
        CriticalApproach(
            ratio * saturation_vph,
            saturation_vph,
            jam_density_vpkm=random.uniform(120, 200),
            link_length_m=random.uniform(60, 400),
            lost_time_s=random.uniform(2, 7),
            min_red_s=random.choice([0, random.uniform(10, 20 * phases)]),
            min_green_s=random.choice([0, random.uniform(4, 12)]),
            weight=random.uniform(0.2, 1),
        )
        for ratio, saturation_vph in zip(ratios, saturations_vph, strict=True)
    ]


def scores(approaches, objective, greens_s, reserve):
    """The objective for each row of effective greens, from the definitions; infinite if it is infeasible."""
    q, s, kj, length, lost, min_red, min_green, e = np.array(
        [[*vars(replace(a)).values()] for a in approaches]
    ).T
    q, s, e = q / 3600, s / 3600, e / e.sum()
    cycle = greens_s.sum(axis=1, keepdims=True) + lost.sum()
    red, y, fill = cycle - greens_s, q / s, kj / 1000 * length * (1 / q - 1 / s)
    slack = np.minimum.reduce(
        [greens_s - y * cycle / reserve, greens_s - min_green, red - lost - min_red, fill - red]
    )
    a = q / (1 - y) / cycle / q.sum()
    delay = (q / (1 - y) / 2 * red**2).sum(axis=1)
    spill, filled = (e / np.maximum(fill - red, 1e-12)).sum(axis=1), (e * red / fill).sum(axis=1)
    value = {
        "total-delay": delay,
        "variance": (a * red**3 / 3).sum(axis=1) - (a * red**2 / 2).sum(axis=1) ** 2,
        "spillback": spill,
        "spillback-linear": filled,
        "mixed": 0.001 * delay + 0.999 * spill,
        "mixed-linear": 0.001 * delay + 0.999 * filled,
    }[objective]
    return np.where(slack.min(axis=1) > -1e-6, value, np.inf)


@pytest.mark.parametrize("objective", get_args(Objective))
@pytest.mark.parametrize("free", [True, False], ids=["free", "fixed"])
@pytest.mark.parametrize("phases", [2, 3, 4])
def test_no_feasible_plan_beats_the_optimum(objective, free, phases):
    random = np.random.default_rng([phases, free, len(objective)])
    slow = free and phases > 2 and objective in ("variance", "mixed")
    wanted, solved = 2 if slow else 8, 0
    while solved < wanted:
        approaches, reserve = random_junction(random, phases), random.choice([1, 0.9])
        cycle_s = random.uniform(20, 200, (6000, 1)) if free else random.uniform(50, 130)
        greens_s = random.dirichlet([1] * phases, 6000) * (cycle_s - sum(a.lost_time_s for a in approaches))
        best_tried = scores(approaches, objective, greens_s, reserve).min()
        try:
            timing = optimise(
                approaches, objective, "free" if free else cycle_s, delay_weight=0.001, max_saturation=reserve
            )
        except InfeasibleError:
            assert math.isinf(best_tried)
            continue
        solved += 1
        optimum_s = np.array([timing.effective_green_s])
        nudges_s = random.normal(0, 0.05, (2000, phases))
        if not free:
            assert timing.cycle_s == pytest.approx(cycle_s)
            nudges_s -= nudges_s.mean(axis=1, keepdims=True)
        best_near = scores(approaches, objective, optimum_s + nudges_s, reserve).min()
        (value,) = scores(approaches, objective, optimum_s, reserve)
        assert math.isfinite(value)
        assert value <= min(best_tried, best_near) * (1 + 1e-6)


def test_two_phases_meet_the_closed_forms():
    one, other = approaches = [replace(approach, link_length_m=400, min_red_s=0) for approach in PAIR]
    both_s, gammas = 90 + 10, [approach.stopping_per_s / 2 for approach in approaches]
    assert optimise(approaches, cycle=90).effective_red_s[0] == pytest.approx(
        both_s * gammas[1] / sum(gammas)
    )
    assert cycle_range_s(PAIR)[1] == pytest.approx((PAIR[0].filling_red_s + PAIR[1].filling_red_s) - 10)
    assert optimise(approaches).cycle_s == pytest.approx(10 / (1 - one.flow_ratio - other.flow_ratio))


def test_three_phases_worked_by_hand():
    timing = optimise(
        [CriticalApproach(flow, 1800, lost_time_s=5, min_green_s=10) for flow in (600, 400, 100)]
    )
    assert timing.effective_green_s == pytest.approx([18.75, 12.5, 10])
    assert (timing.total_delay_veh_s, timing.delay_sd_s) == pytest.approx((343.96, 11.98), abs=0.005)
    assert timing.displayed_green_s(4) == pytest.approx([19.75, 13.5, 11])


def test_delays_are_those_of_a_queue_followed_vehicle_by_vehicle():
    timing = optimise([CriticalApproach(flow, 1800) for flow in (600, 400, 200)], cycle=90)
    delays_s = []
    for approach, red_s in zip(timing.approaches, timing.effective_red_s, strict=True):
        slices = round(approach.flow_vph * 10)  # 400 to a vehicle
        free_s = red_s
        for arrival_s in np.arange(slices) / slices * 90:
            delays_s.append(max(free_s - arrival_s, 0))
            free_s = max(free_s, arrival_s) + 2 / 400
    delays_s = np.array(delays_s)
    assert timing.total_delay_veh_s == pytest.approx(delays_s.sum() / 400, rel=1e-3)
    assert (timing.mean_delay_s, timing.delay_sd_s) == pytest.approx(
        (delays_s.mean(), delays_s.std()), rel=1e-3
    )
    for limit_s in (0, 20, 55, 70, 90):
        assert timing.share_delayed_at_most(limit_s) == pytest.approx((delays_s <= limit_s).mean(), abs=1e-3)
    assert timing.delay_density(10) == pytest.approx(
        ((delays_s > 5) & (delays_s <= 15)).mean() / 10, rel=1e-2
    )


@pytest.mark.parametrize("objective", get_args(Objective))
@pytest.mark.parametrize("flows_vph", [(0, 0), (600, 0), (600, 0, 0)])
def test_phases_without_traffic(objective, flows_vph):
    approaches = [CriticalApproach(flow, 1800, link_length_m=300, min_green_s=5) for flow in flows_vph]
    timing = optimise(approaches, objective, 60)
    assert timing.cycle_s == pytest.approx(60)
    assert min(timing.effective_green_s) >= 5 - 1e-6
    if flows_vph[0]:
        assert timing.effective_green_s[1] == pytest.approx(5)


@pytest.mark.parametrize(
    ("changes", "options", "constraint"),
    [
        ({"flow_vph": 1000}, {}, "demand"),
        ({}, {"max_saturation": 0.7}, "demand"),
        ({"min_red_s": 0}, {"cycle": 30}, "clearance"),
        ({}, {"cycle": 38}, "minimum-red"),
        ({"min_green_s": 30}, {"cycle": 60}, "minimum-green"),
        ({}, {"cycle": 250}, "spillback"),
        ({"link_length_m": 20}, {}, "spillback"),
        ({}, {"max_cycle_s": 40}, "cycle-limits"),
    ],
)
def test_infeasibility_names_its_constraint(changes, options, constraint):
    with pytest.raises(InfeasibleError, match=constraint) as refusal:
        optimise([replace(approach, **changes) for approach in PAIR], **options)
    assert pickle.loads(pickle.dumps(refusal.value)).constraint == constraint


def test_a_least_cycle_is_honoured():
    assert optimise(PAIR, min_cycle_s=72).red_s == pytest.approx(optimise(PAIR, cycle="webster").red_s)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: CriticalApproach(-1, 1800),
        lambda: CriticalApproach(math.nan, 1800),
        lambda: optimise(PAIR[:1]),
        lambda: optimise(PAIR, "delay"),
        lambda: optimise(PAIR, cycle="long"),
        lambda: optimise([CriticalApproach(100, 1800, lost_time_s=0)] * 2),
        lambda: Timing(PAIR, [30]),
        lambda: Timing(PAIR, [-10, 30]),
        lambda: Timing(PAIR, [math.nan, 30]),
        lambda: Timing(PAIR, [0, 0]),
    ],
)
def test_bad_arguments_are_refused(mistake):
    with pytest.raises(InputError):
        mistake()
