"""Webster, green wave and SUMO's logics on made-up junctions with answers known by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.optimize import linprog

from phasewise import Phase
from phasewise.controllers.capacity import lane_flows_vph, share_out
from phasewise.controllers.cycles import changes_s, whole_seconds
from phasewise.controllers.green_wave import GreenWave
from phasewise.controllers.sumo_logic import SumoActuated, SumoDelayBased
from phasewise.controllers.webster import Webster
from phasewise.testing import made_up_junction, made_up_observation, movement_index


def plan_of(controller):
    return controller.decide(made_up_observation(controller.junction))


def webster(junction, **parameters):
    return plan_of(Webster(junction, Webster.Parameters(**parameters)))


def cycle_of(junction, plan):
    return sum(green.green_s for green in plan.greens) + sum(
        changes_s(junction, [g.phase for g in plan.greens])
    )


def phase_of(junction, *names):
    greens = tuple(movement_index(junction, name) for name in names)
    return Phase("".join("G" if link in greens else "r" for link in range(len(junction.movements))), greens)


def test_textbook_webster():
    # y = 0.45 and 0.30, L = 8: the cycle is 17 / 0.25 = 68 s, and effective greens are 36 and 24 s.
    demand = {"north through": 810, "south through": 300, "east through": 540}
    plan = webster(made_up_junction(lanes=("through",), demand_vph=demand))
    assert [green.green_s for green in plan.greens] == [37, 25]


def test_movements_in_a_shared_lane_add_up():
    demand = {"north through": 510, "north right": 300, "east through": 540}
    plan = webster(made_up_junction(lanes=("through+right",), demand_vph=demand))
    assert [green.green_s for green in plan.greens] == [37, 25]


def test_drivers_even_out_the_lanes_open_to_them():
    junction = made_up_junction(lanes=("through", "through+right"))
    flows = [600, 200] + [0] * 6
    inner, outer = lane_flows_vph(junction, flows)[:2]
    assert (sum(inner.values()), sum(outer.values())) == pytest.approx((400, 400), abs=1)


def test_a_movement_green_in_two_phases_is_counted_once():
    demand = {"north through": 720, "north left": 180, "south through": 360, "east through": 540}
    junction = made_up_junction(lanes=("left", "through"), demand_vph=demand)
    phases = [("north through", "north left"), ("north through", "south through"), ("east through",)]
    junction = replace(junction, phases=tuple(phase_of(junction, *names) for names in phases))
    assert Webster(junction).cycle.ratios.sum() == pytest.approx(0.4 + 0.3)


def test_a_turn_that_gives_way_needs_more_green_the_more_opposes_it():
    def green_s(opposing_vph):
        demand = {"north left": 300, "south through": opposing_vph, "east through": 400}
        junction = made_up_junction(lanes=("left+through",), demand_vph=demand)
        return webster(junction, cycle=60).greens[0].green_s

    assert green_s(250) > green_s(0) + 5


def test_without_demand_every_phase_still_gets_its_minimum():
    junction = made_up_junction()
    plan = webster(junction)
    assert [(green.phase, green.green_s) for green in plan.greens] == [(0, 5), (1, 5), (2, 5), (3, 5)]


def test_a_pedestrian_phase_is_kept_and_a_redundant_one_skipped():
    junction = made_up_junction(lanes=("through",), demand_vph={"north through": 600, "east through": 600})
    walk = Phase("rrrr", (), crossings=(0,))
    junction = replace(junction, phases=(*junction.phases, walk, phase_of(junction, "west through")))
    assert [green.phase for green in webster(junction).greens] == [0, 1, 2]
    assert len(webster(junction, skip_phases=False).greens) == 4


def test_a_cycle_is_picked_from_every_conflict_free_set():
    junction = made_up_junction(phases="all", demand_vph=[100, 300, 100] * 4)
    for plan in (webster(junction), plan_of(SumoActuated(junction))):
        assert len(plan.greens) <= 6
        assert {index for green in plan.greens for index in junction.phases[green.phase].movements} == {
            *range(12)
        }


def test_overload_is_said_and_the_cycle_bounded():
    junction = made_up_junction(lanes=("through",), demand_vph=[1000] * 4)
    controller = Webster(junction)
    assert cycle_of(junction, plan_of(controller)) == 120
    assert "1.11" in controller.notes[0]


def test_cycle_bounds_must_be_in_order():
    with pytest.raises(ValidationError, match="above max_cycle"):
        Webster.Parameters(min_cycle=130)


def test_rounding_keeps_the_cycle_and_the_minimum():
    assert whole_seconds([5.0, 10.6, 20.9], 5) == [5, 10, 21.5]


def test_share_out_agrees_with_a_general_solver():
    random = np.random.default_rng(1)
    for _ in range(60):
        streams, phases = random.integers(1, 12), random.integers(1, 7)
        gain = random.choice([0, 0, 0.1, 0.5], (streams, phases))
        gain[range(streams), random.integers(phases, size=streams)] = 0.5
        need, have = random.integers(1, 20, streams).astype(float), gain.sum(axis=1) * random.choice([0, 4])
        bounds = np.vstack([np.column_stack([need, -gain]), [0] + [1] * phases])
        expected = -linprog([-1] + [0] * phases, bounds, [*have, 40]).fun
        extra, reserve = share_out(need, have, gain, 40)
        assert reserve == pytest.approx(expected)
        assert extra.sum() == pytest.approx(40)
        assert ((have + gain @ extra) / need).min() == pytest.approx(expected)


def eastbound_corridor(side_flows_vph, spacing_m=300):
    """Signals in a row; traffic from the west arm leaves by the east exit."""
    junctions = []
    for place, side_vph in enumerate(side_flows_vph):
        demand = {"west through": 800, "north through": side_vph}
        junction = made_up_junction(
            id=f"J{place}", lanes=("through",), demand_vph=demand, link_length_m=spacing_m, speed_mps=15
        )
        exits = list(junction.exits)
        exits[1] = replace(exits[1], next_signal=f"J{place + 1}", next_edge_id="west")
        junctions.append(replace(junction, exits=tuple(exits)))
    return junctions


def green_wave(junctions, **parameters):
    """Each signal's cycle, and the start of its arterial green."""
    plans = map(plan_of, GreenWave.for_network(junctions, GreenWave.Parameters(**parameters)))
    rows = [
        (cycle_of(j, p), p.offset_s + p.greens[0].green_s + 3) for j, p in zip(junctions, plans, strict=True)
    ]
    return [row[0] for row in rows], np.array([row[1] for row in rows])


def test_green_wave_shares_the_longest_cycle_and_follows_the_platoon():
    junctions = eastbound_corridor([500, 500, 520])
    cycles_s, starts_s = green_wave(junctions)
    assert set(cycles_s) == {cycle_of(junctions[2], webster(junctions[2]))}
    assert np.diff(starts_s) % cycles_s[0] == pytest.approx([23, 23], abs=4)


def test_green_wave_takes_a_stated_cycle_and_offset():
    cycles_s, starts_s = green_wave(eastbound_corridor([200, 500, 300, 400]), cycle=68, offset=25)
    assert set(cycles_s) == {68}
    assert list(np.diff(starts_s) % 68) == [25, 25, 25]


def test_distant_signals_keep_their_own_cycles():
    cycles_s, _ = green_wave(eastbound_corridor([200, 600], spacing_m=2000))
    assert cycles_s[0] < cycles_s[1]


@pytest.mark.parametrize(
    ("controller", "logic"), [(SumoActuated, "actuated"), (SumoDelayBased, "delay_based")]
)
def test_sumo_logics_keep_the_bounds_and_a_longer_program_green(controller, logic):
    junction = made_up_junction(lanes=("through",), min_green_s=6)
    junction = replace(junction, phases=(replace(junction.phases[0], program_green_s=70), junction.phases[1]))
    plan = plan_of(controller(junction))
    assert plan.logic == logic
    assert [(green.min_s, green.max_s) for green in plan.greens] == [(6, 70), (6, 50)]


@pytest.mark.parametrize(
    ("controller", "asked_s", "min_s"),
    [(SumoActuated, None, 5), (SumoActuated, 2, 2), (SumoDelayBased, None, 1)],
)
def test_only_the_gap_logic_needs_more_than_the_signals_shortest_green(controller, asked_s, min_s):
    junction = made_up_junction(lanes=("through",), min_green_s=1)
    plan = plan_of(controller(junction, controller.Parameters(min_green=asked_s)))
    assert [green.min_s for green in plan.greens] == [min_s, min_s]
