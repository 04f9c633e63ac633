"""Approaches get the names that an engineer would give them."""

import math

import pytest

from phasewise.model.compass import directions, turn_between


def arriving(heading_deg):
    angle = math.radians(heading_deg)
    return [(-100 * math.sin(angle), -100 * math.cos(angle)), (0.0, 0.0)]


def named(*headings, carless=()):
    return " ".join(directions({each: arriving(each) for each in headings}, carless).values())


@pytest.mark.parametrize(
    ("headings", "names"),
    [
        ((24, 114, 204, 294), "NB EB SB WB"),
        ((110, 234, 291), "EB SB WB"),  # a ramp that is nearer to west than to south
        ((113, 50, 295), "EB NB WB"),
        ((43, 226, 135), "NB SB EB"),  # a T whose bar lies on both sides of the diagonal
        ((355, 8, 90, 180), "NB NB EB SB"),  # a frontage road
        ((0, 40, 90, 180, 270), "NB NB EB SB WB"),
        ((), ""),
    ],
)
def test_directions(headings, names):
    assert named(*headings) == names


def test_a_crossroads_has_four_names_however_it_is_turned():
    for turned in range(360):
        assert named(*(turned + arm for arm in (0, 70, 180, 250))) in "NB EB SB WB NB EB SB"


def test_a_cycle_path_takes_no_name_from_a_road():
    assert named(0, 40, 180) == "NB EB SB"
    assert named(0, 40, 180, carless=[0]) == "NB NB SB"


def test_a_bend_at_the_stop_line_does_not_count():
    assert directions({"road": [(0, -100), (0, -3), (4, 0)]}) == {"road": "NB"}


def test_turns_across_several_nodes():
    turns = [turn_between(arriving(20), arriving(heading)) for heading in (30, 110, 200, 290)]
    assert turns == ["through", "right", "u-turn", "left"]
