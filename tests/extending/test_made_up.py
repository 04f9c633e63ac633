from collections import Counter

import numpy as np
import pytest

from phasewise import InputError, Observation, Show
from phasewise.controllers.longest_queue import LongestQueue
from phasewise.testing import (
    made_up_junction,
    made_up_observation,
    movement_index,
    phase_index,
    standing_queue,
)


def test_three_lanes_give_the_111_phases():
    sizes = Counter(len(phase.movements) for phase in made_up_junction(phases="all").phases)
    assert sizes == {1: 12, 2: 38, 3: 44, 4: 17}


def test_standard_phases_protect_left_turns_that_have_a_lane():
    junction = made_up_junction(all_red_s=2)
    assert [phase.state for phase in junction.phases] == [
        "rGGrrrrGGrrr",
        "GrrrrrGrrrrr",
        "rrrrGGrrrrGG",
        "rrrGrrrrrGrr",
    ]
    assert junction.change_s(0, 1) == 5


def test_left_turns_on_a_shared_lane_give_way():
    junction = made_up_junction(lanes=["left+through", "through+right"])
    assert [phase.state for phase in junction.phases] == ["gGGrrrgGGrrr", "rrrgGGrrrgGG"]
    assert junction.movements[movement_index(junction, "east through")].lanes == (2, 3)


def test_the_observation_has_every_measure_of_the_real_one():
    observation = made_up_observation(made_up_junction())
    assert [name for name in dir(Observation) if name[0] != "_" and not hasattr(observation, name)] == []


def test_measures_go_by_name_or_position_and_the_rest_are_empty():
    seen = made_up_observation(
        made_up_junction(),
        delay_s={"north through": 9, np.int64(2): 4},
        downstream={"vehicle_counts": {"north left": 5}},
        vehicles={"east_0": standing_queue(4)},
        arrival_vph={"west": 600},
    )
    assert seen.delay_s(5) == [0, 9, 4] + [0] * 9
    assert seen.downstream.vehicle_counts[:2] == [5, 0]
    assert [len(lane) for lane in seen.vehicles_within(16)][2:5] == [0, 3, 0]
    assert seen.first_vehicles(16, [2, 3, 4]) == {3: standing_queue(1)[0]}
    assert seen.first_vehicles(16, [2, 4]) == {}
    assert seen.arrival_vph(3, 0, 60) == 600
    assert not any(seen.queues_m)


@pytest.mark.parametrize(
    "wrong", [{"queues_m": [1]}, {"queues_m": 40}, {"delay_s": {"up": 1}}, {"downstream": {"x": []}}]
)
def test_a_wrong_measure_is_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        made_up_observation(made_up_junction(), **wrong)


def test_longest_queue_serves_the_longest_queue_that_can_move():
    junction = made_up_junction()
    queues_m = {"east_0": 40, "north_1": 25}
    decide = LongestQueue(junction).decide
    assert decide(made_up_observation(junction, queues_m=queues_m)) == Show(
        phase_index(junction, "east left"), 10
    )
    assert decide(made_up_observation(junction, queues_m=queues_m, stalled_lanes=["east_0"])).phase == 0
    assert decide(made_up_observation(junction, phase=2)).phase == 2
