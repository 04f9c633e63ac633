"""Which steps of a made-up program are stages, and which times between greens are kept. Without SUMO.

The links: 0 and 1 are main roads that cross, 2 a right turn, 3 a tram and 4 a crossing, all three across 1.
"""

from types import SimpleNamespace

import pytest

from phasewise.discovery.clearance_times import read_clearances
from phasewise.discovery.links import SignalLinks
from phasewise.discovery.roads import Link
from phasewise.discovery.stages import read_stages
from phasewise.discovery.steps import read_steps
from phasewise.model.junction import Crossing
from phasewise.model.rules import SignalRules
from phasewise.signals.interphases import ChangeHistory

FOES = ({1}, {0, 2, 3, 4}, {1}, {1}, {1})


def read(text, foes=FOES, **logic):
    """The stages and clearances of "Grrrr 20, yrrrr 3 >0": state, seconds, and any steps to jump to."""
    ways = (("south", "s"), ("west", "s"), ("west", "r"), ("north", "s"))
    links = SignalLinks(
        roads=(*((Link(f"in{n}_0", f"{end}_0", "", turn),) for n, (end, turn) in enumerate(ways)), ()),
        crossings=(Crossing(":C_c0", 3.6, (4,), ()),),
        speeds_mps=(13.89,) * 4 + (0.0,),
        foes=tuple(map(frozenset, foes)),
        gives_way=(frozenset(),) * 5,
        carless=frozenset({3, 4}),
    )
    words = [step.replace(">", "").split() for step in text.split(",")]
    phases = [SimpleNamespace(state=a, duration=int(b), minDur=0, next=map(int, c)) for a, b, *c in words]
    reading = read_stages(read_steps(phases, **logic), links)
    return [stage.state for stage in reading.stages], read_clearances(reading, links, SignalRules(), 1.0)[0]


def gap_s(clearances, old, new):
    """From the end of link 0's green to the start of link 1's."""
    change = clearances.change(old, new)
    return change.duration_s - change.ends_s[0]


GAPS = {
    "a free turn": ("Grgrr 30, yrgrr 3, rrgrr 6, rGgrr 30, rygrr 3", 9),
    "of any length": ("Grgrr 10, yrgrr 3, rrgrr 40, rGgrr 10, rygrr 3", 43),
    "a free turn with priority": ("Grgrr 30, yrgrr 3, rrGrr 6, rGgrr 30, rygrr 3", 9),
    "a dark turn": ("Grorr 30, yrorr 3, rrorr 6, rGorr 30, ryorr 3", 9),
    "right on red": ("Grrrr 30, yrrrr 3, rrsrr 6, rGsrr 30, rysrr 3", 9),
    "a turn that ends inside": ("GrGrr 30, yrGrr 3, rrGrr 20, rryrr 3, rGrrr 30, ryrrr 3", 26),
    "a turn that starts inside": ("Grrrr 30, yrrrr 3, rrgrr 8, rGgrr 30, ryyrr 3", 11),
    "a tram that ends inside": ("GrrGr 30, yrrGr 3, rrrGr 8, rrryr 3, rGrrr 30, ryrrr 3", 14),
    "a crossing that ends inside": ("GrrrG 30, yrrrG 3, rrrrG 8, rrrrr 4, rGrrr 30, ryrrr 3", 15),
    "one ends and one starts": ("GrrGr 30, yrrGr 3, rrgGr 8, rrgyr 3, rGgrr 30, ryyrr 3", 14),
    "several steps": ("GrgGG 30, yrgGG 3, rrgGG 6, rrgGr 6, rrgyr 3, rrgrr 6, rGgrr 30, rygrr 3", 24),
}


@pytest.mark.parametrize("foes", [FOES, [()] * 5], ids=["foes", "no foes"])
@pytest.mark.parametrize(("text", "kept_s"), GAPS.values(), ids=GAPS)
def test_a_gap_is_kept_whatever_is_green_in_it(text, kept_s, foes):
    stages, clearances = read(text, foes)
    assert len(stages) == 2
    assert gap_s(clearances, *stages) == kept_s


@pytest.mark.parametrize(
    "text",
    [
        "Grrrr 30, yrrrr 3, rrrrG 12, rGrrr 30, ryrrr 3",
        "GrrrG 30, yrrrr 3, rrrrG 12, rGrrr 30, ryrrr 3",
        "Grgrr 30, yrgrr 3, rrGrr 12, rryrr 3, rGrrr 30, ryrrr 3",
        "Grgrr 30, yrgrr 3, rrgGr 12, rrgyr 3, rGgrr 30, rygrr 3",
    ],
    ids=["people alone", "people once more", "a protected turn", "a tram beside a free turn"],
)
def test_a_stage_with_a_green_of_its_own_can_be_skipped(text):
    (first, _, last), clearances = read(text)
    assert gap_s(clearances, first, last) == 3


def test_a_late_end_of_main_traffic_is_a_stage_that_shortens_no_gap():
    (both, late, cross), clearances = read("GrrGr 30, Grryr 3, Grrrr 9, yrrrr 3, rGrrr 30, ryrrr 3")
    assert clearances.change(both, cross).duration_s == 15
    history = ChangeHistory(clearances, 1.0)
    assert history.change(both, late, 0).duration_s == 3
    assert history.change(late, cross, 8).duration_s == 7


def test_a_long_main_green_is_no_clearance_for_the_crossing_that_joins_it():
    (main, _, cross), clearances = read("Grrrr 40, GrrrG 10, yrrrr 3, rGrrr 30, ryrrr 3")
    assert main == "Grrrr"
    assert clearances.change(cross, "GrrrG").duration_s == 3


def test_people_keep_their_head_start():
    foes = ({1, 4}, {0}, (), (), {0})
    stages, clearances = read("rGrrr 30, ryrrr 3, rrrrG 7, grrrG 30, yrrrr 3", foes)
    assert clearances.change(*stages).steps == ((0, "ryrrr"), (3, "rrrrG"), (10, "grrrG"))


@pytest.mark.parametrize(
    "text",
    [
        "Grrrr 30, yrrrr 3, rrrrr 2, rGrrr 30, ryrrr 3 >0, oOrrr 60 >5",
        "rrGrr 30, Grrrr 30, yrrrr 3, rrrrr 2, rGrrr 30, ryrrr 3 >1",
        "Grrrr 30, yrrrr 3, rrrrr 2, rGrrr 30, ryrrr 3 >0 5, rrGrr 30",
        "Grrrr 30, yrrrr 3, rrrrr 2, rGrrr 30, ryrrr 3, Oorrr 60, yyrrr 3",
        "Grrrr 30 >2, rGrrr 30 >4, yrrrr 3, rrrrr 2 >1, ryrrr 3 >0",
    ],
    ids=["never reached", "only at the start", "a choice that fixed time never makes", "flashing", "jumps"],
)
def test_the_stages_are_those_that_the_program_keeps_showing(text):
    stages, clearances = read(text)
    assert stages == ["Grrrr", "rGrrr"]
    assert gap_s(clearances, *stages) == 5


def test_a_program_that_ends_in_flashing_has_no_stage():
    assert read("Grrrr 30, yrrrr 3, rGrrr 30, ryrrr 3, ooooo 1, OOOOO 1 >4")[0] == []


def test_every_branch_of_actuated_logic_is_measured():
    text = "Grrrr 30, yrrrr 3 >2 4, rrrGr 9, rrryr 3 >0, rrrrr 7, rGrrr 30, ryrrr 3"
    (first, _, last), clearances = read(text, is_actuated=True)
    assert gap_s(clearances, first, last) == 10
