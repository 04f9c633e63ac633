"""What is wrong with a user's SUMO files is said before anything runs, with its file and line."""

import pytest
from build_kit import refusal
from tiny_networks import flows, netconvert, run

from phasewise import SumoError
from phasewise.cli import main


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({"route_files": "demands.rou.xml"}, "did you mean 'demand.rou.xml'?"),
        ({"net_file": "."}, "is a folder"),
        ({"net_file": None}, "names no network"),
        ({"net_file": "demand.rou.xml"}, "line 1: holds <routes>, not a network"),
        ({"route_files": None}, "there are no vehicles; add a route file"),
        ({"begin": 100}, "no vehicle departs between 100 s and 150 s; they depart from 0 s to 60 s"),
        ({"begin": 200}, "begins at 200 s, but ends at 150 s"),
        ({"end": "noon"}, "line 1: end: 'noon' is not a time"),
        ({"step_length": 0}, "step-length: a step lasts at least 0.001 s"),
        ({"e": 99}, "e is set twice"),
        ({"time_to_teleprt": 9}, "SUMO has no such option; did you mean 'time-to-teleport'?"),
        ({"mesosim": "true"}, "controllers need vehicles on lanes"),
        ({"routes": "\n\n<vehicle>"}, "demand.rou.xml, line 3: not valid XML (mismatched tag)"),
        ({"routes": '\n<trip id="t" depart="7:30" from="nC" to="Cs"/>'}, "line 2: trip 't' has a wrong time"),
        ({"routes": flows("nC elsewhere")}, "uses the edge 'elsewhere', which net.net.xml lacks"),
        ({"routes": flows("nC Cs", vph=1e10)}, "the limit is 5,000,000"),
        ({"additional": '\n<include href="gone.xml"/>'}, "more.add.xml, line 2: include href: no file"),
        ({"additional": '<include href="more.add.xml"/>'}, "more.add.xml includes itself"),
    ],
)
def test_faults_in_the_files(own_files, written, message):
    assert message in refusal(own_files(**written))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "line 1: not valid XML (no element found)"),
        (b"\x1f\x8b\x08 broken off", "cannot be read"),
        ("<routes>\n\n<!-- Köln --></routes>".encode("cp1252"), "line 3: not UTF-8 text"),
        (b'<?xml version="1.0" encoding="klingon"?><routes/>', "cannot be read as klingon"),
    ],
)
def test_files_that_cannot_be_read(own_files, data, message):
    config = own_files()
    config.with_name("demand.rou.xml").write_bytes(data)
    assert message in refusal(config)


def test_a_warmup_that_outlasts_the_configuration_is_blamed(own_files, capsys):
    assert main(["run", str(own_files()), "--set", "time.warmup=150", "--dry-run"]) == 2
    assert "time.warmup: 150 s leave nothing of a run from 0 s to 150 s" in capsys.readouterr().err


def test_a_network_with_no_signals(own_files, tmp_path):
    nodes = '<node id="n" x="0" y="0"/><node id="C" x="99" y="0"/>'
    net = netconvert(tmp_path / "plain", nodes, '<edge id="nC" from="n" to="C"/>')
    assert "the network has no traffic signals" in refusal(own_files(flows("nC nC"), net_file=net))


def test_the_command_lists_every_problem_at_once_and_writes_nothing(own_files, tmp_path, monkeypatch, capsys):
    own_files(route_files="gone.rou.xml", additional_files="lost.add.xml", sede=1)
    (tmp_path / "case.yaml").write_text("network: {sumocfg: city/case.sumocfg}\nsignals:\n  only: [c]\n")
    monkeypatch.chdir(tmp_path)
    assert main(["run", "case.yaml", "-c", "as-is", "--out", "results"]) == 2
    error = capsys.readouterr().err
    assert "4 problems" in error
    assert "case.sumocfg, line 1: route-files: no file" in error
    assert "case.yaml, line 3: signals.only: there is no signal 'c'; did you mean 'C'?" in error
    assert not (tmp_path / "results").exists()


def test_sumos_own_errors_come_in_its_words(own_files, tmp_path):
    config = own_files(additional='<inductionLoop id="loop" lane="nowhere_0" pos="5" file="out.xml"/>')
    with pytest.raises(SumoError, match="The lane with the id 'nowhere_0' is not known"):
        run(config, "as-is", tmp_path / "run")
