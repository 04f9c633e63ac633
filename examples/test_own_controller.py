"""Tests of a controller that need no SUMO. Run them with `pytest examples`."""

from own_controller import ClearTheQueue

from phasewise.testing import Detector, made_up_junction, made_up_observation, phase_index

JUNCTION = made_up_junction()
WAITING = {"east left": 6, "north left": 2}


def test_it_holds_a_green_that_is_in_use() -> None:
    just_passed = Detector(1.0, vehicles=9, occupied_s=5, green_s=20, green_vehicles=9, green_occupied_s=5)
    observation = made_up_observation(JUNCTION, halting_counts=WAITING, detectors={"north_1": just_passed})
    assert ClearTheQueue(JUNCTION).decide(observation).phase == phase_index(JUNCTION, "north through")


def test_after_a_gap_it_serves_the_longest_queue() -> None:
    observation = made_up_observation(JUNCTION, halting_counts=WAITING)
    assert ClearTheQueue(JUNCTION).decide(observation).phase == phase_index(JUNCTION, "east left")
