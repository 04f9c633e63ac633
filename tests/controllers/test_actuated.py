"""Actuated control on a made-up junction, whose phases are NS through, NS left, EW through, EW left."""

from dataclasses import replace

import pytest
from pydantic import ValidationError

from phasewise.controllers.actuated import Actuated
from phasewise.model.junction import Crossing
from phasewise.testing import (
    Detector,
    Pedestrians,
    Vehicle,
    made_up_junction,
    made_up_observation,
    standing_queue,
)

JUNCTION = made_up_junction()
EAST_WAITS = {"east_1": standing_queue(1)}


def loop(gap_s):
    return Detector(gap_s, 0, 0, 0, 0, 0)


def ask(junction=JUNCTION, green_s=10, **measures):
    return Actuated(junction).decide(made_up_observation(junction, green_s=green_s, **measures))


def test_minimum_green_is_served():
    assert ask(green_s=5, vehicles=EAST_WAITS) == (0, 2)


def test_rests_in_green_until_somebody_reaches_a_loop():
    assert ask(green_s=500, vehicles={"east_1": [Vehicle(60, 10, 0, 1)]}).phase == 0


def test_gaps_out_and_skips_the_phase_that_nobody_calls():
    assert ask(vehicles=EAST_WAITS, detectors={"north_1": loop(3)}) == (2, 3 + 7)


def test_phases_are_served_in_order():
    waiting = {"north_0": standing_queue(9), "east_0": standing_queue(1)}
    assert ask(phase=2, vehicles=waiting).phase == 3


def test_traffic_extends_the_green_up_to_its_maximum():
    busy = {"vehicles": EAST_WAITS, "detectors": {"south_2": loop(1)}}
    assert ask(**busy) == (0, 2)
    assert ask(green_s=52, **busy) == (0, 1)
    assert ask(green_s=53, **busy).phase == 2


def test_a_stalled_lane_does_not_extend_the_green():
    assert ask(vehicles=EAST_WAITS, detectors={"north_1": loop(0)}, stalled_lanes=["north_1"]).phase == 2


def test_a_pedestrian_calls_a_phase():
    phases = (*JUNCTION.phases[:3], replace(JUNCTION.phases[3], crossings=(0,)))
    junction = replace(JUNCTION, crossings=(Crossing("zebra", 10, (), ()),), phases=phases)
    assert ask(junction).phase == 0
    assert ask(junction, pedestrians={"zebra": Pedestrians(1, 4)}).phase == 3


def test_a_turn_that_gives_way_calls_its_protected_phase_only_when_held_up():
    through, left, *others = JUNCTION.phases
    permitted = replace(through, movements=through.movements + left.movements, yielding=left.movements)
    junction = replace(JUNCTION, phases=(permitted, left, *others))
    assert ask(junction, vehicles={"north_0": [Vehicle(10, 8, 0, 1)]}).phase == 0
    assert ask(junction, vehicles={"north_0": standing_queue(1)}).phase == 1


def test_bounds_must_be_in_order():
    with pytest.raises(ValidationError, match="must not exceed max_green"):
        Actuated.Parameters(min_green=60)


@pytest.mark.parametrize("waited_s", [0, 20])
def test_a_vehicle_that_drives_past_the_loop_keeps_the_green_until_it_has_crossed(waited_s):
    assert ask(vehicles=EAST_WAITS | {"north_1": [Vehicle(12, 6, waited_s, 1)]}) == (0, 1)
    assert ask(green_s=53, vehicles=EAST_WAITS | {"north_1": [Vehicle(12, 6, 0, 1)]}).phase == 2
    assert ask(vehicles=EAST_WAITS | {"north_1": standing_queue(1)}).phase == 2
