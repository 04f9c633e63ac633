"""Ids that differ only in punctuation or letter case stay apart."""

import pytest

from phasewise.build.scenario_checks import check_scenario
from phasewise.inspection.drawing import file_stem
from phasewise.settings.experiment import load_experiment, load_scenario

STAR = """
from phasewise import Layout, NetworkGenerator, Node, Road

class Star(NetworkGenerator):
    ends: tuple[str, ...]
    centre: str = "C"

    def layout(self):
        places = [(-200, 0), (200, 0), (0, 200), (0, -200)]
        nodes = [Node(self.centre, 0, 0, True), *(Node(end, *at) for end, at in zip(self.ends, places))]
        roads = [Road(*way) for end in self.ends for way in ((end, self.centre), (self.centre, end))]
        return Layout(nodes, roads)
"""
PAIRS = [("n1_11", "n11_1"), ("n1_1", "n11"), ("ab_c", "a_bc"), ("a-1", "a_1"), ("a", "A"), ("g_s", "g_h")]


@pytest.fixture
def star(write):
    def file(one, other, demand):
        write("star.py", STAR)
        write("base.yaml", f"network: {{kind: 'star.py:Star', ends: [{one}, {other}, x, y]}}")
        return write("s.yaml", f"base: base.yaml\ndemand: {demand}")

    return file


@pytest.mark.parametrize(("one", "other"), [*PAIRS, ("source", "sum")])
def test_zones_of_a_table(write, star, one, other):
    write("od.csv", f"from,to,flow\n{one},x,100\n{other},y,200\n")
    loaded = load_scenario(star(one, other, "{od: od.csv}"), check=check_scenario)
    assert loaded.demand.od == {one: {"x": 100}, other: {"y": 200}}
    write("flow.csv", f"time,{one},{other}\n0,100,200\n")
    loaded = load_scenario(star(one, other, "{flow: flow.csv}"), check=check_scenario)
    assert loaded.demand.flow == {one: ((0, 100),), other: ((0, 200),)}


@pytest.mark.parametrize(("one", "other"), PAIRS)
def test_setting_one_zone_leaves_the_other(star, one, other):
    loaded = load_scenario(star(one, other, f"{{flow: {{{one}: 100}}}}"), [f"demand.flow.{other}=200"])
    assert loaded.demand.flow == {one: 100, other: 200}


@pytest.mark.parametrize(
    ("ends", "zone", "words"),
    [
        (("n1_11", "z"), "n11_1", "there is no zone 'n11_1'"),
        (("ab_c", "a_bc"), "abc", "'abc' could be ab_c or a_bc"),
        (("C_C", "z"), "z", "the roads from C_C to C and from C to C_C would share the id"),
    ],
)
def test_no_name_is_taken_for_another(star, refusal, ends, zone, words):
    (problem,) = refusal(star(*ends, f"{{flow: {{{zone}: 100}}}}"), check=check_scenario)
    assert words in problem


def test_setting_one_controller_leaves_that_with_a_like_label(write):
    controllers = "[{name: webster, label: ab_c}, {name: webster, label: a_bc}]"
    write("e.yaml", f"scenarios: [grid]\nseeds: [1]\ncontrollers: {controllers}")
    runs = load_experiment("e.yaml", overrides=["a_bc.max_cycle=77"]).runs
    assert [run.controller.parameters.get("max_cycle") for run in runs] == [None, 77]


def test_drawings_of_signals_differ_by_more_than_letter_case():
    ids = ["a", "A", "B"]
    stems = [file_stem(one, ids) for one in ids]
    assert len({stem.lower() for stem in stems}) == 3 and stems[2] == "B"
