"""The paper's decision against worked values and a literal reading, and on a made-up junction."""

import math
import random

import pytest

from phasewise.controllers.desra import Desra
from phasewise.controllers.desra.by_movement import widest_phases
from phasewise.controllers.desra.rule import Stream, decide, discharge, discharge_time_s, queue_reach_m
from phasewise.testing import Vehicle, made_up_junction, made_up_observation, movement_index, standing_queue

DIAGRAM = {"saturation_vph": 2200, "critical_density_vpkm": 55, "jam_density_vpkm": 180}
ALL_PHASES = [phase.movements for phase in made_up_junction(phases="all").phases]


def stream(green_s, saturation_vph=1800, afterwards_vph=0, queue_m=0):
    return Stream(green_s, saturation_vph, afterwards_vph, queue_m)


def random_streams(rng):
    return [
        stream(rng.choice([0, rng.uniform(1, 60)]), rng.uniform(1500, 2200), rng.uniform(0, 900))
        for _ in range(12)
    ]


def ask(junction, parameters=None, **measures):
    """The movements that are given green, and for how long."""
    observation = made_up_observation(junction, **measures)
    show = Desra(junction, Desra.Parameters(**{"queue": "platoon", **(parameters or {})})).decide(observation)
    green_s = show.again_s - junction.change_s(observation.phase, show.phase)
    return junction.phases[show.phase].movements, green_s


def test_worked_values():
    reach_m = queue_reach_m(50, 600, 2200, 55, 180)
    assert reach_m == pytest.approx(63.02, abs=0.005)
    assert discharge_time_s(reach_m, 2200, 180) == pytest.approx(18.56, abs=0.005)
    assert discharge_time_s(30, 2200, 180) == pytest.approx(8.84, abs=0.005)


def test_a_queue_fed_at_saturation_never_clears():
    assert queue_reach_m(10, 2200, 2200, 55, 180) == math.inf
    assert queue_reach_m(0, 2500, 2200, 55, 180) == 0


def test_discharge_is_saturated_and_then_follows_arrivals():
    assert discharge(stream(20, 1800, 360), 10) == pytest.approx(5)
    assert discharge(stream(4, 1800, 360), 10) == pytest.approx(2.6)
    assert discharge(stream(4, 1800, 0), 10) == pytest.approx(2)


def test_nothing_to_discharge_is_no_decision():
    assert decide([(0,), (1,)], [stream(0), stream(0)], 4) is None


def test_the_shortest_queue_of_a_phase_sets_its_time_unless_parts_compete():
    phases, streams = [(0, 1), (2,)], [stream(40), stream(1), stream(10)]
    assert decide(phases, streams, 4) == (1, 10)
    assert decide(phases, streams, 4, partial=True) == (0, 40)


def test_improvement_goes_by_discharge_and_then_by_queue():
    phases = [(0,), (0, 1), (0, 2)]
    assert decide(phases, [stream(20), stream(0, queue_m=90), stream(0, afterwards_vph=100)], 4) == (2, 20)
    assert decide(phases, [stream(20), stream(0, queue_m=90), stream(0, queue_m=10)], 4) == (1, 20)


def test_agrees_with_a_literal_reading_over_all_111_phases():
    rng = random.Random(1)
    assert len(ALL_PHASES) == 111
    for _ in range(200):
        streams = random_streams(rng)
        rated = []
        for phase in ALL_PHASES:
            if all(streams[m].saturated_green_s > 0 for m in phase):
                green_s = min(streams[m].saturated_green_s for m in phase)
                rated.append((green_s * sum(streams[m].saturation_vph for m in phase) / (green_s + 4), phase))
        _, critical = max(rated)
        green_s = min(streams[m].saturated_green_s for m in critical)
        best = max(
            (phase for phase in ALL_PHASES if set(critical) <= set(phase)),
            key=lambda phase: sum(discharge(streams[m], green_s) for m in phase),
        )
        assert decide(ALL_PHASES, streams, 4) == (ALL_PHASES.index(best), green_s)
        assert decide(ALL_PHASES, streams, 4, partial=True) == (ALL_PHASES.index(best), green_s)


@pytest.mark.parametrize(
    ("parameters", "exit_queue_m", "expected_s"),
    [
        ({}, 0, 18.56),
        ({}, 270, 8.84),
        ({"spillback_control": False}, 270, 18.56),
        ({"min_phase": 12}, 270, 12),
    ],
)
def test_controller_gives_the_worked_greens(parameters, exit_queue_m, expected_s):
    junction = made_up_junction(**DIAGRAM)
    movements, green_s = ask(
        junction,
        parameters,
        vehicles={"east_1": standing_queue(9)},
        arrival_vph={"east": 1800},
        exit_queues_m={"to_west": exit_queue_m},
    )
    assert movement_index(junction, "east through") in movements
    assert green_s == pytest.approx(expected_s, abs=0.005)


def test_a_full_exit_gives_way_to_a_shorter_queue_unless_it_leaves_the_network():
    measures = {
        "vehicles": {"east_1": standing_queue(20), "north_0": standing_queue(2)},
        "exit_queues_m": {"to_west": 300},
    }
    inner, outer = made_up_junction(), made_up_junction(next_signals=False)
    assert movement_index(inner, "north left") in ask(inner, **measures)[0]
    assert movement_index(outer, "east through") in ask(outer, **measures)[0]


def test_arrivals_are_read_from_the_section_that_holds_the_tail():
    junction = made_up_junction(speed_mps=10)
    asked = []

    def arrivals(approach, ago_s, window_s):
        asked.append((approach, ago_s, window_s))
        return 0

    ask(junction, {"queue": "last-stopped"}, queues_m={"east_1": 150}, arrival_vph=arrivals)
    assert (1, 10, 10) in asked


def test_a_discharging_platoon_is_a_queue_but_not_as_printed():
    junction = made_up_junction()
    platoon = [Vehicle(2 + 16 * place, 7, 0, 1) for place in range(8)]
    straggler = Vehicle(250, 13, 0, 1)
    vehicles = {"north_1": [*platoon, straggler], "east_1": standing_queue(2)}
    movements, green_s = ask(junction, vehicles=vehicles)
    assert movement_index(junction, "north through") in movements
    assert green_s == pytest.approx(16)
    assert (
        movement_index(junction, "east through") in ask(junction, {"queue": "stopped"}, vehicles=vehicles)[0]
    )


def test_a_stalled_lane_is_passed_over():
    junction = made_up_junction()
    measures = {
        "vehicles": {"north_1": standing_queue(20), "east_1": standing_queue(2)},
        "stalled_lanes": ["north_1"],
    }
    assert movement_index(junction, "east through") in ask(junction, **measures)[0]
    assert movement_index(junction, "north through") in ask(junction, {"skip_stalled": False}, **measures)[0]


@pytest.mark.parametrize(
    ("lane", "distance_m", "rest_s"),
    [("north_1", 290, 5), ("north_1", 60, 2), ("north_1", 42, 1), ("east_1", 60, 5)],
)
def test_with_no_queue_it_rests_until_somebody_nears_a_red_light(lane, distance_m, rest_s):
    junction = made_up_junction(speed_mps=10, jam_density_vpkm=100)
    observation = made_up_observation(junction, phase=2, vehicles={lane: [Vehicle(distance_m, 10, 0, 1)]})
    assert Desra(junction, Desra.Parameters(queue="platoon")).decide(observation) == (2, rest_s)


def test_a_tie_keeps_the_greens_that_are_on():
    phases, streams = [(0, 1, 2), (0, 3)], [stream(20), stream(0), stream(0), stream(0)]
    assert decide(phases, streams, 4).phase == 0
    assert decide(phases, streams, 4, green_now=(0, 3)).phase == 1


def test_only_the_widest_of_the_111_phases_need_compete():
    phases = made_up_junction(phases="all").phases
    maximal = [own for own in ALL_PHASES if not any(set(own) < set(other) for other in ALL_PHASES)]
    assert [phases[index].movements for index in widest_phases(phases)] == maximal


def test_a_long_left_queue_loses_to_a_short_through_queue_unless_a_change_weighs_more():
    phases, streams = [(0,), (1,)], [stream(100, 1650), stream(10, 2200)]
    assert decide(phases, streams, 2.9).phase == 1
    assert decide(phases, streams, 25).phase == 0


def test_the_trace_has_each_phases_saturated_green_and_outflow_rate():
    junction = made_up_junction(**DIAGRAM)
    controller = Desra(junction, Desra.Parameters(queue="stopped", lost_time=4))
    controller.traced_values = {}
    measures = {"vehicles": {"east_1": standing_queue(9)}, "arrival_vph": {"east": 1800}}
    phase = controller.decide(made_up_observation(junction, **measures)).phase
    assert controller.traced_values["saturated_green_s"][phase] == pytest.approx(18.56, abs=0.005)
    assert controller.traced_values["outflow_vph"][phase] == pytest.approx(2200 * 18.56 / 22.56, abs=0.5)
    assert sorted(controller.traced_values["outflow_vph"])[:-1] == [0, 0, 0]


@pytest.mark.parametrize(
    ("given", "queue"),
    [
        ({}, "arriving"),
        ({"lost_time": 25}, "arriving"),
        ({"partial_phases": False}, "platoon"),
        ({"arrival_interval": 10}, "platoon"),
        ({"partial_phases": False, "queue": "stopped"}, "stopped"),
    ],
)
def test_a_parameter_of_the_papers_decision_is_never_ignored_by_default(given, queue):
    assert Desra.Parameters(**given).queue == queue
