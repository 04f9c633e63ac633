"""Every field of a request is refused by name, or reaches the signal as a plain value."""

import math
from fractions import Fraction

import numpy as np
import pytest

from phasewise import ControllerError, Green, Plan, Show
from phasewise.model.controller import ShowOnCall
from phasewise.simulation.requests import MOST_GREENS, checked_request
from phasewise.testing import made_up_junction

JUNCTION = made_up_junction()
GREENS = (Green(0, 10), Green(1, 10))
NO_NUMBERS = [math.nan, np.float32("nan"), -math.inf, -(10**400), "1", [1], np.array([1, 1]), 1j, object()]
FIELDS = {
    "phase": (lambda x: Show(x), [None, -1, 0.5, 99, math.inf, 10**400]),
    "again_s": (lambda x: Show(0, x), [None, -0.1, True]),
    "green_s": (lambda x: Plan([Green(0, x)]), [None, -1, True, math.inf, 1e18, 10**400]),
    "min_s": (lambda x: Plan([Green(0, 9, x)], logic="actuated"), [-1, True, math.inf, 1e18]),
    "max_s": (lambda x: Plan([Green(0, 9, 5, x)], logic="actuated"), [-1, np.True_]),
    "offset_s": (lambda x: Plan(GREENS, offset_s=x), [True, math.inf, 1e300]),
    "cycles": (lambda x: Plan(GREENS, cycles=x), [0, -1, 1.5, np.float64(2.5), Fraction(3, 2), True]),
    "logic": (lambda x: Plan(GREENS, logic=x), [None, "NEMA", "Static", ""]),
    "logic_parameters": (
        lambda x: Plan(GREENS, logic="actuated", logic_parameters=x),
        [None, {1: "2"}, {"max-gap": "long"}, {"max-gap": "nan"}, {"x": None}, {"x": True}],
    ),
    "greens": (lambda x: Plan(x), [None, [], iter(GREENS), set(GREENS), GREENS[0], GREENS * MOST_GREENS]),
    "closed": (lambda x: ShowOnCall(0).closing(x), [None, {-1}, {99}, {0.5}, iter([])]),
}


@pytest.mark.parametrize("field", FIELDS)
def test_a_wrong_value_is_refused_by_name(field):
    request, values = FIELDS[field]
    for value in [*values, *NO_NUMBERS]:
        with pytest.raises(ControllerError, match=rf"^(it asked for )?{field}\b") as refusal:
            checked_request(request(value), JUNCTION)
        assert len(str(refusal.value)) < 400


@pytest.mark.parametrize(
    ("given", "plain"),
    [
        (Show(np.int64(1), np.float32(2.5)), Show(1, 2.5)),
        (Show(True, 0), Show(1, 0.0)),
        (Show(np.array(1), math.inf), Show(1, math.inf)),
        (Plan([Green(np.uint8(1), Fraction(21, 2))], cycles=2.0), Plan((Green(1, 10.5),), cycles=2)),
        (Plan([Green(0, 1e9)], -7, np.int32(3)), Plan((Green(0, 1e9),), -7.0, 3)),
        (Plan([Green(0, 9.0)], cycles=math.inf), Plan((Green(0, 9.0),))),
        (
            Plan([Green(0, 9, 5, math.inf)], logic="actuated", logic_parameters={"max-gap": 2.5, "a": "b"}),
            Plan(
                (Green(0, 9.0, 5.0, 1e12),), logic="actuated", logic_parameters={"max-gap": "2.5", "a": "b"}
            ),
        ),
    ],
)
def test_any_kind_of_number_becomes_a_plain_one(given, plain):
    assert repr(checked_request(given, JUNCTION)) == repr(plain)


def test_a_plan_cannot_be_changed_after_it_is_given():
    greens, settings = list(GREENS), {"max-gap": "2"}
    plan = checked_request(Plan(greens, logic="actuated", logic_parameters=settings), JUNCTION)
    greens.clear()
    settings["max-gap"] = "long"
    assert (plan.greens, plan.logic_parameters) == (GREENS, {"max-gap": "2"})
