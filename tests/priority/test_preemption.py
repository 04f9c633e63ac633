"""`signals.preempt`: an emergency vehicle gets its green in time, and no other rule gives way for it."""

import random

import pytest
from tiny_networks import (
    EVERY_TURN,
    NORTH_SOUTH,
    THROUGH,
    crossroads,
    flows,
    probe,
    program,
    run,
    two_stages,
    write_config,
)

from phasewise.signals.preemption import Preemption
from phasewise.testing import made_up_junction, movement_index

PREEMPT = "signals.preempt=true"
TYPE = '<vType id="ambulance" vClass="emergency" sigma="0" speedDev="0" speedFactor="1"/>'
# At these times a cycle of any likely length is met at many different points.
DEPARTURES_S = (40, 133, 221, 317, 404, 503)


def ambulance(number, route, depart_s, inside=""):
    start, end = route.split()
    return (
        f'<trip id="ambulance{number}" type="ambulance" from="{start}" to="{end}" depart="{depart_s}" '
        f'departSpeed="max" departLane="best">{inside}</trip>'
    )


def losses_s(result):
    return [float(trip["timeLoss"]) for trip in result.sumo_trips() if trip["vType"] == "ambulance"]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"), length_m=500, signals=two_stages(all_red_s=2))


def light_traffic(folder, net, additional=""):
    trips = "".join(ambulance(number, "nC Cs", s) for number, s in enumerate(DEPARTURES_S))
    cars = flows("eC Cw", "wC Ce", vph=500, end_s=600) + flows("nC Cs", "sC Cn", vph=120, end_s=600)
    return write_config(folder, net, TYPE + cars + trips, additional, end=650)


@pytest.fixture(scope="module")
def on_permanent_green_s(tmp_path_factory, net):
    folder = tmp_path_factory.mktemp("green")
    return losses_s(run(light_traffic(folder, net, program((NORTH_SOUTH, 999), name="x")), "as-is", folder))


@pytest.mark.parametrize("controller", ["webster", "desra", "as-is", "scats-like", "sumo-actuated"])
def test_it_loses_little_more_than_on_a_permanent_green(tmp_path, net, on_permanent_green_s, controller):
    result = run(light_traffic(tmp_path, net), controller, tmp_path, PREEMPT, trace=True)
    extra_s = [ours - least for ours, least in zip(losses_s(result), on_permanent_green_s, strict=True)]
    assert max(extra_s) < 3
    assert result.unsafe() == []
    rows = [row for row in result.table("decisions") if row["rule"] == "preemption"]
    assert [row["emergency_vehicle"] for row in rows] == [f"ambulance{n}" for n in range(len(DEPARTURES_S))]
    assert {row["on_behalf_of"] for row in rows} == {"through from nC to Cs"}
    assert result["overrules_preemption"] == len(rows)


@pytest.mark.parametrize("controller", ["webster", "as-is"])
def test_a_plan_resumes_in_step(tmp_path, net, controller):
    config = light_traffic(tmp_path, net)
    plain, preempted = run(config, controller, tmp_path / "a"), run(config, controller, tmp_path, PREEMPT)
    assert max(losses_s(plain)) > max(losses_s(preempted)) + 5
    assert plain.states() != preempted.states()
    last, plain_last = ([x for x in result.states() if x[0] > 590] for result in (preempted, plain))
    assert last == plain_last != []


def test_without_emergency_vehicles_nothing_changes(tmp_path, net):
    config = write_config(tmp_path, net, flows(*THROUGH), end=200)
    for controller in ("as-is", "max-pressure"):
        plain, ready = (run(config, controller, tmp_path / str(n), *[PREEMPT][:n]) for n in range(2))
        assert plain.repeatable_figures() == ready.repeatable_figures()


def test_a_vehicle_at_a_stop_holds_no_green(tmp_path, net):
    stop = '<stop lane="nC_0" endPos="450" duration="200" parking="true"/>'
    config = write_config(tmp_path, net, TYPE + flows("eC Cw") + ambulance(0, "nC Cs", 1, stop), end=220)
    result = run(config, probe("Stubborn", "phase=1"), tmp_path, PREEMPT)
    ((_, green_s),) = result.spans(1, "G")
    assert green_s < 30


def test_a_stream_of_calls_starves_nobody(tmp_path, net):
    trips = "".join(ambulance(number, "nC Cs", 10 * number) for number in range(35))
    config = write_config(tmp_path, net, TYPE + flows("eC Cw") + trips)
    result = run(config, "max-pressure", tmp_path, PREEMPT, "signals.max_red=60")
    assert 30 < result["longest_red_s"] <= 60
    assert result.unsafe() == []


@pytest.mark.parametrize("controller", ["webster", "as-is"])
def test_calls_at_the_worst_moments_of_a_plan_starve_nobody(tmp_path, net, controller):
    trips = "".join(ambulance(number, "nC Cs", 35 * number) for number in range(11))
    config = write_config(tmp_path, net, TYPE + flows("eC Cw", "nC Cs") + trips)
    result = run(config, controller, tmp_path, PREEMPT, "signals.max_red=60")
    assert result["longest_red_s"] < 60 + 70  # Getting back in step may take up to a cycle.


@pytest.fixture(scope="module")
def with_crossings(tmp_path_factory):
    options = ("--sidewalks.guess", "--crossings.guess", "--tls.allred.time=2")
    return crossroads(tmp_path_factory.mktemp("walks"), *options, edge='numLanes="2" speed="13.89"')


@pytest.mark.parametrize(
    ("seed", "controller", "rule"),
    [
        (1, probe("Erratic", "seed=1,plans=true,on_call=true"), "signals.order=free"),
        (2, probe("Erratic", "seed=2,plans=true"), "signals.order=fixed"),
        (3, probe("Erratic", "seed=3,plans=true"), "time.step=0.5"),
        (8, probe("Erratic", "seed=8,plans=true"), "signals.phases=all"),
        (4, "green-wave", "signals.order=free"),
        (5, "as-is", "signals.order=free"),
        (6, "sumo-delay-based", "signals.order=free"),
        (7, "cyclic-backpressure", "signals.min_green=8"),
    ],
)
def test_conflicting_calls_among_people_give_no_unsafe_light(
    tmp_path, with_crossings, seed, controller, rule
):
    dice = random.Random(seed)
    times_s = sorted(dice.uniform(1, 450) for _ in range(16))
    trips = "".join(ambulance(n, dice.choice(EVERY_TURN), round(s)) for n, s in enumerate(times_s))
    people = "".join(
        f'<personFlow id="{a}" begin="0" end="500" period="15" departPos="-10">'
        f'<walk from="{a}C" to="C{b}" arrivalPos="10"/></personFlow>'
        for a, b in ("ns", "ew", "se", "wn")
    )
    demand = TYPE + flows(*THROUGH, vph=150, end_s=500) + people + trips
    config = write_config(tmp_path, with_crossings, demand, end=500)
    result = run(config, controller, tmp_path, PREEMPT, rule, seed=seed)
    assert result["overrules_preemption"] >= 10
    assert result["pedestrians"] > 100
    assert result.unsafe() == []


@pytest.fixture
def rule():
    return Preemption(made_up_junction(), lambda lane: 0)


def coming(name, arm, arrival_s):
    junction = made_up_junction()
    return name, junction.movements[movement_index(junction, f"{arm} through")].links[0], arrival_s


def test_the_first_of_two_calls_keeps_its_green(rule):
    assert rule.call(0, [coming("first", "north", 300)]) is None
    assert rule.call(1, [coming("first", "north", 15)]).vehicle == "first"
    assert rule.call(2, [coming("second", "east", 3), coming("first", "north", 14)]).vehicle == "first"
    assert rule.call(3, [coming("second", "east", 2)]).vehicle == "second"


def test_a_queue_makes_the_call_earlier(rule):
    far = [coming("ambulance", "north", 45)]
    assert rule.call(0, far) is None
    assert Preemption(made_up_junction(), lambda lane: 15).call(0, far)


def test_a_vehicle_that_does_not_get_through_holds_the_green_for_a_bounded_time(rule):
    stuck = [coming("stuck", "north", 5)]
    held = [bool(rule.call(now_s, stuck)) for now_s in range(126)]
    assert held == [True] * 65 + [False] * 60 + [True]
