"""What Windows does differently, acted out on any system."""

import _thread
import errno
import os
import shutil
import signal
import socket
import threading
from pathlib import Path

import pytest
from served_sumo import Case
from study_kit import figures, phasewise, write_study

from phasewise import InputError
from phasewise.cli import main
from phasewise.renaming import rename
from phasewise.service.connection import join
from phasewise.study.store import Store

RUN = ("run", "case.sumocfg", "-c", "as-is", "--seeds", "1", "-j", "1")
PATIENCE_S = 60


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("study"))
    assert phasewise(folder, *RUN, "--out", "done").status == 0
    return folder


@pytest.mark.parametrize("also_lost", [".phasewise-results", "runs"])
def test_a_folder_is_known_as_ours_without_its_lock_and_manifest(study, tmp_path, also_lost):
    lost = shutil.ignore_patterns(".lock", "manifest.json", also_lost)
    out = shutil.copytree(study / "done", tmp_path / "out", ignore=lost)
    answer = phasewise(study, *RUN, "--out", out, "--dry-run")
    assert answer.status == 0, answer.err


def test_another_programs_lock_does_not_make_a_folder_ours(tmp_path):
    (tmp_path / ".lock").touch()
    (tmp_path / "runs" / "seed-1").mkdir(parents=True)
    (tmp_path / "runs" / "seed-1" / "run.json").write_text('{"loss": 0.1}')
    with pytest.raises(InputError, match="Phasewise did not write this"):
        Store(tmp_path)


def test_a_scanner_that_holds_each_new_file_for_a_moment_costs_no_run(study, tmp_path, monkeypatch):
    held = set()

    def refusing_at_first(move):
        def moved(source, target):
            if tmp_path in source.parents and (source, target) not in held:
                held.add((source, target))
                raise PermissionError(errno.EACCES, "Access is denied")
            return move(source, target)

        return moved

    out = shutil.copytree(study / "done", tmp_path / "out")
    for name in ("rename", "replace"):
        monkeypatch.setattr(Path, name, refusing_at_first(getattr(Path, name)))
    answer = phasewise(study, *RUN, "--out", out, "--keep-sumo-output")
    assert answer.status == 0, answer.err
    assert figures(out) == figures(out / "earlier" / "1") == figures(study / "done")
    assert {"seed-1", "1", "runs.csv"} <= {target.name for _, target in held}


def test_a_lasting_refusal_is_raised(tmp_path, monkeypatch):
    def refuse(source, target):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(PermissionError):
        rename(tmp_path / "draft", tmp_path / "final", patience_s=0.1)


@pytest.fixture
def ctrl_c():
    """As on Windows, this marks the interrupt for Python but wakes no call that waits."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield threading.Timer(0.2, _thread.interrupt_main)
    signal.signal(signal.SIGINT, before)


def is_interrupted_while_waiting(wait, ctrl_c, end_the_wait):
    rescue = threading.Timer(PATIENCE_S, end_the_wait)
    rescue.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ctrl_c.start()
            wait()
        return not rescue.finished.is_set() and rescue.is_alive()
    finally:
        rescue.cancel()


def test_ctrl_c_ends_the_wait_for_sumo(ctrl_c):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        assert is_interrupted_while_waiting(
            lambda: join("127.0.0.1", port, 1, 2 * PATIENCE_S), ctrl_c, silent.close
        )


def test_ctrl_c_ends_the_wait_for_a_stalled_sumo(study, tmp_path, ctrl_c):
    with Case.of(tmp_path, study / "net.net.xml").served() as (process, port):
        sumo = join("127.0.0.1", port, 1, PATIENCE_S)
        process.send_signal(signal.SIGSTOP)
        assert is_interrupted_while_waiting(sumo.simulationStep, ctrl_c, process.kill)


@pytest.fixture
def ctrl_break(monkeypatch):
    """A spare signal stands in for it. Left unhandled it would end the tests, so here it is ignored."""
    monkeypatch.setattr(
        signal, "SIGBREAK", getattr(signal, "SIGBREAK", None) or signal.SIGUSR1, raising=False
    )
    before = signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    yield signal.SIGBREAK
    signal.signal(signal.SIGBREAK, before)


BREAKING = """
import os
from phasewise import Controller, Show

class Breaking(Controller):
    def decide(self, observation):
        if observation.time_s >= 10 and not hasattr(self, "has_sent"):
            self.has_sent = True
            os.kill({pid}, {number})
        return Show(0, 1)
"""


@pytest.fixture
def breaking(tmp_path, ctrl_break):
    """A controller that presses Ctrl-Break after 10 s."""
    (tmp_path / "breaking.py").write_text(BREAKING.format(pid=os.getpid(), number=int(ctrl_break)))
    return f"{tmp_path / 'breaking.py'}:Breaking"


def test_ctrl_break_hands_the_signals_back(study, tmp_path, breaking, capsys):
    case = Case.of(tmp_path, study / "net.net.xml", end=200)
    with case.served() as (process, port):
        assert main(["attach", "--port", str(port), "-c", breaking, "--out", str(tmp_path / "out")]) == 130
        assert process.wait(PATIENCE_S) == 0
    assert "under their own programs" in capsys.readouterr().err
    assert case.faults() == []


def test_ctrl_break_ends_a_batch_as_ctrl_c_does(study, tmp_path, breaking):
    answer = phasewise(
        study, "run", "case.sumocfg", "-c", breaking, "--seeds", "1", "--out", tmp_path / "out"
    )
    assert answer.status == 130
    assert "the same command resumes" in answer.err
