"""A crossing opens only for someone who waits. The crossings are links 20 to 23."""

import pytest
from tiny_networks import THROUGH, crossroads, flows, probe, run, write_config

from phasewise import Pedestrians, Show, Vehicle
from phasewise.controllers.lookahead import Lookahead
from phasewise.controllers.lookahead.walks import Walks
from phasewise.discovery.network import discover
from phasewise.model.rules import Calibration, SignalRules
from phasewise.sumo.backend import launch
from phasewise.testing import made_up_observation, standing_queue

CROSSINGS = range(20, 24)
WALKER = '<person id="p" depart="60" departPos="-20"><walk from="nC" to="Cs" arrivalPos="10"/></person>'


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    options = ("--sidewalks.guess", "--crossings.guess")
    return crossroads(tmp_path_factory.mktemp("net"), *options, edge='numLanes="3" speed="13.89"')


@pytest.fixture(scope="module")
def junction(net):
    with launch(["-n", str(net)], net.parent / "sumo.log") as sumo:
        return discover(sumo, SignalRules(), Calibration()).junctions[0]


def walks(result):
    assert {len(state) for _, state in result.states()} == {CROSSINGS.stop}
    return [span for link in CROSSINGS for span in result.spans(link, "Gg")]


def test_empty_crossings_stay_red_and_delay_nobody(tmp_path, net):
    config = write_config(tmp_path, net, flows(*THROUGH, vph=170))
    on_call = run(config, "lookahead", tmp_path / "on-call")
    always = run(config, "lookahead:on_call=false", tmp_path / "always")
    assert walks(on_call) == []
    assert len(walks(always)) > 10
    assert on_call["delay_s"] < 0.8 * always["delay_s"]
    assert on_call.unsafe() == []


@pytest.mark.parametrize("controller", ["max-pressure", "actuated"])
def test_so_they_do_under_any_acyclic_controller(tmp_path, net, controller):
    config = write_config(tmp_path, net, flows(*THROUGH, vph=170) + WALKER)
    on_call = run(config, controller, tmp_path / "on-call")
    always = run(config, controller, tmp_path / "always", "signals.crossings=always")
    assert len(walks(on_call)) == 1
    assert len(walks(always)) > 10
    assert on_call["delay_s"] < 0.8 * always["delay_s"]
    assert on_call["pedestrian_delay_s"] <= 120
    assert on_call.unsafe() == []


def test_a_push_button_is_answered_during_a_long_green_and_is_no_overrule(tmp_path, net):
    config = write_config(tmp_path, net, WALKER)
    results = [run(config, probe("Stubborn", f"phase={x},again=1000"), tmp_path / str(x)) for x in (0, 1)]
    own_phase = min(results, key=lambda result: result["pedestrian_delay_s"])
    assert own_phase["pedestrian_delay_s"] <= 20
    assert (len(walks(own_phase)), own_phase["overrules"]) == (1, 0)


@pytest.mark.parametrize(("routes", "wait_s"), [((), 5), (THROUGH, 30)])
def test_a_late_call_is_put_off_while_others_wait_for_the_phase_to_end(tmp_path, net, routes, wait_s):
    config = write_config(tmp_path, net, flows(*routes) + WALKER, end=150)
    result = run(config, probe("Stubborn"), tmp_path / "run")
    assert result["pedestrian_delay_s"] == pytest.approx(wait_s, abs=5)


@pytest.mark.parametrize(
    ("vehicles_wait", "waited_s", "opens"), [(False, 1, True), (True, 1, False), (True, 30, True)]
)
def test_so_it_is_by_lookahead(junction, vehicles_wait, waited_s, opens):
    crossing, calls = junction.phases[0].crossings[0], Walks(junction, [0, 1], on_call=True)
    people = {crossing: Pedestrians(1, waited_s)}
    calls.look(made_up_observation(junction, pedestrians=people, closed_crossings=[crossing]))
    request = calls.added_to(Show(0, 1), vehicles_wait=vehicles_wait)
    assert (crossing not in request.closed) == opens


@pytest.mark.parametrize(("waited_s", "is_held"), [(50, True), (70, False)])
def test_lookahead_holds_a_flowing_queue_until_someone_has_waited_a_minute(junction, waited_s, is_held):
    controller = Lookahead(junction, Lookahead.Parameters(busy_queue=0))
    controller.traced_values = {}
    lane = junction.movements[junction.phases[0].movements[1]].lanes[0]
    leaving = {lane: [Vehicle(15 + 15 * place, 7.0, 5.0, 1.0) for place in range(8)]}
    people = {junction.phases[1].crossings[0]: Pedestrians(1, waited_s)}
    controller.decide(made_up_observation(junction, vehicles=leaving, pedestrians=people, green_s=10))
    assert (controller.traced_values["reason"] == "queue flowing") == is_held


@pytest.mark.parametrize(("was_open", "ago_s", "expected"), [(True, 10, 0), (True, 20, 1), (False, 10, 1)])
def test_lookahead_keeps_the_green_of_a_turn_that_may_stand_for_people(junction, was_open, ago_s, expected):
    controller, closed = Lookahead(junction), junction.phases[0].crossings
    controller.decide(made_up_observation(junction, time_s=100, closed_crossings=() if was_open else closed))
    turn, rival = (junction.movements[phase.movements[0]].lanes[0] for phase in junction.phases)
    vehicles = {turn: standing_queue(8, waiting_s=30), rival: standing_queue(1, waiting_s=0)}
    later = made_up_observation(junction, vehicles=vehicles, time_s=100 + ago_s, closed_crossings=closed)
    assert controller.decide(later).phase == expected


def test_an_observation_tells_how_long_a_change_really_takes_and_which_crossings_are_red(tmp_path, net):
    config = write_config(tmp_path, net, WALKER)
    result = run(config, probe("Rotating"), tmp_path / "run", trace=True)
    rows = result.table("decisions")[1:-1]
    starts_s = {float(row["time_s"]) + float(row["change_s"]) for row in rows}
    assert starts_s <= {time_s for time_s, state in result.states() if "y" not in state}
    assert max(float(row["change_s"]) for row in rows) > 2 * min(float(row["change_s"]) for row in rows)
    assert sorted(float(row["closed"]) for row in rows)[:2] == [1, 2]  # The walker opens one of two, once.


@pytest.mark.parametrize("traffic", ["", flows(*THROUGH, vph=900)])
def test_one_person_gets_one_green_soon(tmp_path, net, traffic):
    result = run(write_config(tmp_path, net, traffic + WALKER), "lookahead", tmp_path / "run")
    ((start_s, duration_s),) = walks(result)
    assert start_s > 60
    assert 5 <= duration_s <= 10
    assert result["pedestrian_delay_s"] <= (50 if traffic else 20)  # Walking itself loses a little.
    assert result.unsafe() == []


def test_a_crossing_cannot_be_kept_closed_past_the_longest_red(tmp_path, net):
    config = write_config(tmp_path, net, flows(*THROUGH) + WALKER)
    result = run(config, probe("Deaf"), tmp_path / "run", "signals.max_red=60")
    assert len(walks(result)) >= 1
    assert 15 < result["pedestrian_delay_s"] <= 60


@pytest.mark.parametrize("phase", [0, 1])
def test_a_closed_crossing_opens_even_if_the_controller_is_not_asked(tmp_path, net, phase):
    config = write_config(tmp_path, net, WALKER)
    result = run(config, probe("Asleep", f"phase={phase}"), tmp_path / "run", "signals.max_red=60")
    assert result["pedestrian_delay_s"] <= 60
    assert result.unsafe() == []
