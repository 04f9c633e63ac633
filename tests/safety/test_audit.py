"""The audit must catch each kind of fault in lights that plain SUMO showed, and nothing in safe ones."""

import pytest
from tiny_networks import EAST_WEST, NORTH_SOUTH, crossroads, program, two_stages, yellow

from phasewise.audit.faults import audit
from phasewise.audit.network_files import read_signals
from phasewise.audit.standard import Limits
from phasewise.errors import InputError
from phasewise.sumo.install import run_tool

NS, EW, RED = NORTH_SOUTH, EAST_WEST, "r" * 12
NORTH = "GGGrrrrrrrrr"
TURNS = {"n": "wse", "e": "nws", "s": "enw", "w": "sen"}


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"))


def show(folder, net, logic, *options):
    """Have plain SUMO run a program, and return its record."""
    event = '<timedEvent type="SaveTLSSwitchStates" dest="record.xml"/>'
    (folder / "shown.xml").write_text(f"<additional>{logic}{event}</additional>")
    run_tool(
        "sumo", ["-n", net, "-a", "shown.xml", "--end=150", "--xml-validation=never", *options], cwd=folder
    )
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


def kinds_of(faults):
    return {fault.kind for fault in faults if not fault.inherited}


def with_free_rights(steps, letter="g"):
    return [("".join(x if link % 3 else letter for link, x in enumerate(state)), s) for state, s in steps]


def both_ways(all_red_s):
    return [(NS, 20), *clear(NS, 3, all_red_s), (EW, 20), *clear(EW, 3, all_red_s)]


@pytest.mark.parametrize("all_red_s", [6, 25])
def test_an_all_red_counts_though_right_turns_run_through_it(tmp_path, net, all_red_s):
    own = program(*with_free_rights(both_ways(all_red_s)))
    assert faults_of(tmp_path, net, with_free_rights(both_ways(all_red_s)), own) == []
    faults = faults_of(tmp_path, net, with_free_rights(both_ways(all_red_s - 1)), own)
    assert kinds_of(faults) == {"intergreen"}
    assert f"of {all_red_s + 3} s needed" in str(faults[0])


def test_an_all_red_counts_though_a_turn_that_gives_way_starts_in_it(tmp_path, net):
    own = program((NS, 20), (yellow(NS), 3), ("rrrgrrrrrrrr", 7), (EW, 20), (yellow(EW), 3))
    assert "of 10 s needed" in str(faults_of(tmp_path, net, both_ways(0), own)[0])


def test_a_gap_counts_between_links_that_are_no_foes(tmp_path, net):
    def steps(all_red_s):
        north, south = "Grrrrrrrrrrr", "rrrrrrGrrrrr"
        return [(north, 20), *clear(north, 3, all_red_s), (south, 20), *clear(south, 3, all_red_s)]

    assert 6 not in read_signals(net)["C"].foes[0]
    assert faults_of(tmp_path, net, steps(4), program(*steps(4))) == []
    assert {fault.links for fault in faults_of(tmp_path, net, steps(3), program(*steps(4)))} == {
        (0, 6),
        (6, 0),
    }


def test_a_yellow_of_the_scenarios_leaves_the_programs_all_red(tmp_path, net):
    limits = Limits(yellow_s=3)
    assert faults_of(tmp_path, net, both_ways(2), limits=limits) == []
    assert kinds_of(faults_of(tmp_path, net, both_ways(1), limits=limits)) == {"intergreen"}


LEFTS = "rrGrrrrrGrrr"
SKIPPABLE = {
    "lagging lefts": [(NS, 20), ("yygrrryygrrr", 3), (LEFTS, 6), (yellow(LEFTS), 3)],
    "an early cut-off": [(NS, 20), ("GGgrrryyyrrr", 3), (NORTH, 8), (yellow(NORTH), 3)],
    "an early start": [(NS, 20), (yellow(NS), 3), ("rrrGGgrrrrrr", 8)],
    "a short green": [(NS, 20), (yellow(NS), 3), ("rrrrrGrrrrrG", 3), ("rrrrryrrrrry", 3)],
}


@pytest.mark.parametrize("case", SKIPPABLE)
def test_a_controller_may_skip_someones_turn(tmp_path, net, case):
    own = program(*SKIPPABLE[case], (EW, 20), (yellow(EW), 3))
    assert faults_of(tmp_path, net, both_ways(0), own) == []


def test_skipping_a_turn_does_not_skip_the_all_red_before_it(tmp_path, net):
    steps = [step for state in (NS, LEFTS, EW) for step in [(state, 20), *clear(state, 3, 6)]]
    own = program(*with_free_rights(steps))
    assert faults_of(tmp_path, net, with_free_rights(both_ways(6)), own) == []
    assert kinds_of(faults_of(tmp_path, net, with_free_rights(both_ways(5)), own)) == {"intergreen"}


FLASHING = "OOooooOOoooo"


def jumping(*steps):
    """A program of (state, seconds, next) steps."""
    phases = "".join(f'<phase state="{state}" duration="{s}" next="{to}"/>' for state, s, to in steps)
    return f'<tlLogic id="C" programID="own" type="static" offset="0">{phases}</tlLogic>'


@pytest.mark.parametrize(("after_yellow", "is_fault"), [("0", True), ("0 4", True), ("4", False)])
def test_a_letter_must_be_one_that_the_program_can_reach(tmp_path, net, after_yellow, is_fault):
    """A static program follows only the first of several `next`."""
    cycle = [(NS, 20, 1), (yellow(NS), 3, 2), (EW, 20, 3), (yellow(EW), 3, after_yellow)]
    faults = faults_of(tmp_path, net, [(FLASHING, 200)], jumping(*cycle, (FLASHING, 60, 0)))
    assert ("letter" in kinds_of(faults)) == is_fault


@pytest.mark.parametrize("letter", "Ggs")
def test_a_link_that_the_program_never_serves_stays_red(tmp_path, net, letter):
    faults = faults_of(tmp_path, net, [("rrrr" + letter + "rrrrrrr", 200)], program((NS, 20), *clear(NS)))
    assert [(fault.kind, fault.links) for fault in faults] == [("letter", (4,))]


def test_what_a_program_reaches_depends_on_when_the_simulation_begins(tmp_path, net):
    own = jumping((NS, 20, 1), (yellow(NS), 3, 0), (EW, 20, 3), (yellow(EW), 3, 2))
    (tmp_path / "own.xml").write_text(f"<additional>{own}</additional>")
    for begin_s, kinds in [(0, {"letter"}), (30, set())]:
        assert (EW in show(tmp_path, net, own, f"--begin={begin_s}").read_text()) == (not kinds)
        record = show(tmp_path, net, program((EW, 200), name="other"), f"--begin={begin_s}")
        assert kinds_of(audit(net, record, [tmp_path / "own.xml"])) == kinds


def schedule(first, *switches):
    lines = "".join(f'<wautSwitch time="{time_s}" to="{name}"/>' for time_s, name in switches)
    return f'<WAUT id="w" startProg="{first}">{lines}</WAUT><wautJunction wautID="w" junctionID="C"/>'


def test_a_signal_that_begins_off_is_held_to_the_program_that_switches_it_on(tmp_path, net):
    programs = (
        two_stages(all_red_s=2) + two_stages(name="late") + '<tlLogic id="C" programID="off" type="static"/>'
    )
    own = programs + schedule("off", (60, "own"))
    assert faults_of(tmp_path, net, both_ways(2), own) == []
    assert kinds_of(faults_of(tmp_path, net, both_ways(1), own)) == {"intergreen"}
    assert kinds_of(audit(net, show(tmp_path, net, own), [tmp_path / "own.xml"])) == set()


def test_a_signal_is_held_to_the_program_that_is_scheduled_at_the_beginning(tmp_path, net):
    own = two_stages() + two_stages(all_red_s=2, name="late") + schedule("own", (30, "late"))
    (tmp_path / "own.xml").write_text(f"<additional>{own}</additional>")
    for begin_s, kinds in [(0, set()), (40, {"intergreen"})]:
        record = show(tmp_path, net, program(*both_ways(0), name="other"), f"--begin={begin_s}")
        assert kinds_of(audit(net, record, [tmp_path / "own.xml"])) == kinds


def test_a_link_that_starts_inside_the_junction_is_audited(tmp_path):
    """North's left turn waits inside at link 12, which the program opens with east and west."""
    own = [(state + state[4], s) for state, s in both_ways(2)]
    turns = [f'from="{a}C" to="C{b}" fromLane="0" toLane="0"' for a, ends in TURNS.items() for b in ends]
    signals = program(*own, name="0") + "".join(
        f'<connection {turn} tl="C" linkIndex="{link}" linkIndex2="{12 if link == 2 else -1}"/>'
        for link, turn in enumerate(turns)
    )
    net = crossroads(tmp_path, signals=signals, connections="".join(f"<connection {x}/>" for x in turns))
    assert faults_of(tmp_path, net, own, program(*own)) == []
    abrupt = [(state[:12] + state[12].replace("y", "r"), s) for state, s in own]
    assert {(x.kind, x.links) for x in faults_of(tmp_path, net, abrupt, program(*own))} == {("yellow", (12,))}
    assert ("conflict", (7, 12)) in {
        (x.kind, x.links) for x in faults_of(tmp_path, net, [(NS + "G", 200)], program(*own))
    }


def test_without_a_table_of_foes_the_program_tells_who_conflicts(tmp_path):
    crossroads(tmp_path)
    places = tmp_path / "node.xml"
    places.write_text(places.read_text().replace("traffic_light", "traffic_light_unregulated"))
    arguments = ["-n", "node.xml", "-e", "edge.xml", "--no-turnarounds", "--xml-validation=never"]
    run_tool("netconvert", arguments, cwd=tmp_path)
    net = tmp_path / "net.net.xml"
    assert faults_of(tmp_path, net, [(NS, 200)]) == []
    assert kinds_of(faults_of(tmp_path, net, [("rGrrGrrrrrrr", 200)])) == {"conflict"}
