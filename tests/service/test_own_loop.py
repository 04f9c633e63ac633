"""`SignalControl` inside a loop of the user's own."""

from contextlib import contextmanager

import pytest
import traci
from probe_controllers import Erratic
from served_sumo import OWN_PROGRAM, Case
from tiny_networks import EVERY_TURN, crossroads, flows, two_stages

from phasewise import Controller, ControllerError, InputError, Show, SignalControl, plugins
from phasewise.sumo.backend import launch
from phasewise.sumo.install import import_libsumo


@contextmanager
def running(case, *options, backend="libsumo"):
    with launch(["-c", str(case.config), *options], case.folder / "sumo.log", backend=backend) as sumo:
        yield sumo


def loop(sumo, until_s, control=None):
    while sumo.simulation.getTime() < until_s:
        if control:
            control.step()
        sumo.simulationStep()


def come_and_go(case, times):
    """Takes the signal over and hands it back at ever other moments. Returns the states in which it came."""
    taken_in = set()
    with running(case) as sumo:
        own = sumo.trafficlight.getProgram("C")
        for seed in range(times):
            loop(sumo, sumo.simulation.getTime() + 1 + seed % 28)
            taken_in.add(sumo.trafficlight.getRedYellowGreenState("C"))
            control = SignalControl(
                sumo, Erratic, settings={"controller.seed": seed, "controller.plans": True}
            )
            loop(sumo, sumo.simulation.getTime() + 1 + seed, control)
            control.hand_back()
            limit_s = sumo.simulation.getTime() + 120
            while not control.handed_back:
                assert sumo.simulation.getTime() < limit_s
                control.step()
                sumo.simulationStep()
            assert sumo.trafficlight.getProgram("C") == own
    return taken_in


@pytest.mark.parametrize(("kind", "step_s"), [("static", 1), ("actuated", 1), ("static", 0.25)])
def test_taking_over_and_handing_back_are_safe_at_any_moment(tmp_path, net, kind, step_s):
    program = two_stages(green_s=8, yellow_s=4, all_red_s=2, kind=kind)
    case = Case.of(tmp_path, net, program, routes="", step_length=step_s)
    assert len(come_and_go(case, 40)) == 5
    assert case.faults() == []


def test_so_they_are_under_nema_logic(tmp_path):
    net = crossroads(tmp_path, "--tls.default-type", "NEMA", edge='speed="13.89" numLanes="2"')
    case = Case.of(tmp_path, net, program="", routes=flows(*EVERY_TURN, vph=90, end_s=1500))
    assert len(come_and_go(case, 25)) > 3
    assert case.faults() == []


def test_so_they_are_for_people_on_a_wide_crossing(tmp_path):
    options = ("--sidewalks.guess", "--crossings.guess", "--tls.crossing-clearance.time=12")
    net = crossroads(tmp_path, *options, edge='speed="13.89" numLanes="3"')
    case = Case.of(tmp_path, net, program="", routes="")
    assert len(come_and_go(case, 40)) > 3
    assert case.faults() == []


@pytest.mark.parametrize("name", [*plugins.controller_names(), "analytic:flows=counts"])
def test_every_controller_drives_mid_run_or_says_why_not(tmp_path, net, name):
    case = Case.of(tmp_path, net)
    with running(case) as sumo:
        loop(sumo, 22)
        if name in ("analytic", "green-wave", "scats-like", "webster"):
            with pytest.raises(InputError, match="demand"):
                SignalControl(sumo, name)
            return
        control = SignalControl(sumo, name)
        if name == "sumo-delay-based":
            with pytest.raises(InputError, match="SUMO can crash"):
                loop(sumo, 120, control)
        else:
            loop(sumo, 120, control)
        assert (sumo.trafficlight.getProgram("C") == "own") == (name == "as-is")
        control.hand_back()
        loop(sumo, 180, control)
        assert control.handed_back
        assert sumo.trafficlight.getProgram("C") == "own"
    assert case.faults() == []


def test_both_backends_show_the_same_lights_and_the_users_subscriptions_stay(tmp_path, net):
    direct, socket = Case.of(tmp_path / "libsumo", net), Case.of(tmp_path / "traci", net)
    with running(direct) as sumo:
        loop(sumo, 120, SignalControl(sumo, "delay-pressure"))
    with running(socket, backend="traci") as sumo:
        codes = traci.constants
        sumo.simulation.subscribeContext("", codes.CMD_GET_VEHICLE_VARIABLE, 1e9, [codes.VAR_ANGLE])
        control = SignalControl(sumo, "delay-pressure")
        for _ in range(120):
            control.step()
            theirs = {x: {codes.VAR_ANGLE: sumo.vehicle.getAngle(x)} for x in sumo.vehicle.getIDList()}
            assert sumo.simulation.getAllContextSubscriptionResults() == {"": theirs}
            sumo.simulationStep()
    assert len(direct.states()) > 10
    assert socket.states() == direct.states()


def test_a_signal_that_a_schedule_switches_is_taken_again(tmp_path, net):
    schedule = '<WAUT id="day" startProg="own"><wautSwitch time="41" to="night"/></WAUT>'
    programs = f'{OWN_PROGRAM}{two_stages(name="night")}{schedule}<wautJunction wautID="day" junctionID="C"/>'
    case = Case.of(tmp_path, net, programs)
    with running(case) as sumo:
        control = SignalControl(sumo, "max-pressure")
        loop(sumo, 47, control)
        assert sumo.trafficlight.getProgram("C") == "online"
        loop(sumo, 100, control)
    # SUMO's own switch is abrupt; nothing after it may be.
    assert [fault for fault in case.faults() if not fault.startswith("41 s")] == []


def test_after_a_controllers_error_the_loop_can_finish_the_hand_back(tmp_path, net):
    class Brittle(Controller):
        def decide(self, observation):
            return Show(1 - observation.phase if observation.time_s < 20 else 7)

    case = Case.of(tmp_path, net)
    with running(case) as sumo:
        control = SignalControl(sumo, Brittle)
        with pytest.raises(ControllerError, match=r"phase 7.*test_own_loop.py, decide at line"):
            loop(sumo, 60, control)
        loop(sumo, 90, control)
        assert control.handed_back
    assert case.faults() == []


def test_a_missed_step_or_a_load_is_refused(tmp_path, net):
    case = Case.of(tmp_path, net)
    with running(case) as sumo:
        control = SignalControl(sumo, "max-pressure")
        loop(sumo, 10, control)
        sumo.simulationStep(14.0)
        with pytest.raises(InputError, match="jumped from 9 to 14 s"):
            control.step()
        sumo.load(["-c", str(case.config)])
        with pytest.raises(InputError, match="went back"):
            control.step()


def test_it_joins_a_saved_state_and_observes_the_present(tmp_path, net):
    case, state = Case.of(tmp_path, net), str(tmp_path / "state.xml")
    with running(case) as sumo:
        loop(sumo, 73)
        sumo.simulation.saveState(state)
    with running(case, "--load-state", state) as sumo:
        shown = sumo.trafficlight.getRedYellowGreenState("C")
        control = SignalControl(sumo, "max-pressure")
        loop(sumo, 74, control)
        assert "y" in shown
        assert sumo.trafficlight.getRedYellowGreenState("C") == shown
        on_approaches = sum(sumo.edge.getLastStepVehicleNumber(f"{arm}C") for arm in "nesw")
        assert sum(control.observe("C").vehicle_counts) == pytest.approx(on_approaches)
        with pytest.raises(InputError, match="no driven signal"):
            control.observe("D")


@pytest.mark.parametrize("module", [lambda: traci, import_libsumo, lambda: "city.sumocfg"])
def test_it_needs_a_running_simulation(module):
    with pytest.raises(InputError, match=r"sumo|SUMO"):
        SignalControl(module(), "max-pressure")


def test_a_mesoscopic_simulation_is_refused(tmp_path, net):
    # By default the model closes lanes for bicycles, and libsumo keeps them closed in all later simulations.
    options = ("--mesosim", "--meso-ignore-lanes-by-vclass=ignoring")
    with running(Case.of(tmp_path, net), *options) as sumo, pytest.raises(InputError, match="mesosim"):
        SignalControl(sumo, "max-pressure")
