"""Stages and clearances of made-up programs, without SUMO. Links 0 and 1 cross, and 2 gives way to both."""

from types import SimpleNamespace

import pytest

from phasewise.discovery.clearance_times import read_clearances
from phasewise.discovery.links import SignalLinks
from phasewise.discovery.phases import conflict_free_states
from phasewise.discovery.roads import Link
from phasewise.discovery.stages import read_stages, resolve_priority
from phasewise.discovery.steps import read_steps
from phasewise.model.junction import Crossing
from phasewise.model.rules import SignalRules

FOES = ({1, 2}, {0, 2}, {0, 1})


def links_of(speed_mps=13.89, third="road"):
    """The third link is a `road`, a `crossing` of 12 m, or `nothing`."""
    driven = [True, True, third == "road"]
    foes = ({1}, {0}, set()) if third == "nothing" else FOES
    return SignalLinks(
        roads=tuple((Link(f"in{n}_0", f"out{n}_0", "", "s"),) * drives for n, drives in enumerate(driven)),
        crossings=(Crossing(":C_c0", 12.0, (2,), ()),) * (third == "crossing"),
        speeds_mps=tuple(speed_mps * drives for drives in driven),
        foes=tuple(map(frozenset, foes)),
        gives_way=(frozenset(), frozenset({0}), frozenset({0, 1})),
    )


def steps_of(text):
    """From "Grr 20, yrr 3 >0": state, seconds, and any steps to jump to."""
    words = [step.replace(">", "").split() for step in text.split(",")]
    return read_steps([SimpleNamespace(state=a, duration=float(b), next=map(int, c)) for a, b, *c in words])


def clearances_of(text, links=None, step_s=1.0, **rules):
    links = links or links_of()
    return read_clearances(read_stages(steps_of(text), links), links, SignalRules(**rules), step_s)[0]


@pytest.mark.parametrize(
    ("text", "third", "stages"),
    [
        ("Grr 20, yrr 3, rGr 20, ryr 3", "road", {"Grr": 20, "rGr": 20}),
        ("Grr 2, Grr 3, yrr 3, rGr 20, ryr 3, Grr 4", "road", {"Grr": 9, "rGr": 20}),
        ("Grg 20, Gry 3, Grr 2, yrr 3, rGr 20, ryr 3", "road", {"Grg": 20, "rGr": 20}),
        ("Grg 20, Gry 3, Grr 9, yrr 3, rGr 20, ryr 3", "road", {"Grg": 20, "Grr": 9, "rGr": 20}),
        ("grG 20, grr 9, yrr 3, rGr 20, ryr 3", "crossing", {"grG": 20, "rGr": 20}),
        ("Grr 20, yrG 3, rry 3, rGr 20, ryr 3", "road", {"Grr": 20, "rrG": 3, "rGr": 20}),
        ("Gry 20, yry 3, rGy 20, ryy 3", "road", {"Gry": 20, "rGy": 20}),
        ("rrr 20, yyy 3", "road", {}),
    ],
    ids=[
        "plain",
        "repeats, across the cycle's end",
        "a short step that allows less is a clearance",
        "a long one is a stage",
        "unless only people lose their green",
        "a link that is green only during a change",
        "a flashing yellow",
        "no green",
    ],
)
def test_stages(text, third, stages):
    found = read_stages(steps_of(text), links_of(third=third)).stages
    assert {stage.state: stage.duration_s for stage in found} == stages


def test_of_foes_with_priority_the_minor_one_yields():
    assert [resolve_priority(state, links_of()) for state in ("GGr", "GrG", "GGG")] == ["Ggr", "Grg", "Ggg"]


def test_each_link_keeps_its_own_yellow_and_all_red():
    clearances = clearances_of("Grr 20, yrr 4, rrr 2, rGr 20, ryr 5")
    assert clearances.change("Grr", "rGr").steps == ((0, "yrr"), (4, "rrr"), (6, "rGr"))
    assert clearances.change("rGr", "Grr").steps == ((0, "ryr"), (5, "Grr"))


@pytest.mark.parametrize(
    ("speed_mps", "shown_s", "yellow_s"), [(8, 1, 3), (13.89, 0, 3), (25, 0, 5), (25, 3, 4), (25, 6, 6)]
)
def test_yellow_is_long_enough_for_the_speed(speed_mps, shown_s, yellow_s):
    text = f"Grr 20, yrr {shown_s}, rGr 20, ryr {shown_s}" if shown_s else "Grr 20, rGr 20"
    assert clearances_of(text, links_of(speed_mps)).yellow_s[:2] == (yellow_s, yellow_s)


@pytest.mark.parametrize(
    ("rules", "steps"),
    [
        ({"yellow": 2}, ((0, "yrr"), (2, "rrr"), (4, "rGr"))),
        ({"all_red": 0}, ((0, "yrr"), (4, "rGr"))),
        ({"yellow": 2.2, "all_red": 1, "step_s": 0.5}, ((0, "yrr"), (2.5, "rrr"), (3.5, "rGr"))),
    ],
)
def test_the_scenario_replaces_only_the_times_that_it_sets(rules, steps):
    assert clearances_of("Grr 20, yrr 4, rrr 2, rGr 20, ryr 4", **rules).change("Grr", "rGr").steps == steps


def test_a_foe_that_never_follows_directly_gets_the_longest_time_of_any():
    clearances = clearances_of("Grr 20, yrr 3, rrr 4, rGr 20, ryr 3, rrr 1, rrG 20, rry 3, rrr 2")
    assert clearances.intergreen_s == ({1: 7, 2: 7}, {0: 4, 2: 4}, {0: 5, 1: 5})


def test_a_link_that_no_foe_follows_gets_the_junctions_shortest_all_red():
    clearances = clearances_of("Grg 20, yrg 3, rrg 20, rry 3, rrr 2, rGr 20, ryr 3, rrr 4")
    assert clearances.change("Grr", "rGr").duration_s == 5


def test_of_two_times_for_one_pair_the_shorter_holds():
    twice = "Grr 20, yrr 3, rrr 1, rGr 20, ryr 3, Grr 20, yrr 3, rrr 4, rGr 20, ryr 3"
    assert clearances_of(twice).intergreen_s[0][1] == 4


def test_a_program_that_jumps_is_read_in_its_true_order():
    clearances = clearances_of("Grr 20 >2, rGr 20 >4, yrr 4, rrr 2 >1, ryr 5, rrr 1 >0")
    assert clearances.yellow_s[:2] == (4, 5)
    assert (clearances.intergreen_s[0][1], clearances.intergreen_s[1][0]) == (6, 6)


@pytest.mark.parametrize(
    "text",
    ["Grr 20, yrr 3, rrG 24, rry 3, rGr 20, ryr 3", "GrG 20, Grr 5, yrr 3, rGr 20, ryr 3"],
    ids=["a stage of its own", "an early end"],
)
def test_a_link_that_controls_nothing_delays_nobody(text):
    clearances = clearances_of(text, links_of(third="nothing"))
    assert clearances.change(text[:3], "rGr").duration_s == 3


def test_people_have_time_to_cross_while_the_cars_beside_them_go_on():
    clearances = clearances_of(
        "grG 20, yrr 3, rGr 20, ryr 3", links_of(third="crossing"), yellow=3, all_red=0
    )
    assert clearances.change("grG", "rGr").steps == ((0, "grr"), (7, "yrr"), (10, "rGr"))


def test_a_green_that_returns_as_a_yielding_one_waits_for_its_foes():
    clearances = clearances_of("Grr 20, yrr 3, rGr 20, ryr 3, rrg 20, rry 3, rrr 4")
    assert clearances.change("Grg", "grr").steps == ((0, "Gry"), (3, "Grr"), (4, "yrr"), (7, "grr"))


def test_red_and_yellow_comes_before_green():
    clearances = clearances_of("Grr 20, yrr 3, rur 1, rGr 20, ryr 3, urr 1")
    assert clearances.change("Grr", "rGr").steps == ((0, "yrr"), (3, "rur"), (4, "rGr"))


def test_every_conflict_free_set():
    foes = [frozenset(links) for links in ({1}, {0}, (), ())]
    assert conflict_free_states([[0], [1], [2, 3]], foes) == ["Grrr", "rGrr", "rrGG", "GrGG", "rGGG"]
    assert conflict_free_states([[link] for link in range(13)], [frozenset()] * 13) is None
