"""`perimeter`: traffic is held outside a full region, and no rule of the signals gives way for it."""

import json
import random

import pytest
from tiny_networks import flows, netconvert, nodes, probe, roads, run, write_config

from phasewise.build.forecast import critical_count
from phasewise.build.forecast.critical_count import DiagramPoint, Peak, peak_of
from phasewise.build.network.region import find_region
from phasewise.build.scenario_checks import check_scenario
from phasewise.errors import InputError
from phasewise.model.rules import Perimeter, SignalRules
from phasewise.plotting import looks_for
from phasewise.report.charts.region_count import region_chart
from phasewise.service.setup import load_setup
from phasewise.settings.experiment import load_experiment
from phasewise.sumo.xml_files import elements

LIGHT = 'type="traffic_light"'
REGION = "perimeter.signals=[B]"
ALWAYS_FULL = "perimeter.critical=1"
END_S = 200


def two_signals(folder, *options, apart_m=200):
    """Signal A, with arms w, n and s, then the plain node m, then signal B, with arms e and t."""
    places = {"w": (-200, 0), "n": (0, 200), "s": (0, -200), "e": (apart_m + 200, 0), "t": (apart_m, 200)}
    points = nodes({"A": LIGHT, "B": LIGHT}, A=(0, 0), m=(apart_m / 2, 0), B=(apart_m, 0), **places)
    streets = ("wA", "nA", "sA", "Am", "mB", "Be", "Bt")
    edges = roads(*streets, *(name[::-1] for name in streets), attributes='speed="13.89" numLanes="2"')
    return netconvert(folder, points, edges, *options)


def link(net, start, end):
    ways = (x for name, x in elements(net) if name == "connection" and (x["from"], x["to"]) == (start, end))
    return int(next(ways)["linkIndex"])


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return two_signals(tmp_path_factory.mktemp("net"), "--tls.allred.time=2")


def busy(folder, net, more=""):
    """Cars park on the region's road from the start, so that it is over a critical number of 1."""
    parked = "".join(
        f'<trip id="parked{x}" from="Am" to="mB" depart="0" departPos="{x}" departLane="0">'
        f'<stop lane="Am_0" endPos="{x + 1}" duration="9999"/></trip>'
        for x in (60, 70)
    )
    routes = flows("wA Be", "nA As", "nA Be", "sA An", "eB Aw", "tB Be", end_s=END_S)
    return write_config(folder, net, parked + routes + more, end=END_S)


def green_s(result, number):
    return sum(duration_s for _, duration_s in result.spans(number, "Gg", "A"))


def test_a_region_is_the_roads_from_other_signals_to_its_own(net):
    region = find_region(net, Perimeter(signals=("B",)), SignalRules())
    assert region.edges == ("Am", "mB")
    assert region.entrances.keys() == {"A"}
    assert {link(net, start, "Am") for start in ("wA", "nA", "sA")} <= region.entrances["A"]
    assert link(net, "mA", "Aw") not in region.entrances["A"]


def test_a_road_that_comes_from_no_signal_is_held_at_the_regions_own(net):
    region = find_region(net, Perimeter(signals=("A", "B")), SignalRules())
    assert region.edges == ("Am", "Bm", "mA", "mB")
    assert link(net, "eB", "Bm") in region.entrances["B"]


def test_no_queue_is_held_on_a_road_too_short_for_it(tmp_path):
    places = {"w": (-200, 0), "A": (0, 0), "B": (20, 0), "C": (200, 0), "e": (400, 0)}
    net = netconvert(tmp_path, nodes(dict.fromkeys("ABC", LIGHT), **places), roads("wA", "AB", "BC", "Ce"))
    assert find_region(net, Perimeter(signals=("C",)), SignalRules()).entrances.keys() == {"A"}


@pytest.mark.parametrize(
    ("target", "settings", "words"),
    [
        ("small-grid", ["perimeter.signals=[A0, B7]"], "perimeter.signals: there is no signal 'B7'"),
        ("intersection", ["perimeter.signals=A0"], "the region of A0 has no way in"),
        ("small-grid", ["perimeter.signals=A0", "signals.only=A0"], "the region of A0 has no way in"),
        ("small-grid", ["perimeter.signals=A0", "perimeter.critical=0"], "perimeter.critical"),
        ("small-grid", ["perimeter.critical=9"], "signals"),
    ],
)
def test_a_region_that_cannot_work_is_refused_before_any_run(target, settings, words):
    with pytest.raises(InputError, match=words):
        check_scenario(load_experiment(target, ["actuated"], "1", settings).runs[0].scenario)


def test_control_of_somebody_elses_sumo_refuses_a_region():
    with pytest.raises(InputError, match=r"perimeter\.signals: needs the scenario's files"):
        load_setup("actuated", [REGION])


@pytest.mark.parametrize("controller", ["webster", "sumo-actuated:max_green=12", "max-pressure"])
def test_only_the_entering_turns_lose_green(tmp_path, net, controller):
    config = busy(tmp_path, net)
    free = run(config, controller, tmp_path / "free", REGION, ALWAYS_FULL, "perimeter.gating=false")
    gated = run(config, controller, tmp_path / "gated", REGION, ALWAYS_FULL, trace=True)
    entering, leaving = link(net, "wA", "Am"), link(net, "mA", "Aw")
    assert 0 < green_s(gated, entering) < 0.6 * green_s(free, entering)
    assert green_s(gated, leaving) > 1.5 * green_s(gated, entering)
    assert gated.unsafe() == []
    assert gated["longest_red_s"] <= 120
    if controller == "webster":
        assert gated.spans(leaving, "G", "A") == free.spans(leaving, "G", "A")

    rows = [row for row in gated.table("decisions") if row["rule"] == "perimeter"]
    assert gated["overrules_perimeter"] == len(rows) > free["overrules_perimeter"] == 0
    assert all(name.endswith("to Am") for row in rows for name in json.loads(row["held"]))
    assert min(int(row["region_vehicles"]) for row in rows) > 1
    assert {float(row["held_share"]) for row in free.table("region")} == {0}
    assert max(float(row["held_share"]) for row in gated.table("region")) > 0.5


def test_a_controller_that_rests_in_one_phase_starves_nobody(tmp_path, net):
    settings = (REGION, ALWAYS_FULL, "signals.max_red=60")
    result = run(busy(tmp_path, net), probe("Stubborn", "phase=1"), tmp_path, *settings)
    assert 45 < result["longest_red_s"] <= 60
    assert result.unsafe() == []


@pytest.fixture(scope="module")
def with_crossings(tmp_path_factory):
    options = ("--sidewalks.guess", "--crossings.guess", "--tls.allred.time=2")
    return two_signals(tmp_path_factory.mktemp("walks"), *options)


def erratic_run(folder, net, seed, parameters, rule):
    """A count that keeps crossing the critical number, among people and emergency vehicles."""
    dice, turns = random.Random(seed), ("wA Be", "nA Be", "sA Be", "eB Aw", "tB As", "nA As")
    demand = '<vType id="ambulance" vClass="emergency"/>' + flows(*turns, vph=150, end_s=300)
    walk = '<walk from="wA" to="Am"/>'
    demand += f'<personFlow id="people" begin="0" end="300" period="20" departPos="-10">{walk}</personFlow>'
    for depart_s in sorted(dice.sample(range(1, 270), 3)):
        start, end = dice.choice(turns).split()
        demand += f'<trip id="x{depart_s}" type="ambulance" from="{start}" to="{end}" depart="{depart_s}"/>'
    settings = ("perimeter.signals=[A, B]", "perimeter.critical=3", "signals.preempt=true", rule)
    controller = probe("Erratic", f"seed={seed},{parameters}")
    return run(write_config(folder, net, demand, end=300), controller, folder, *settings, seed=seed)


@pytest.mark.parametrize(
    ("seed", "parameters", "rule"),
    [
        (1, "on_call=true", "signals.min_green=3"),
        (3, "plans=true,on_call=true", "time.step=0.5"),
        (17, "plans=true,on_call=true", "signals.phases=all"),
    ],
)
def test_no_controller_gets_an_unsafe_light_out_of_a_gate(tmp_path, with_crossings, seed, parameters, rule):
    result = erratic_run(tmp_path, with_crossings, seed, parameters, rule)
    assert result["overrules_perimeter"] >= 5
    assert result.unsafe() == []


def test_an_emergency_vehicle_is_not_held(tmp_path, net):
    ambulance = '<vType id="ambulance" vClass="emergency"/>'
    ambulance += '<trip id="x" type="ambulance" from="sA" to="Be" depart="100" departSpeed="max"/>'
    config = busy(tmp_path, net, ambulance)
    result = run(config, "webster", tmp_path, REGION, ALWAYS_FULL, "signals.preempt=true")
    (trip,) = (trip for trip in result.sumo_trips() if trip["id"] == "x")
    assert float(trip["waitingTime"]) == 0
    assert result["overrules_perimeter"] > 0
    assert result.unsafe() == []


def test_under_the_critical_number_and_under_as_is_nothing_changes(tmp_path, net):
    config = busy(tmp_path, net)
    for controller, critical in (("actuated", 999), ("as-is", 1)):
        plain = run(config, controller, tmp_path / "plain", "time.end=60")
        ready = run(config, controller, tmp_path, "time.end=60", REGION, f"perimeter.critical={critical}")
        assert plain.repeatable_figures() == ready.repeatable_figures()
        assert int(ready.table("region")[-1]["vehicles"]) >= 2
    assert "Signals that run their own programs are not gated, so nobody is held at all." in ready.notes


def test_the_report_draws_the_count_of_runs_that_have_one(tmp_path):
    looks = looks_for(["ours"])
    assert region_chart({"ours": tmp_path}, 1, looks) is None
    rows = "time_s,vehicles,critical,held_share\n0,3,5,0\n60,8,5,0.5\n"
    (tmp_path / "region.csv").write_text(rows, encoding="utf-8")
    count, critical = region_chart({"ours": tmp_path}, 1, looks).figure.axes[0].lines
    assert count.get_xydata().tolist() == [[0, 3], [60, 8]]
    assert set(critical.get_ydata()) == {5}


def test_the_critical_number_is_the_far_end_of_the_diagrams_top():
    def minutes(*points):
        return [DiagramPoint(*point) for point in points for _ in range(5)]

    assert peak_of(minutes((10, 50), (30, 100), (40, 100), (80, 20))) == Peak(40, is_passed=True)
    assert peak_of(minutes((10, 50), (30, 100))) == Peak(30, is_passed=False)
    assert peak_of([]) == Peak(1, is_passed=False)


def test_one_pilot_serves_every_seed_until_the_files_change(tmp_path, net, monkeypatch):
    monkeypatch.setenv("PHASEWISE_CACHE", str(tmp_path / "cache"))
    pilots, run_tool = [], critical_count.run_tool
    monkeypatch.setattr(critical_count, "run_tool", lambda *words: pilots.append(run_tool(*words)))

    def critical(config, seed):
        result = run(config, "as-is", tmp_path / "run", REGION, "time.end=60", seed=seed)
        return int(result.table("region")[0]["critical"])

    first = critical(busy(tmp_path, net), 1)
    assert (critical(busy(tmp_path, net), 2), len(pilots)) == (first, 1)
    assert critical(busy(tmp_path, net, flows("sA Be", vph=900)), 1) > first
