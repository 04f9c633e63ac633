"""Runs forked from a warm process are as separate, and as repeatable, as runs in fresh ones."""

import sys

import pytest
from study_kit import (
    figures,
    hung_processes,
    is_gone,
    phasewise,
    rows,
    started,
    troubled,
    wait_until,
    write_study,
)

from phasewise.study.execution import launchers

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="elsewhere every batch starts fresh processes"
)

KEEPER = """\
import os

import phasewise
from mine import Alternate

log = open(f"post/{os.getpid()}", "w")


class Keeper(Alternate):
    def __init__(self, junction, parameters):
        super().__init__(junction, parameters)
        phasewise.runs_seen = getattr(phasewise, "runs_seen", 0) + 1
        self.counts["runs_seen"] = phasewise.runs_seen
        log.write("never flushed")
"""

GAMBLER = """\
import sys

from mine import Alternate


class Gambler(Alternate):
    def __init__(self, junction, parameters):
        super().__init__(junction, parameters)
        self.counts["was_imported"] = int("numpy.random" in sys.modules)
        import numpy.random

        self.counts["draw"] = int(numpy.random.randint(10**9))
"""


def test_warm_and_fresh_processes_give_the_same_figures(tmp_path, monkeypatch):
    study = write_study(tmp_path)
    batch = ("run", "case.sumocfg", "-c", "desra", "-c", "actuated", "--seeds", "1-2")
    assert phasewise(study, *batch, "--jobs", "1", "--out", "warm").status == 0
    monkeypatch.setattr("phasewise.study.execution.pool.CAN_FORK", False)
    assert phasewise(study, *batch, "--jobs", "2", "--out", "fresh").status == 0
    assert figures(study / "warm") == figures(study / "fresh")


@pytest.mark.parametrize(("change", "processes"), [("", 1), ("os.environ['MINE'] = '1'", 2)])
def test_the_process_that_warmed_up_early_is_used_unless_the_environment_has_changed(
    tmp_path, monkeypatch, change, processes
):
    study, warm, start = write_study(tmp_path), [], launchers._start_warm
    monkeypatch.setenv("MINE", "0")
    monkeypatch.setattr(launchers, "_start_warm", lambda backend: warm.append(start(backend)) or warm[-1])
    (study / "other.py").write_text(
        f"import os\nfrom mine import Alternate\n{change}\nclass A(Alternate): ..."
    )
    assert phasewise(study, "run", "case.sumocfg", "-c", "other.py:A", "--seeds", "1").status == 0
    assert len(warm) == processes
    assert phasewise(study, "run", "missing.sumocfg").status == 2
    assert all(process.poll() is not None for process in warm)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_run_sees_nothing_of_the_one_before_and_its_open_files_are_flushed(tmp_path):
    study = write_study(tmp_path)
    (study / "keeper.py").write_text(KEEPER)
    batch = ("run", "case.sumocfg", "-c", "keeper.py:Keeper", "--seeds", "1-3", "--jobs", "1", "--out", "out")
    assert phasewise(study, *batch).status == 0
    assert [run["runs_seen"] for run in rows(study / "out")] == ["1", "1", "1"]
    assert [log.read_text() for log in (study / "post").iterdir()].count("never flushed") == 3


def test_numpy_is_imported_once_a_run_has_needed_it_and_still_draws_anew_in_each(tmp_path):
    study = write_study(tmp_path)
    (study / "gambler.py").write_text(GAMBLER)
    batch = ("run", "case.sumocfg", "-c", "gambler.py:Gambler", "--seeds", "1-3", "--jobs", "1")
    assert phasewise(study, *batch, "--out", "out").status == 0
    runs = rows(study / "out")
    assert [run["was_imported"] for run in runs] == ["0", "1", "1"]
    assert len({run["draw"] for run in runs}) == 3


def test_a_users_module_comes_before_sumos_tool_of_the_same_name(tmp_path):
    study = write_study(tmp_path)
    (study / "rule.py").rename(study / "tlsCoordinator.py")
    (study / "mine.py").write_text(
        (study / "mine.py").read_text().replace("from rule", "from tlsCoordinator")
    )
    answer = phasewise(
        study, "run", "case.sumocfg", "-c", "mine.py:Alternate", "--seeds", "1", "--out", "out"
    )
    assert answer.status == 0, answer.err


def test_a_run_ends_with_its_warm_process(tmp_path):
    study = write_study(tmp_path)
    with started(study, "run", "case.sumocfg", "-c", troubled(study, "hang"), "--seeds", "1") as command:
        simulation, its_child = hung_processes(study)
        its_child.kill()
        simulation.parent().kill()
        wait_until(lambda: is_gone(simulation))
        assert command.wait() == 1


@pytest.mark.parametrize("can_fork", [True, False])
@pytest.mark.parametrize(("trouble", "cause"), [("crash", "signal 9"), ("hang", "timed out")])
def test_the_run_after_a_lost_one_succeeds(tmp_path, monkeypatch, can_fork, trouble, cause):
    study = write_study(tmp_path)
    monkeypatch.setattr("phasewise.study.execution.pool.CAN_FORK", can_fork)
    if trouble == "hang":
        # Time is up once the run hangs, however slow the machine is.
        hung = study / "post" / "hung"

        def overdue(process):
            if hung.exists():
                hung.unlink()
                return "timed out"
            return None

        monkeypatch.setattr("phasewise.study.execution.process.RunProcess._overdue", overdue)
    controllers = ("-c", troubled(study, trouble), "-c", "desra")
    phasewise(study, "run", "case.sumocfg", *controllers, "--seeds", "1", "--jobs", "1", "--out", "out")
    good, lost = rows(study / "out")
    assert (good["status"], lost["status"]) == ("ok", "failed")
    assert cause in lost["error"]
