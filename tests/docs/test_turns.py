"""The speed benchmark's commands take turns."""

import os
import sys
from types import SimpleNamespace

import pytest
import turns
from turns import TURN_S, times_by_turns


def noting(path, word, sleep_s=0):
    script = "import sys, time; time.sleep(float(sys.argv[3])); open(sys.argv[1], 'a').write(sys.argv[2])"
    return [sys.executable, "-c", script, path, word, sleep_s]


def test_every_command_runs_once_and_in_order_though_it_is_held_up(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    jobs = [[noting(first, "a", 2 * TURN_S), noting(first, "b")], [noting(second, "c", 2 * TURN_S)]]
    assert len(times_by_turns(jobs, os.environ)) == 2
    assert (first.read_text(), second.read_text()) == ("ab", "c")


@pytest.mark.parametrize(("expected_s", "order"), [((), "abab"), ((1e6, 1), "abaa")])
def test_a_job_that_is_expected_to_take_longer_gets_more_turns(monkeypatch, expected_s, order):
    taken = []

    def note_turns(commands, _variables):
        for command in commands:
            taken.append(command)
            yield True

    monkeypatch.setattr(turns, "_turns", note_turns)
    monkeypatch.setattr(turns, "time", SimpleNamespace(perf_counter=lambda: len(taken)))
    times_by_turns(["aaa", "bbb"], {}, expected_s)
    assert "".join(taken[:4]) == order


def test_a_failure_is_named_and_leaves_no_command_suspended(tmp_path):
    failing = [sys.executable, "-c", "raise SystemExit('no such network')"]
    with pytest.raises(SystemExit, match="no such network"):
        times_by_turns([[noting(tmp_path / "other", "a", 4 * TURN_S)], [failing]], os.environ)
    assert (tmp_path / "other").read_text() == "a"
