"""The SCATS-like baseline, fed with made-up detector readings."""

import numpy as np
import pytest

from phasewise.controllers.scats_like import (
    ScatsLike,
    cycle_for_s,
    degree_of_saturation,
    elected,
    preset_splits,
)
from phasewise.testing import Detector, made_up_junction, made_up_observation

CROSS = made_up_junction(lanes=("through",), demand_vph=[400] * 4)


def test_degree_of_saturation():
    assert degree_of_saturation(30, 10, 11, 0.96) == pytest.approx((30 - (20 - 9.6)) / 30)
    assert degree_of_saturation(30, 0, 0, 0.96) == degree_of_saturation(0, 0, 0, 0.96) == 0


def test_the_published_cycles():
    assert [cycle_for_s(ds, 60, 140) for ds in (0.1, 0.3, 0.5, 0.7, 0.9, 1.2)] == [60, 60, 100, 120, 140, 140]


@pytest.mark.parametrize(("phases", "count"), [(2, 5), (4, 9), (8, 17), (11, 17)])
def test_five_to_seventeen_presets_each_fill_the_cycle(phases, count):
    presets = preset_splits(np.full(phases, 1 / phases), 0.05)
    assert len({tuple(split) for split in presets}) == count
    assert [split.sum() for split in presets] == pytest.approx([1] * count)


def test_the_majority_wins_and_the_latest_vote_breaks_a_tie():
    assert (elected([2, 2, 2, 1, 1]), elected([1, 1, 2, 2, 3])) == (2, 2)


def greens_over_time(loads, cycles):
    """Each cycle's greens, when each lane passes its load in vehicles a second of green."""
    controller, totals, history = ScatsLike(CROSS), np.zeros((4, 3)), []
    for _ in range(cycles):
        loops = [Detector(0, n, busy_s, green_s, n, busy_s) for green_s, n, busy_s in totals]
        greens_s = [g.green_s for g in controller.decide(made_up_observation(CROSS, detectors=loops)).greens]
        for lane, load in enumerate(loads):
            totals[lane] += greens_s[lane % 2] * np.array([1, load, load / 2])
        history.append(greens_s)
    return history


def test_a_saturated_road_lengthens_the_cycle_by_steps_and_wins_the_vote():
    history = greens_over_time([0.5, 0.05, 0.5, 0.05], 16)
    assert [sum(greens_s) + 6 for greens_s in history] == [*range(60, 140, 6), 140, 140]
    assert history[0] == [27, 27]
    assert history[-1][0] / sum(history[-1]) == pytest.approx(0.6, abs=0.01)


def test_an_empty_junction_keeps_the_shortest_cycle_and_its_split():
    assert greens_over_time([0] * 4, 4) == [[27, 27]] * 4
