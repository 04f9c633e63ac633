"""When the signal steps in, without SUMO. In phase 0 left turns give way; phase 1 protects those of north."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from phasewise.signals.starvation_guard import WATCH_S, StarvationGuard
from phasewise.testing import made_up_junction, movement_index

JUNCTION = made_up_junction()
_FIRST, _LEFTS = JUNCTION.phases[:2]
JUNCTION = replace(
    JUNCTION,
    phases=(
        replace(_FIRST, movements=_FIRST.movements + _LEFTS.movements, yielding=_LEFTS.movements),
        *JUNCTION.phases[1:],
    ),
)


def first_overrule(movement, *, overflows=False):
    """When, and to which phase, with one vehicle standing from time 0 while phase 0 is held."""
    guard = StarvationGuard(JUNCTION, 0.0)
    lanes = JUNCTION.movements[movement_index(JUNCTION, movement)].lanes
    for look in range(1, 100):
        now_s = look * WATCH_S
        detectors = SimpleNamespace(standing_s=lambda lane, s=now_s: s, overflows=lambda lane: overflows)
        guard.look(now_s, 0, lanes, [], detectors)
        if verdict := guard.overdue(now_s, 0):
            assert now_s <= guard.waits_s(now_s)[verdict.call] <= now_s + WATCH_S
            return now_s, verdict.phase, verdict.rule
    return None


@pytest.mark.parametrize(("movement", "phase"), [("east through", 2), ("north left", 1)])
def test_a_red_or_a_useless_yielding_green_ends_before_the_longest_red(movement, phase):
    now_s, forced, rule = first_overrule(movement)
    assert (forced, rule) == (phase, "longest_red")
    assert 100 <= now_s + JUNCTION.change_s(0, phase) <= 120


def test_a_turn_that_overflows_a_short_lane_gets_priority_at_once():
    assert first_overrule("north left", overflows=True) == (WATCH_S, 1, "overflowing_turn")


def test_priority_green_is_not_overruled_for_its_own_sake():
    assert first_overrule("north through") is None
