"""The max-pressure family on a made-up junction. Phases: NS through, NS left, EW through, EW left."""

import random
from dataclasses import replace

import pytest
from pydantic import ValidationError

from phasewise.controllers.pressure import DelayPressure, HaltingPressure, MaxPressure, TravelTimePressure
from phasewise.controllers.pressure_rule import choose
from phasewise.testing import Vehicle, made_up_junction, made_up_observation, standing_queue

JUNCTION = made_up_junction()
PRINTED = {"rule": "printed"}


def ask(controller=MaxPressure, parameters=None, junction=JUNCTION, **measures):
    """Unless the test says otherwise, every lane has a queue at its line, and so flows at saturation."""
    measures.setdefault("vehicles", [standing_queue(4)] * len(junction.lanes))
    agent = controller(junction, controller.Parameters(**parameters or {}))
    return agent.decide(made_up_observation(junction, **measures))


def test_a_tie_holds_the_phase():
    assert choose([0, 0, 0], 1) == 1
    assert choose([5, 5, 0], 1) == 1


@pytest.mark.parametrize(
    ("parameters", "all_red_s", "too_few", "enough"),
    [
        (PRINTED, 0, 14, 16),
        (PRINTED, 13, 14, 16),
        ({}, 0, 18, 19),
        ({}, 13, 39, 41),
        ({"lost_time": 6}, 13, 19, 21),
    ],
    ids=["6/9", "6/9 whatever the change takes", "6/(6+3+2)", "6/(6+16+2)", "6/(6+6)"],
)
def test_a_change_must_pay_for_its_lost_time(parameters, all_red_s, too_few, enough):
    junction = made_up_junction(all_red_s=all_red_s)
    for waiting, phase in ((too_few, 0), (enough, 2)):
        counts = {"north through": 10, "east through": waiting}
        assert ask(MaxPressure, parameters, junction, vehicle_counts=counts).phase == phase


def test_a_new_phase_gets_its_green_after_the_change_and_a_held_one_a_step():
    junction = made_up_junction(all_red_s=4)
    assert ask(junction=junction, vehicle_counts={"east through": 1}) == (2, 3 + 4 + 6)
    assert ask(junction=junction, vehicle_counts={"north through": 1}) == (0, 2)
    assert ask(MaxPressure, {"step": 20}, junction, vehicle_counts={"east through": 1}) == (2, 20)


def test_load_downstream_is_subtracted():
    counts = {"east through": 20, "east left": 8}
    assert ask(vehicle_counts=counts).phase == 2
    assert ask(vehicle_counts=counts, downstream={"vehicle_counts": {"east through": 15}}).phase == 3


def test_an_empty_turn_into_a_full_road_counts_against_its_phase_only_as_printed():
    measures = {"vehicle_counts": {"east through": 10}, "downstream": {"vehicle_counts": {"east right": 30}}}
    assert ask(**measures).phase == 2
    assert ask(MaxPressure, PRINTED, **measures).phase == 0


def test_a_worse_phase_never_wins():
    draw = random.Random(1)
    changes = 0
    for _ in range(300):
        junction = made_up_junction(all_red_s=draw.randrange(15))
        here, beyond = ([draw.choice([0, draw.randrange(30)]) for _ in junction.movements] for _ in range(2))
        current = draw.randrange(4)
        worth = [sum(max(here[m] - beyond[m], 0) for m in phase.movements) for phase in junction.phases]
        measures = {"vehicle_counts": here, "downstream": {"vehicle_counts": beyond}}
        chosen = ask(junction=junction, phase=current, **measures).phase
        if chosen != current:
            changes += 1
            assert worth[chosen] == max(worth) > worth[current]
    assert changes > 50


def test_a_queue_that_cannot_reach_the_line_does_not_hold_the_green():
    far = [Vehicle(150 + 7.5 * place, 0, 60, 1) for place in range(20)]
    measures = {
        "vehicle_counts": {"north through": 20, "east left": 1},
        "vehicles": {"north_1": far, "east_0": standing_queue(1)},
    }
    assert ask(**measures).phase == 3
    assert ask(MaxPressure, {"flow": "saturation"}, **measures).phase == 0
    # With half of the vehicles unseen, the road before that queue may well be full.
    assert ask(connected_share=0.5, **measures).phase == 0


def test_the_expected_flow_is_that_of_the_vehicles_within_one_green_of_the_line():
    seen = made_up_observation(
        JUNCTION, vehicles={"north_0": standing_queue(1), "north_1": standing_queue(9)}
    )
    assert MaxPressure(JUNCTION).flows_vph(seen)[:3] == [3600 / 6, 1800, 0]


def with_short_lane(junction, lane, length_m):
    lanes = [replace(each, length_m=length_m) if each.id == lane else each for each in junction.lanes]
    return replace(junction, lanes=tuple(lanes))


@pytest.mark.parametrize(("parameters", "phase"), [({}, 3), ({"short_lanes": False}, 0)])
def test_two_vehicles_on_a_lane_of_16_m_weigh_as_ten(parameters, phase):
    junction = with_short_lane(JUNCTION, "east_0", 16)
    counts = {"north through": 5, "east left": 2}
    assert ask(MaxPressure, parameters, junction, vehicle_counts=counts).phase == phase


@pytest.mark.parametrize(
    ("length_m", "queue_m", "phase"), [(12, 12, 1), (12, 5, 0), (40, 40, 0)], ids=["full", "room", "long"]
)
def test_a_turn_that_fills_its_short_lane_while_giving_way_gets_its_protected_phase(length_m, queue_m, phase):
    through, left, *others = JUNCTION.phases
    both = replace(through, movements=through.movements + left.movements, yielding=left.movements)
    junction = replace(with_short_lane(JUNCTION, "north_0", length_m), phases=(both, left, *others))
    measures = {"vehicle_counts": {"north left": 2, "south through": 4}, "queues_m": {"north_0": queue_m}}
    assert ask(junction=junction, **measures).phase == phase


@pytest.mark.parametrize(
    ("controller", "expected"),
    [(MaxPressure, (0, 9)), (HaltingPressure, (1, 5)), (TravelTimePressure, (2, 9)), (DelayPressure, (3, 5))],
)
def test_each_variant_reads_its_own_measure_at_its_published_step(controller, expected):
    assert expected == ask(
        controller,
        PRINTED,
        vehicle_counts={"north through": 9},
        halting_counts={"north left": 9},
        travel_time_s={"east through": 9},
        delay_s={"east left": 9},
    )


def test_a_stalled_lane_holds_the_green_only_as_printed():
    measures = {"delay_s": {"north through": 200, "east left": 5}, "stalled_lanes": ["north_1"]}
    assert ask(DelayPressure, **measures).phase == 3
    assert ask(DelayPressure, PRINTED, **measures).phase == 0
    assert ask(DelayPressure, PRINTED | {"skip_stalled": True}, **measures).phase == 3


def test_the_slot_must_outlast_the_lost_time():
    with pytest.raises(ValidationError, match="must exceed lost_time"):
        DelayPressure.Parameters(rule="printed", step=3)


@pytest.mark.parametrize(("parameters", "weight"), [({}, 6), ({"by_lane": False}, 12), (PRINTED, 12)])
def test_a_wide_road_weighs_its_queue_a_lane(parameters, weight):
    junction = made_up_junction(lanes=("left", "through", "through+right"))
    seen = made_up_observation(junction, vehicle_counts={"north through": 12})
    assert max(MaxPressure(junction, MaxPressure.Parameters(**parameters)).weights(seen)) == weight


@pytest.mark.parametrize(
    ("parameters", "standing", "green_s", "phase"),
    [
        ({}, 10, 20, 0),
        ({}, 9, 20, 2),
        ({}, 10, 50, 2),
        ({"busy_queue": None}, 10, 20, 2),
        (PRINTED, 10, 20, 2),
    ],
)
def test_a_busy_junction_lets_a_discharging_lane_keep_its_green(parameters, standing, green_s, phase):
    vehicles = {"north_1": [Vehicle(20, 8, 0, 1)], "east_1": standing_queue(standing)}
    counts = {"north through": 1, "east through": standing}
    assert (
        ask(MaxPressure, parameters, vehicles=vehicles, vehicle_counts=counts, green_s=green_s).phase == phase
    )


def test_a_subclass_is_asked_even_while_nobody_is_near_a_red():
    class Stubborn(MaxPressure):
        def pressures(self, observation):
            return [0, 0, 1, 0]

    assert ask(Stubborn, vehicles={}).phase == 2
