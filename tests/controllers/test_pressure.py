"""The max-pressure family on a made-up junction. Phases: NS through, NS left, EW through, EW left."""

import pytest
from pydantic import ValidationError

from phasewise.controllers.pressure import (
    DelayPressure,
    HaltingPressure,
    MaxPressure,
    TravelTimePressure,
    choose,
)
from phasewise.testing import made_up_junction, made_up_observation

JUNCTION = made_up_junction()


def ask(controller=MaxPressure, parameters=None, **measures):
    agent = controller(JUNCTION, controller.Parameters(**parameters or {}))
    return agent.decide(made_up_observation(JUNCTION, **measures))


def test_a_tie_holds_the_phase():
    assert choose([0, 0, 0], 1, 0.5) == 1
    assert choose([10, 5, 0], 1, 0.5) == 1


def test_a_change_must_pay_for_its_lost_time():
    # With a 9 s slot a change keeps two thirds, so 10 vehicles on green outweigh 14 but not 16.
    assert ask(vehicle_counts={"north through": 10, "east through": 14}).phase == 0
    assert ask(vehicle_counts={"north through": 10, "east through": 16}).phase == 2


def test_load_downstream_is_subtracted():
    counts = {"east through": 20, "east left": 8}
    assert ask(vehicle_counts=counts).phase == 2
    assert ask(vehicle_counts=counts, downstream={"vehicle_counts": {"east through": 15}}).phase == 3


@pytest.mark.parametrize(
    ("controller", "expected"),
    [(MaxPressure, (0, 9)), (HaltingPressure, (1, 5)), (TravelTimePressure, (2, 9)), (DelayPressure, (3, 5))],
)
def test_each_variant_reads_its_own_measure_at_its_published_step(controller, expected):
    assert expected == ask(
        controller,
        vehicle_counts={"north through": 9},
        halting_counts={"north left": 9},
        travel_time_s={"east through": 9},
        delay_s={"east left": 9},
    )


def test_a_stalled_lane_holds_the_green_only_as_printed():
    measures = {"delay_s": {"north through": 200, "east left": 5}, "stalled_lanes": ["north_1"]}
    assert ask(DelayPressure, **measures).phase == 3
    assert ask(DelayPressure, {"skip_stalled": False}, **measures).phase == 0


def test_the_slot_must_outlast_the_lost_time():
    with pytest.raises(ValidationError, match="must exceed lost_time"):
        DelayPressure.Parameters(step=3)
