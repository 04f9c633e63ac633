import socket

import psutil
import pytest
from tiny_networks import crossroads, flows, two_stages, write_config

from phasewise.errors import SumoError
from phasewise.sumo import backend
from phasewise.sumo.backend import launch

both_backends = pytest.mark.parametrize("name", ["libsumo", "traci"])


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"))


def step_through(arguments, log, steps=1, **options):
    with launch([str(argument) for argument in arguments], log, **options) as sumo:
        for _ in range(steps):
            sumo.simulationStep()
        return sumo.simulation.getTime()


def sumo_children():
    return {child.pid for child in psutil.Process().children() if child.name().startswith("sumo")}


@both_backends
def test_warnings_go_to_the_log_and_not_the_terminal(tmp_path, net, name, capfd):
    config = write_config(tmp_path, net, flows("nC Cs"), two_stages(yellow_s=0), verbose="true")
    assert step_through(["-c", config], tmp_path / "sumo.log", 5, backend=name) == 5
    assert "Missing yellow phase" in (tmp_path / "sumo.log").read_text()
    assert capfd.readouterr() == ("", "")


@both_backends
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--no-such-option"], "No option with the name 'no-such-option'"),
        (["-r", "absent.xml"], "absent.xml"),
    ],
)
def test_a_failed_start_speaks_sumos_words_and_blocks_nothing(tmp_path, net, name, arguments, words, capfd):
    with pytest.raises(SumoError, match=words):
        step_through(["-n", net, *arguments], tmp_path / "sumo.log", backend=name)
    assert capfd.readouterr().err == ""
    assert step_through(["-n", net], tmp_path / "sumo.log", backend=name) == 1


@both_backends
def test_a_failure_midway_speaks_sumos_words(tmp_path, net, name):
    routes = '<vehicle id="lost" depart="20"><route edges="nC wC"/></vehicle>'
    with pytest.raises(SumoError, match="Vehicle 'lost' has no valid route"):
        step_through(["-c", write_config(tmp_path, net, routes)], tmp_path / "sumo.log", 30, backend=name)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_sumo_does_not_outlive_an_error_of_ours(tmp_path, net, error):
    before = sumo_children()
    with pytest.raises(error), launch(["-n", str(net)], tmp_path / "sumo.log", backend="traci"):
        assert sumo_children() > before
        raise error
    assert sumo_children() == before


def test_a_port_taken_meanwhile_is_left_to_its_owner(tmp_path, net, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as rival:
        ports = iter([rival.getsockname()[1], backend._free_port()])
        monkeypatch.setattr(backend, "_free_port", lambda: next(ports))
        assert step_through(["-n", net], tmp_path / "sumo.log", backend="traci") == 1
        rival.setblocking(False)
        with pytest.raises(BlockingIOError):
            rival.accept()


def test_a_second_simulation_in_process_is_refused_and_the_first_goes_on(tmp_path, net):
    with launch(["-n", str(net)], tmp_path / "first.log") as sumo:
        with pytest.raises(SumoError, match="already running"):
            step_through(["-n", net], tmp_path / "second.log")
        sumo.simulationStep()
        assert sumo.simulation.getTime() == 1
