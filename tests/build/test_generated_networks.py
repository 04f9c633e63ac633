"""What the built-in generators draw, read back from netconvert's network."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import sumolib
from build_kit import built, find, plain_sumo, refusal, scenario
from pydantic import ValidationError
from tiny_networks import probe, run

from phasewise.build.network import netconvert
from phasewise.discovery.network import discover
from phasewise.sumo.backend import launch


def built_net(folder, sections=None, **network):
    return sumolib.net.readNet(str(built(folder, network, **sections or {}).net), withPrograms=True)


def lane_turns(net, edge):
    """From left to right, in SUMO's letters."""
    lanes = reversed(net.getEdge(edge).getLanes())
    return ["".join(sorted({link.getDirection() for link in lane.getOutgoing()})) for lane in lanes]


def steps(net, signal="A0"):
    return net.getTLS(signal).getPrograms()["0"].getPhases()


def green_turns(net, step, signal="A0"):
    links = net.getNode(signal).getConnections()
    return {
        (link.getFrom().getID(), link.getDirection(), step.state[link.getTLLinkIndex()])
        for link in links
        if step.state[link.getTLLinkIndex()] in "Gg"
    }


def test_the_three_lane_junction_has_111_phases(tmp_path):
    chosen, files = scenario(), built(tmp_path)
    with launch(["-c", str(files.config)], tmp_path / "log") as sumo:
        (junction,) = discover(sumo, chosen.signals, chosen.calibration, phases="all").junctions
    assert len(junction.movements) == 12
    assert Counter(len(phase.movements) for phase in junction.phases) == {1: 12, 2: 38, 3: 44, 4: 17}


def test_no_order_of_the_111_phases_makes_vehicles_collide(tmp_path):
    config = built(tmp_path, demand={"flow": 700}, time={"end": 1500}).config
    inside_too = '<collision.check-junctions value="true"/></configuration>'
    config.write_text(config.read_text().replace("</configuration>", inside_too))
    result = run(config, probe("Erratic", "phases=all"), tmp_path / "run")
    assert len({state for _, state in result.states("A0") if "y" not in state}) > 70
    assert result["arrived"] > 600
    assert result["collisions"] == 0
    assert result.unsafe() == []


@pytest.mark.parametrize(
    ("lanes", "turns", "phases"),
    [
        (1, ["lrs"], 2),
        (2, ["l", "rs"], 4),
        (4, ["l", "s", "s", "r"], 4),
        ("Left+Through, right + through", ["ls", "rs"], 2),
        (["left", "left", "through", "right"], ["l", "l", "s", "r"], 4),
        (["through"], ["s"], 2),
    ],
)
def test_lanes_have_their_turns_and_flow_without_collisions(tmp_path, lanes, turns, phases):
    network = {"kind": "intersection", "lanes": lanes, "link_length": 100}
    files = built(tmp_path, network, {"flow": 500, "until": 200})
    net = sumolib.net.readNet(str(files.net), withPrograms=True)
    assert lane_turns(net, "west0_A0") == lane_turns(net, "north0_A0") == turns
    assert len(steps(net)) == 2 * phases
    _, totals = plain_sumo(files.config, tmp_path, "--collision.check-junctions", "--end=900")
    assert (totals["running"], totals["waiting"], totals["collisions"]) == ("0", "0", "0")


def test_the_standard_phases_in_their_order(tmp_path):
    net = built_net(tmp_path, kind="intersection")
    assert [step.duration for step in steps(net)] == [27, 3, 12, 3, 27, 3, 12, 3]
    assert [green_turns(net, step) for step in steps(net)[::2]] == [
        {(f"{side}0_A0", turn, "G") for side in sides for turn in turns}
        for sides in (("north", "south"), ("east", "west"))
        for turns in ("sr", "l")
    ]


def test_a_left_turn_from_a_shared_lane_gives_way(tmp_path):
    net = built_net(tmp_path, kind="intersection", lanes=1)
    assert {("north0_A0", "l", "g"), ("south0_A0", "s", "G")} < green_turns(net, steps(net)[0])


def test_left_turns_that_cannot_pass_each_other_go_in_turn(tmp_path):
    net = built_net(tmp_path, kind="intersection", lanes=8, cross_lanes=1)
    assert [len({road for road, *_ in green_turns(net, step)}) for step in steps(net)[::2]] == [1, 1, 1, 1]


def test_the_program_follows_greens_speed_and_signal_rules(tmp_path):
    sections = {"signals": {"all_red": 2}}
    net = built_net(
        tmp_path, sections, kind="intersection", lanes=1, speed=25, cross_speed=10, greens=[20, 41]
    )
    assert [step.duration for step in steps(net)] == [20, 3, 2, 41, 4, 2]


def test_a_grid_has_its_lengths_and_speeds(tmp_path):
    sizes = {"link_length": 210, "cross_length": 90, "entry_length": 400, "speed": 20, "cross_speed": 11}
    net = built_net(tmp_path, kind="grid", rows=2, columns=3, lanes=1, **sizes)
    assert sorted(signal.getID() for signal in net.getTrafficLights()) == ["A0", "A1", "B0", "B1", "C0", "C1"]
    found = Counter((edge.getLength(), edge.getSpeed()) for edge in net.getEdges())
    assert found == {(210, 20): 8, (400, 20): 8, (90, 11): 6, (400, 11): 12}


@pytest.mark.parametrize(("alternate", "second"), [(True, {"B1_A1", "B1_B0"}), (False, {"A1_B1", "B0_B1"})])
def test_one_way_grids(tmp_path, alternate, second):
    net = built_net(tmp_path, kind="grid", rows=2, columns=2, lanes=1, one_way=True, alternate=alternate)
    assert {edge.getID() for edge in net.getEdges() if len(edge.getID()) == 5} == {"A0_B0", "A0_A1", *second}


def test_a_one_way_corridor_with_uneven_spacing(tmp_path):
    lanes = {"lanes": ["left", "through", "through"], "cross_lanes": ["through", "right"]}
    net = built_net(tmp_path, kind="corridor", junctions=3, spacing=[120, 480], one_way=True, **lanes)
    assert [net.getEdge(edge).getLength() for edge in ("west0_A0", "A0_B0", "B0_C0")] == [300, 120, 480]
    assert (lane_turns(net, "A0_B0"), lane_turns(net, "south1_B0")) == (["l", "s", "s"], ["s", "r"])
    assert len(steps(net, "B0")) == 4


def test_turn_speeds(tmp_path):
    def speeds(**network):
        files = built(tmp_path, {"kind": "intersection", "lanes": 1} | network)
        by_lane = {lane["id"]: float(lane["speed"]) for lane in find(files.net, "lane")}
        return {link["dir"]: by_lane[link["via"]] for link in find(files.net, "connection") if "tl" in link}

    usual = speeds()
    assert usual["r"] < usual["l"] < usual["s"] == 13.89
    assert speeds(limit_turn_speed=False) == dict.fromkeys("lsr", 13.89)
    assert speeds(turn_speeds={"left": 5}) == usual | {"l": 5}


@pytest.mark.parametrize(
    ("network", "message"),
    [
        ({"kind": "grid", "rows": 101}, "less than or equal to 100"),
        ({"kind": "grid", "lanes": 9}, "1 to 8 lanes"),
        ({"kind": "grid", "lanes": ["right", "left"]}, "would cross"),
        ({"kind": "grid", "lanes": ["straight"]}, "'straight' is not left, through or right"),
        ({"kind": "corridor", "spacing": [100, 200]}, "join 3 junctions"),
    ],
)
def test_settings_that_draw_nothing(network, message):
    with pytest.raises(ValidationError, match=message):
        scenario(network)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        ({"greens": [20, 20]}, "network.greens: A0 has 4 phases, not 2"),
        ({"greens": [20, 2, 20, 9]}, "2 s is under signals.min_green (5 s)"),
        (
            {"lanes": ["left", "left", "through"], "cross_lanes": 1},
            "2 left lanes of west0_A0 lead into the 1",
        ),
    ],
)
def test_junctions_that_cannot_be_signalled(network, message):
    assert message in refusal({"kind": "intersection"} | network)


class TestCache:
    @pytest.fixture
    def conversions(self, tmp_path, monkeypatch):
        """Gives the test an empty cache with an awkward name, and lists each start of netconvert."""
        started, run_tool = [], netconvert.run_tool
        monkeypatch.setenv("PHASEWISE_CACHE", str(tmp_path / "my cache, é"))
        monkeypatch.setattr(netconvert, "run_tool", lambda *call: started.append(call) or run_tool(*call))
        return started

    def test_a_network_is_built_once_for_its_content(self, tmp_path, conversions):
        built(tmp_path, "intersection")
        files = built(tmp_path, {"kind": "grid", "rows": 1, "columns": 1}, {"flow": 50}, seed=2)
        assert len(conversions) == 1
        assert plain_sumo(files.config, tmp_path, "--end=300")[0]
        built(tmp_path, {"kind": "intersection", "speed": 14})
        built(tmp_path, "intersection", signals={"yellow": 4})
        assert len(conversions) == 3

    def test_parallel_runs_share_one_build(self, tmp_path, conversions):
        with ThreadPoolExecutor(4) as pool:
            nets = list(pool.map(lambda number: built(tmp_path / str(number)).net.read_bytes(), range(4)))
        assert len(set(nets)) == len(conversions) == 1

    def test_a_damaged_network_is_built_again(self, tmp_path, conversions):
        net = built(tmp_path).net
        net.write_bytes(net.read_bytes()[:5000])
        assert find(built(tmp_path).net, "tlLogic")
        assert len(conversions) == 2

    def test_runs_need_no_cache(self, tmp_path, monkeypatch):
        (tmp_path / "file").touch()
        monkeypatch.setenv("PHASEWISE_CACHE", str(tmp_path / "file" / "cache"))
        assert find(built(tmp_path).net, "tlLogic")
