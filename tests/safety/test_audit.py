"""The audit must catch each kind of fault in lights that plain SUMO showed, and nothing in safe ones."""

import pytest
from tiny_networks import EAST_WEST, NORTH_SOUTH, crossroads, program, two_stages, yellow

from phasewise.audit.faults import audit
from phasewise.audit.standard import Limits
from phasewise.errors import InputError
from phasewise.sumo.install import run_tool

NS, EW, RED = NORTH_SOUTH, EAST_WEST, "r" * 12
NORTH = "GGGrrrrrrrrr"


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"))


def show(folder, net, logic):
    """Have plain SUMO run a program, and return its record."""
    event = '<timedEvent type="SaveTLSSwitchStates" dest="record.xml"/>'
    (folder / "shown.xml").write_text(f"<additional>{logic}{event}</additional>")
    run_tool("sumo", ["-n", net, "-a", "shown.xml", "--end=150", "--xml-validation=never"], cwd=folder)
    return folder / "record.xml"


def faults_of(folder, net, steps, own=None, limits=None):
    """The faults of `steps`, shown in place of an own program with 4 s of yellow and 2 s of all-red."""
    (folder / "own.xml").write_text(f"<additional>{own or two_stages(yellow_s=4, all_red_s=2)}</additional>")
    return audit(net, show(folder, net, program(*steps, name="other")), [folder / "own.xml"], limits)


def clear(state, yellow_s=4, all_red_s=2):
    return [step for step in [(yellow(state), yellow_s), (RED, all_red_s)] if step[1]]


CASES = {
    "safe": ([(NS, 5), *clear(NS), (EW, 40), *clear(EW)], set()),
    "green stays green": (
        [
            (NORTH, 9),
            ("GGyrrrrrrrrr", 4),
            ("GGrrrrrrrrrr", 2),
            (NS, 9),
            ("GGgrrryyyrrr", 4),
            ("GGgrrrrrrrrr", 2),
        ],
        set(),
    ),
    "foes together": ([("GGgrGrGGgrrr", 20), *clear("GGgrGrGGgrrr", 4, 9)], {"conflict"}),
    "no yellow": ([(NS, 20), *clear(NS, 0, 6), (EW, 20), *clear(EW)], {"yellow"}),
    "less yellow than its own": ([(NS, 20), *clear(NS, 3, 3), (EW, 20), *clear(EW)], {"yellow"}),
    "less all-red than its own": ([(NS, 20), *clear(NS, 4, 1), (EW, 20), *clear(EW)], {"intergreen"}),
    "priority lost at once": ([(NORTH, 20), (NS, 20), *clear(NS), (EW, 20), *clear(EW)], {"priority"}),
    "green, yellow, green": (
        [(NS, 20), (yellow(NS), 4), (NS, 20), *clear(NS), (EW, 9), *clear(EW)],
        {"broken-green"},
    ),
    "green, yellow, red, green": ([(NS, 20), *clear(NS)], {"broken-green"}),
    "short green": ([(NS, 20), *clear(NS), (EW, 4), *clear(EW)], {"min-green"}),
}


@pytest.mark.parametrize("case", CASES)
def test_each_fault_is_caught_alone(tmp_path, net, case):
    steps, kinds = CASES[case]
    faults = faults_of(tmp_path, net, steps)
    assert {fault.kind for fault in faults} == kinds
    assert not any(fault.inherited for fault in faults)


def test_a_fault_says_where_when_and_by_how_much(tmp_path, net):
    faults = faults_of(tmp_path, net, CASES["less yellow than its own"][0])
    assert str(faults[0]) == "23 s, signal C, link 0: 3 s of yellow, of 4 s needed"


def test_the_scenarios_times_replace_the_programs(tmp_path, net):
    steps = [(NS, 3), *clear(NS, 2, 0), (EW, 3), *clear(EW, 2, 0)]
    assert faults_of(tmp_path, net, steps, limits=Limits(3, yellow_s=2, all_red_s=0)) == []
    faults = faults_of(tmp_path, net, steps, limits=Limits(3, yellow_s=2, all_red_s=1))
    assert {fault.kind for fault in faults} == {"intergreen"}


def test_a_program_without_yellow_is_no_excuse(tmp_path, net):
    faults = faults_of(tmp_path, net, [(NS, 20), (EW, 20)], own=two_stages(yellow_s=0))
    assert {fault.kind for fault in faults if not fault.inherited} == {"yellow", "intergreen"}


def test_the_own_programs_faults_are_told_apart(tmp_path, net):
    record = show(tmp_path, net, two_stages(yellow_s=0))
    faults = audit(net, record, [tmp_path / "shown.xml"])
    assert faults
    assert all(fault.inherited for fault in faults)


def test_a_take_over_answers_only_for_greens_that_the_own_program_would_not_have_broken(tmp_path, net):
    """After the yellow, the own program gives north its green back; the other one gives south's back too."""
    own = program((NS, 20), (yellow(NS), 4), (NORTH, 200), *clear(NORTH))
    other = program((NS, 20), (yellow(NS), 4), (NS, 100), (yellow(NS), 4), (NORTH, 100), name="other")
    switch = '<WAUT id="w" startProg="own"><wautSwitch time="22" to="other"/></WAUT>'
    record = show(tmp_path, net, f'{own}{other}{switch}<wautJunction wautID="w" junctionID="C"/>')
    (tmp_path / "own.xml").write_text(f"<additional>{own}</additional>")
    faults = audit(net, record, [tmp_path / "own.xml"])
    assert {fault.kind for fault in faults} == {"broken-green"}
    assert {(fault.time_s, *fault.links) for fault in faults if fault.inherited} == {
        (24, x) for x in range(3)
    }
    ours = {(fault.time_s, *fault.links) for fault in faults if not fault.inherited}
    assert ours == {(24, 6), (24, 7), (24, 8), (128, 0), (128, 1), (128, 2)}


@pytest.mark.parametrize(("clearing_s", "kinds"), [(1, {"crossing-time"}), (2, set())])
def test_people_need_time_to_cross(tmp_path, clearing_s, kinds):
    # A crossing is 6.4 m long, which takes 4.6 s.
    net = crossroads(tmp_path, "--sidewalks.guess", "--crossings.guess")
    steps = []
    for cars, people in (("gGgrrrgGgrrr", "rGrG"), ("rrrgGgrrrgGg", "GrGr")):
        steps += [(cars + people, 20), (cars + "rrrr", clearing_s), (yellow(cars) + "rrrr", 3)]
    faults = audit(net, show(tmp_path, net, program(*steps)), [tmp_path / "shown.xml"])
    assert {fault.kind for fault in faults} == kinds


def test_a_record_of_another_network_is_refused(tmp_path, net):
    (tmp_path / "record.xml").write_text('<a><tlsState time="0" id="X" programID="0" state="G"/></a>')
    with pytest.raises(InputError, match="records no signal"):
        audit(net, tmp_path / "record.xml")
