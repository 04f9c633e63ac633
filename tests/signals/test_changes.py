"""Interphases and programs, without SUMO. Link 0 is a long crossing, and 2 the traffic that runs over it."""

from dataclasses import replace
from math import inf

import pytest

from phasewise import Green, Phase, Plan
from phasewise.model.clearances import Clearances, whole_ms
from phasewise.signals.interphases import ChangeHistory
from phasewise.signals.plan_program import build_program, is_under_minimum
from phasewise.testing import made_up_junction

WALK, SIDE, MAIN = "Grr", "rGr", "rrG"
CLEARANCES = Clearances(
    yellow_s=(0, 3, 3),
    clear_s=(0, 3, 4),
    intergreen_s=({2: 15}, {2: 3}, {0: 4, 1: 4}),
    red_yellow_s=(0, 0, 0),
)
JUNCTION = replace(
    made_up_junction(), clearances=CLEARANCES, phases=tuple(Phase(state, ()) for state in (WALK, SIDE, MAIN))
)


def timeline(plan, step_s=1.0):
    return [(step.state, step.duration_s) for step in build_program(JUNCTION, plan, step_s).steps]


@pytest.mark.parametrize(("side_green_s", "change_s"), [(5, 10), (11, 4), (30, 3)])
def test_a_short_phase_in_between_cuts_no_intergreen_short(side_green_s, change_s):
    history = ChangeHistory(CLEARANCES, 1.0)
    assert history.change(WALK, SIDE, 100).duration_s == 0
    change = history.change(SIDE, MAIN, 100 + side_green_s)
    assert change.steps == ((change_s - 3, "ryr"), (change_s, MAIN))


def test_a_plan_gets_its_interphases():
    assert timeline(Plan([Green(1, 20), Green(2, 30)])) == [
        (SIDE, 20),
        ("ryr", 3),
        (MAIN, 30),
        ("rry", 3),
        ("rrr", 1),
    ]


def test_a_cycle_respects_the_greens_of_the_cycle_before():
    steps = timeline(Plan([Green(1, 5), Green(2, 30), Green(0, 10)]))
    assert steps[:4] == [(SIDE, 5), (SIDE, 7), ("ryr", 3), (MAIN, 30)]


@pytest.mark.parametrize("time_s", [0.1 + 0.2, 57600 + 1 / 3, 86399.9996, -2.0004, 1e300, inf, -inf])
def test_times_are_rounded_to_milliseconds(time_s):
    assert whole_ms(time_s) == round(time_s, 3)


def test_greens_are_whole_steps_and_never_under_the_minimum():
    plan = Plan([Green(1, 2), Green(2, 7.3)])
    assert [step for step in timeline(plan, 0.5) if "G" in step[0]] == [(SIDE, 5), (MAIN, 7.5)]
    assert [is_under_minimum(green, JUNCTION, 0.5) for green in plan.greens] == [True, False]


def test_sumos_logics_may_stretch_only_the_greens():
    plan = Plan([Green(1, 20, 1, 40), Green(2, 90, 10, 60)], logic="actuated")
    bounds_s = [step[1:] for step in build_program(JUNCTION, plan, 1.0).steps]
    assert bounds_s == [(20, 5, 40), (3, 3, 3), (60, 10, 60), (3, 3, 3), (1, 1, 1)]
