"""Junctions as they are derived from a running SUMO."""

import pytest
from tiny_networks import crossroads, netconvert, nodes, program, roads, two_stages, yellow

from phasewise.discovery.network import discover
from phasewise.errors import InputError
from phasewise.model.rules import Calibration, SignalRules
from phasewise.sumo.backend import launch

SIGNAL = 'type="traffic_light"'


def junctions_of(net, additional="", program_files=(), **rules):
    (net.parent / "more.xml").write_text(f"<additional>{additional}</additional>")
    with launch(["-n", str(net), "-a", str(net.parent / "more.xml")], net.parent / "sumo.log") as sumo:
        network = discover(sumo, SignalRules(**rules), Calibration(), program_files=program_files)
    return {junction.id: junction for junction in network.junctions}


def named(junction, movements):
    return {
        f"{junction.approaches[movement.approach].edge_id} {movement.turn}"
        for movement in map(junction.movements.__getitem__, movements)
    }


def test_a_crossroads(tmp_path):
    junction = junctions_of(crossroads(tmp_path), two_stages())["C"]
    assert named(junction, [0, 1, 2]) == {"nC right", "nC through", "nC left"}
    assert named(junction, junction.movements[0].foes) == {"eC through", "sC left"}
    assert named(junction, junction.phases[0].yielding) == {"nC left", "sC left"}
    assert [phase.program_green_s for phase in junction.phases] == [30, 30]
    assert junction.warnings == ()


def test_roads_run_through_plain_nodes_to_the_next_signal(tmp_path):
    places = {"w": (-300, 0), "v": (-20, 0), "A": (0, 0), "x": (100, 0), "B": (250, 0), "e": (400, 0)}
    places |= {"n": (0, 90), "m": (250, 90), "s": (100, -90)}
    edges = roads("wv", "vA", "Ax", "xB", "Be", "nA", "mB", "sx")
    found = junctions_of(netconvert(tmp_path, nodes({"A": SIGNAL, "B": SIGNAL}, **places), edges))
    approaches = {a.edge_id: a for junction in found.values() for a in junction.approaches}
    assert approaches["vA"].length_m == pytest.approx(300, abs=10)
    assert approaches["xB"].length_m == pytest.approx(250 - 11, abs=1)  # Less the two signals' own boxes.
    assert {"Ax_0", "sx_0"} < {segment.lane_id for segment in approaches["xB"].segments}
    (way_out,) = found["A"].exits
    assert (way_out.next_signal, way_out.next_edge_id) == ("B", "xB")
    assert found["B"].exits[0].next_signal is None


def test_an_entry_has_neither_a_signal_nor_a_turn_off_behind_it(tmp_path):
    places = {"w": (-300, 0), "v": (-150, 0), "A": (0, 0), "B": (250, 0), "e": (400, 0), "s": (-150, -90)}
    places |= {"n": (0, 90), "o": (0, 200), "m": (250, 90)}
    edges = roads("wv", "vA", "vs", "AB", "Be", "on", "nA", "mB")
    found = junctions_of(netconvert(tmp_path, nodes({"A": SIGNAL, "B": SIGNAL}, **places), edges))
    entries = {a.edge_id: a.is_entry for junction in found.values() for a in junction.approaches}
    assert entries == {"nA": True, "mB": True, "vA": False, "AB": False}


def test_two_turns_into_lanes_of_their_own_may_both_have_priority(tmp_path):
    # North turns right into the west's first lane, and south left into its second.
    both, other = "GrrrrrrrrrrGrrrr", "rrrrGGGrrrrrrrrr"
    own = program((both, 20), (yellow(both), 3), (other, 20), (yellow(other), 3))
    junction = junctions_of(crossroads(tmp_path, edge='numLanes="2" speed="13.89"'), own)["C"]
    assert junction.phases[0].state == both
    assert named(junction, junction.phases[0].movements) == {"nC right", "sC left"}


def test_nema_times_come_from_the_file_or_else_with_a_warning(tmp_path):
    net = crossroads(tmp_path, "--tls.default-type=NEMA")
    net.write_text(net.read_text().replace('yellow="3" red="2"', 'yellow="5" red="3"'))
    read, assumed = (junctions_of(net, program_files=files)["C"] for files in ([net], []))
    assert (len(read.phases), read.change_s(0, 1), read.warnings) == (2, 8, ())
    assert assumed.change_s(0, 1) == 6
    assert "4 s yellow and 2 s all-red" in assumed.warnings[0]


@pytest.mark.parametrize(
    ("name", "remedy"), [("CC", "did you mean 'C'"), ("c", "did you mean 'C'"), ("J7", "choose from C")]
)
def test_an_unknown_signal_is_refused_with_a_remedy(tmp_path, name, remedy):
    with pytest.raises(InputError, match=f"no signal '{name}'; {remedy}"):
        junctions_of(crossroads(tmp_path), only=[name])
