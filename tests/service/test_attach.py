"""`phasewise attach` against a real SUMO on loopback."""

import csv
import json
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest
import traci
from served_sumo import Case
from tiny_networks import flows, probe, run

from phasewise.cli import main
from phasewise.service.setup import load_setup

PATIENCE_S = 120
CYCLE_S = 52


def attach(port, out, *flags, controller="delay-pressure"):
    return main(["attach", "--port", str(port), "-c", controller, "--out", str(out), *flags])


@contextmanager
def attach_process(port, out, controller):
    command = [sys.executable, "-m", "phasewise", "attach", "--port", str(port), "-c", controller]
    with subprocess.Popen([*command, "--out", str(out)], stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def inserting_client(port, until_s, at_each_step=lambda now_s: None, order=1):
    """Adds a vehicle every 6 s. Returns the program at each time, the arrivals, and what it was sent."""
    sumo = traci.connect(port, numRetries=0, host="127.0.0.1")
    sumo.setOrder(order)
    sumo.route.add("across", ["wC", "Ce"])
    sumo.simulation.subscribe([traci.constants.VAR_TIME])
    programs, arrived, sent = {}, [], set()
    for now_s in range(until_s):
        at_each_step(now_s)
        if now_s % 6 == 0:
            sumo.vehicle.add(f"guest{now_s}", "across")
        programs[now_s] = sumo.trafficlight.getProgram("C")
        sent.update(sumo.simulationStep())
        arrived += [now_s for vehicle in sumo.simulation.getArrivedIDList() if vehicle.startswith("guest")]
    sumo.close()
    return programs, arrived, sent


@contextmanager
def beside_a_client(case, until_s, **client):
    with ThreadPoolExecutor(1) as pool, case.served("--num-clients", "2") as (sumo, port):
        theirs = pool.submit(inserting_client, port, until_s, **client)
        yield sumo, port, theirs


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def summary(out):
    return json.loads((out / "attach.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "sigterm"])
def test_stopped_midway_the_simulation_goes_on_under_its_own_programs(tmp_path, net, stop):
    case, out = Case.of(tmp_path, net), tmp_path / "out"
    with (
        case.served("--num-clients", "2") as (sumo, port),
        attach_process(port, out, "delay-pressure") as ours,
    ):
        programs, arrived, _ = inserting_client(
            port, 300, lambda now_s: now_s == 100 and ours.send_signal(stop)
        )
        log = ours.communicate(timeout=PATIENCE_S)[1]
        assert (ours.returncode, sumo.wait(PATIENCE_S)) == (130, 0), log

    assert {programs[now_s] for now_s in range(1, 100)} == {"online"}
    assert {programs[now_s] for now_s in range(130, 300)} == {"own"}
    assert min(arrived) < 100 < 200 < max(arrived)
    assert case.faults() == []
    # The program is back on the very beat that it would have kept without us.
    assert {time_s % CYCLE_S for time_s, _ in case.states() if time_s > 130} == {0, 20, 24, 26, 46, 50}
    assert "under their own programs" in log
    assert "Traceback" not in log
    assert (summary(out)["status"], summary(out)["handed_back"]) == ("interrupted", True)
    assert [float(row["time_s"]) for row in table(out / "signals.csv")][:11] == list(range(0, 101, 10))


def test_a_second_interrupt_leaves_a_stalled_simulation(tmp_path, net):
    with (
        Case.of(tmp_path, net).served("--num-clients", "2") as (sumo, port),
        attach_process(port, tmp_path / "out", "max-pressure") as ours,
    ):

        def stall(now_s):
            if now_s == 15:
                ours.send_signal(signal.SIGINT)
                assert any("Interrupt again" in line for line in ours.stderr)
                ours.send_signal(signal.SIGINT)
                assert ours.wait(PATIENCE_S) == 130

        with pytest.raises((traci.FatalTraCIError, ConnectionError)):
            inserting_client(port, 30, stall)
        assert sumo.wait(PATIENCE_S) == 1
    assert len(table(tmp_path / "out" / "network.csv")) == 2


def test_alone_it_gives_the_very_trips_of_run(tmp_path, net):
    case = Case.of(tmp_path / "case", net, seed=1, time_to_teleport=-1, end=200)
    plain = Case.of(tmp_path / "plain", net, end=200)
    ran = run(plain.config, "delay-pressure", tmp_path / "run")
    with case.served("--tripinfo-output", str(tmp_path / "trips.xml")) as (sumo, port):
        assert attach(port, tmp_path / "out") == 0
        assert sumo.wait(PATIENCE_S) == 0
    losses = {
        x.get("id"): x.get("timeLoss") for x in ElementTree.parse(tmp_path / "trips.xml").iter("tripinfo")
    }
    assert len(losses) > 30
    assert losses == {x["id"]: x["timeLoss"] for x in ran.sumo_trips() if float(x["arrival"]) >= 0}
    last = table(tmp_path / "out" / "network.csv")[-1]
    assert (float(last["time_s"]), int(last["vehicles"])) == (200, ran["unfinished"])


@pytest.mark.parametrize("order", [1, 2000], ids=["before us", "after us"])
def test_it_drives_between_begin_and_end_and_sends_nothing_to_others(tmp_path, net, order):
    case = Case.of(tmp_path, net)
    with beside_a_client(case, 160, order=order) as (sumo, port, theirs):
        assert (
            attach(port, tmp_path / "out", "--begin", "22", "--end", "90", controller=probe("Erratic")) == 0
        )
        programs, _, sent = theirs.result(PATIENCE_S)
        assert sumo.wait(PATIENCE_S) == 0
    assert [programs[now_s] for now_s in (21, 23, 89, 125)] == ["own", "online", "online", "own"]
    assert sent == {("", traci.constants.RESPONSE_SUBSCRIBE_SIM_VARIABLE)}
    assert case.faults() == []


@pytest.mark.parametrize("fault", ["1 / 0", "exit()"])
def test_a_failing_controller_is_named_and_the_signals_go_back(tmp_path, net, capsys, fault):
    (tmp_path / "bad.py").write_text(
        "from sys import exit\n"
        "from phasewise import Controller, Show\n"
        "class Bad(Controller):\n"
        "    def decide(self, seen):\n"
        f"        return Show(1 - seen.phase) if seen.time_s < 40 else {fault}\n"
    )
    case = Case.of(tmp_path, net)
    with beside_a_client(case, 120) as (sumo, port, theirs):
        assert attach(port, tmp_path / "out", controller=f"{tmp_path / 'bad.py'}:Bad") == 1
        programs, _, _ = theirs.result(PATIENCE_S)
        assert sumo.wait(PATIENCE_S) == 0
    assert "bad.py, line 5" in capsys.readouterr().err.splitlines()[-1]
    assert (programs[39], programs[80]) == ("online", "own")
    assert case.faults() == []
    assert summary(tmp_path / "out")["status"] == "failed"


def test_when_sumo_dies_the_measures_are_kept(tmp_path, net, capsys):
    def die(now_s):
        if now_s == 35:
            sumo.kill()

    with beside_a_client(Case.of(tmp_path, net), 99, at_each_step=die) as (sumo, port, _):
        assert attach(port, tmp_path / "out") == 1
    assert "error: SUMO went away at 34 s" in capsys.readouterr().err
    assert [float(row["time_s"]) for row in table(tmp_path / "out" / "network.csv")] == [0, 10, 20, 30]
    assert summary(tmp_path / "out")["handed_back"] is False


def test_an_unknown_signal_is_refused_and_the_other_client_goes_on(tmp_path, net, capsys):
    with beside_a_client(Case.of(tmp_path, net), 20) as (sumo, port, theirs):
        assert attach(port, tmp_path / "out", "--set", "signals.only=[D]") == 2
        assert set(theirs.result(PATIENCE_S)[0].values()) == {"own"}
        assert sumo.wait(PATIENCE_S) == 0
    assert "is no signal 'D'" in capsys.readouterr().err


def test_rules_come_from_a_file_and_from_the_command_line(tmp_path):
    (tmp_path / "measured.yaml").write_text("calibration: {lost_time: 2.5}")
    (tmp_path / "rules.yaml").write_text("signals: {yellow: 4, all_red: 1}\ncalibration: measured.yaml")
    setup = load_setup("max-pressure", ["signals.yellow=5", "controller.step=7"], tmp_path / "rules.yaml")
    signals = setup.rules.signals
    assert (signals.yellow, signals.all_red, setup.rules.calibration.lost_time) == (5, 1, 2.5)
    assert setup.parameters.step == 7


def test_without_an_end_it_stops_when_empty_and_keeps_an_earlier_run(tmp_path, net):
    case, out = Case.of(tmp_path, net, routes=flows("nC Cs", end_s=20), end=None), tmp_path / "out"
    out.mkdir()
    (out / "signals.csv").write_text("earlier")
    with case.served() as (_, port):
        assert attach(port, out) == 0
    assert 20 < summary(out)["time_s"] < 90
    assert (out / "earlier-1" / "signals.csv").read_text() == "earlier"


@pytest.fixture
def own_socket():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held


def test_the_wait_for_sumo_is_bounded(tmp_path, own_socket, capsys):
    port = own_socket.getsockname()[1]
    assert attach(port, tmp_path, "--wait", "0.2") == 1
    assert f"no SUMO listened on 127.0.0.1:{port}" in capsys.readouterr().err


def test_the_wait_for_sumos_other_clients_is_bounded(tmp_path, net, capsys):
    with Case.of(tmp_path, net).served("--num-clients", "2") as (_, port):
        assert attach(port, tmp_path / "out", "--wait", "2") == 1
    assert "all of --num-clients" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("controller", "flags", "words"),
    [
        ("webster", [], "demand of the whole run"),
        ("max-presure", [], "max-pressure"),
        ("desra", ["-c", "max-pressure", "--wait", "0.1"], "one controller"),
        ("max-pressure", ["--set", "signals.yelow=4"], "did you mean 'yellow'"),
        ("max-pressure", ["--set", "controller.step=-1"], "step"),
        ("max-pressure", ["--set", "time.end=5"], "whoever starts SUMO"),
        ("max-pressure", ["--settings", "missing.yaml"], "missing.yaml"),
        ("max-pressure", ["--every", "0", "--wait", "nan"], "2 problems"),
        ("max-pressure", ["--begin", "9", "--end", "8"], "--end"),
        ("max-pressure", ["--out", __file__], "cannot write"),
    ],
)
def test_bad_input_is_refused_before_joining(tmp_path, own_socket, capsys, controller, flags, words):
    assert attach(own_socket.getsockname()[1], tmp_path, *flags, controller=controller) == 2
    assert words in capsys.readouterr().err
