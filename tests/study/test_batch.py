"""Batches of real simulations: what they write, what they reuse, and what they survive."""

import json
import random
import shutil
import signal
import subprocess
import sys
import time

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

from phasewise.study import fingerprint, planned_runs
from phasewise.sumo.install import HOME_VARIABLE, sumo_home

RUN = ("run", "case.sumocfg", "--out", "out")
BATCH = (*RUN, "-c", "as-is", "-c", "mine.py:Alternate", "--seeds", "1-2")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("study"))
    answer = phasewise(folder, *BATCH, "--jobs", "1")
    assert answer.status == 0, answer.err
    return folder, answer


@pytest.fixture
def study(original, tmp_path):
    """The finished study, moved to a folder with an awkward name."""
    return shutil.copytree(original[0], tmp_path / "étude 2")


def plan(folder, *words):
    answer = phasewise(folder, *words, "--dry-run")
    assert answer.status == 0, answer.err
    return answer.out.splitlines()


def test_a_batch_writes_its_tables_and_tells_its_progress_in_plain_lines(original):
    folder, answer = original
    runs = rows(folder / "out")
    assert [(run["controller"], run["seed"], run["status"]) for run in runs] == [
        (controller, seed, "ok") for controller in ("as-is", "mine.py:Alternate") for seed in "12"
    ]
    assert runs[0]["delay_s"] != runs[1]["delay_s"]
    assert all((folder / "out" / run["run_dir"] / "trips.csv").is_file() for run in runs)
    manifest = json.loads((folder / "out" / "manifest.json").read_text())
    assert (manifest["format"], manifest["baseline"], manifest["seeds"]) == (1, "as-is", [1, 2])
    assert manifest["versions"]["eclipse-sumo"]
    assert len(manifest["inputs"]) == 5
    baseline, rival = rows(folder / "out", "comparison.csv")
    assert float(baseline["mean"]) == pytest.approx(sum(float(run["delay_s"]) for run in runs[:2]) / 2)
    assert float(rival["difference"]) == pytest.approx(float(rival["mean"]) - float(baseline["mean"]))
    assert "Too few seeds" in answer.out
    assert "[4/4] case mine.py:Alternate seed 2: ok" in answer.err
    assert "\x1b" not in answer.err + answer.out


def test_a_dry_run_lists_the_runs_and_writes_nothing(study):
    shutil.rmtree(study / "out")
    lines = plan(study, *BATCH, "--set", "sweep.signals.yellow=[3,4]")
    assert lines[0] == "run    case signals.yellow=3 as-is seed 1"
    assert lines[-1] == "8 runs in out: 8 to run, 0 to reuse"
    assert not (study / "out").exists()


def test_a_moved_study_is_reused_and_only_what_is_added_runs(study):
    before = rows(study / "out")
    assert "Nothing to run" in phasewise(study, *BATCH).err
    assert plan(study, *BATCH, "--seeds", "3")[-1].endswith("2 to run, 4 to reuse")
    assert plan(study, *BATCH, "-c", "actuated")[-1].endswith("2 to run, 4 to reuse")
    fewer = phasewise(study, *RUN, "-c", "as-is", "--seeds", "1-3")
    assert "1 run on this machine, 1 at a time; reusing 2" in fewer.err
    assert "Leaving 2 finished runs of an earlier command out" in fewer.err
    assert "Nothing to run" in phasewise(study, *BATCH).err
    assert rows(study / "out") == before


@pytest.mark.parametrize(
    ("edited", "words", "reason", "count"),
    [
        ("demand.rou.xml", (), "input files changed", 4),
        ("net.net.xml", (), "input files changed", 4),
        ("mine.py", (), "controller code changed", 2),
        ("rule.py", (), "controller code changed", 2),
        ("out/runs/case/as-is/seed-1/trips.csv", (), "files missing or altered", 1),
        (None, ("--set", "signals.yellow=4"), "settings changed", 4),
        (None, ("--set", "controller.green=20"), "settings changed", 2),
        (None, ("--record",), "made without --record", 4),
    ],
)
def test_a_run_is_not_reused_after_a_change(study, edited, words, reason, count):
    if edited:
        with (study / edited).open("a") as file:
            file.write("\n")
    reruns = [line for line in plan(study, *BATCH, *words) if line.startswith("rerun")]
    assert [line.partition("(")[2] for line in reruns] == [f"{reason})"] * count


@pytest.mark.parametrize(
    ("statement", "files"),
    [
        ("from . import GREEN_S", {"own/sub/__init__.py"}),
        ("from .. import GREEN_S", {"own/__init__.py"}),
        ("from . import rule", {"own/sub/rule.py"}),
    ],
)
def test_a_plug_ins_code_includes_what_it_imports_from_its_package(tmp_path, statement, files):
    (tmp_path / "own" / "sub").mkdir(parents=True)
    for name in ("__init__.py", "sub/__init__.py", "sub/rule.py"):
        (tmp_path / "own" / name).touch()
    (plug_in := tmp_path / "own" / "sub" / "mine.py").write_text(statement)
    assert set(fingerprint.with_imports([plug_in])) == {plug_in, *(tmp_path / name for name in files)}


def test_a_run_is_not_reused_after_an_upgrade(study, monkeypatch):
    newer = fingerprint.software_versions() | {"eclipse-sumo": "9.0"}
    monkeypatch.setattr(planned_runs, "software_versions", lambda: newer)
    assert all(line.endswith("(versions changed)") for line in plan(study, *BATCH)[:-1])


@posix_only
def test_another_sumo_counts_with_its_own_version(tmp_path, monkeypatch):
    wheels = fingerprint.software_versions()
    monkeypatch.setenv(HOME_VARIABLE, str(sumo_home()))
    assert fingerprint.software_versions() == wheels
    older = tmp_path / "bin" / "sumo"
    older.parent.mkdir()
    older.write_text("#!/bin/sh\necho Eclipse SUMO sumo Version 1.15.0\necho Build features: Linux\n")
    older.chmod(0o755)
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path))
    del wheels["libsumo"]  # which simulates nothing then
    assert fingerprint.software_versions() == wheels | {"eclipse-sumo": "1.15.0"}


def test_a_python_file_that_a_parameter_names_is_an_input(study):
    (study / "weights.py").write_text("WEIGHT = 1\n")
    command = (*RUN, "-c", "mine.py:Troubled:post=weights.py")
    assert phasewise(study, *command).status == 0
    assert plan(study, *command)[0].startswith("reuse")
    (study / "weights.py").write_text("WEIGHT = 2\n")
    assert plan(study, *command)[0].endswith("(input files changed)")


def test_replaced_results_are_kept_as_a_folder_of_their_own(study):
    before = rows(study / "out")
    answer = phasewise(study, *RUN, "-c", "mine.py:Alternate", "--set", "controller.green=30")
    assert "cannot be reused (settings changed)" in answer.err
    (run,) = rows(study / "out")
    assert run["delay_s"] != before[2]["delay_s"]
    earlier = study / "out" / "earlier" / "1"
    assert rows(earlier) == before
    assert all((earlier / run["run_dir"] / "trips.csv").is_file() for run in before)
    assert phasewise(study, "compare", earlier).status == 0


def test_results_that_a_spreadsheet_saved_again_are_kept_whole(study):
    before, table = rows(study / "out"), study / "out" / "runs.csv"
    table.write_text(table.read_text(encoding="utf-8").replace(",", ";"), encoding="utf-16")
    assert phasewise(study, *RUN, "-c", "mine.py:Alternate", "--set", "controller.green=30").status == 0
    assert all((study / "out" / "earlier" / "1" / run["run_dir"] / "trips.csv").is_file() for run in before)


@pytest.mark.parametrize(
    ("words", "outdated"),
    [
        (BATCH, False),
        ((*RUN, "-c", "as-is", "--seeds", "1-3"), True),
        ((*BATCH[:-1], "1"), True),
        ((*BATCH, "--set", "measure=stops"), True),
        ((*RUN, "-c", "mine.py:Alternate", "-c", "as-is", "--seeds", "1-2"), True),
    ],
)
def test_a_report_that_no_longer_shows_the_runs_is_pointed_out(study, words, outdated):
    (study / "out" / "report.html").touch()
    answer = phasewise(study, *words)
    assert (answer.status, "report.html and its figures are now out of date" in answer.err) == (0, outdated)


def test_a_sweep_simulates_once_a_controller_that_it_does_not_concern(study):
    sweep = (*BATCH[:-1], "1", "--set", "sweep.controller.green=[12,30]")
    assert phasewise(study, *sweep).status == 0
    runs = rows(study / "out")
    assert [run["controller.green"] for run in runs] == ["12", "12", "30", "30"]
    assert runs[0]["wall_s"] == runs[2]["wall_s"]
    assert runs[1]["delay_s"] != runs[3]["delay_s"]
    assert plan(study, *sweep)[-1].endswith("0 to run, 4 to reuse")


@posix_only
def test_a_batch_killed_at_a_random_moment_resumes_to_the_same_figures_with_two_jobs(study, original):
    shutil.rmtree(study / "out")
    with started(study, *BATCH, "--jobs", "2") as command:
        wait_until(lambda: any(study.glob("out/runs/*/*/seed-*")))
        time.sleep(random.uniform(0, 0.5))  # Unseeded, since the machine's load moves the moment anyway.
        command.kill()
    kept = {path: path.stat().st_mtime_ns for path in study.glob("out/runs/*/*/seed-*/run.json")}
    assert phasewise(study, *BATCH, "--jobs", "2").status == 0
    assert figures(study / "out") == figures(original[0] / "out")
    assert kept
    assert kept == {path: path.stat().st_mtime_ns for path in kept}


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_process_outlives_the_command_and_no_second_command_gets_in(study, name):
    before = rows(study / "out")
    with started(study, *BATCH, "-c", troubled(study, "hang"), "--jobs", "1") as command:
        processes = hung_processes(study)
        second = phasewise(study, *BATCH)
        assert (second.status, "another command is writing here" in second.err) == (2, True)
        command.send_signal(getattr(signal, name))
        said = command.communicate()[1]
    wait_until(lambda: all(map(is_gone, processes)))
    if name != "SIGKILL":
        assert (command.returncode, "the same command resumes" in said) == (130, True)
    assert rows(study / "out") == before
    assert "Nothing to run" in phasewise(study, *BATCH).err


@posix_only
def test_a_crash_is_a_failed_row_and_the_same_command_retries_only_that(study):
    command = (*RUN, "-c", troubled(study, "crash"), "-c", "actuated", "--jobs", "1")
    assert phasewise(study, *command).status == 1
    survivor, crashed = rows(study / "out")
    assert (survivor["status"], crashed["status"], crashed["delay_s"]) == ("ok", "failed", "")
    assert "signal 9" in crashed["error"]
    troubled(study, "")
    assert phasewise(study, *command).status == 0
    assert rows(study / "out")[0] == survivor


def test_an_error_in_a_controller_names_its_line(study):
    answer = phasewise(study, *RUN, "-c", troubled(study, "raise"))
    line = (study / "mine.py").read_text().splitlines().index("            return 1 / 0") + 1
    assert answer.status == 1
    assert f"mine.py, line {line}" in rows(study / "out")[0]["error"]
    assert "Traceback" not in answer.err


def test_a_controller_may_count_with_numpys_numbers(study):
    (study / "counter.py").write_text(
        "import numpy\nfrom mine import Alternate\n\nclass Counter(Alternate):\n"
        "    def decide(self, observation):\n"
        "        self.counts['whole'], self.counts['part'] = numpy.int64(3), numpy.float32(0.5)\n"
        "        return super().decide(observation)\n"
    )
    assert phasewise(study, *RUN, "-c", "counter.py:Counter").status == 0
    (run,) = rows(study / "out")
    assert (run["whole"], run["part"]) == ("3", "0.5")


def test_a_hung_run_times_out(study):
    assert phasewise(study, *RUN, "-c", troubled(study, "hang"), "--timeout", "0.2").status == 1
    assert rows(study / "out")[0]["error"].startswith("timed out after 0.2 s")


def test_a_run_whose_clock_stands_still_times_out_unasked(study, monkeypatch):
    monkeypatch.setattr("phasewise.study.execution.process.SILENCE_S", 0.2)
    assert phasewise(study, *RUN, "-c", troubled(study, "hang")).status == 1
    assert "no progress" in rows(study / "out")[0]["error"]


def test_a_full_disk_ends_the_batch_and_keeps_what_is_finished(study):
    before = rows(study / "out")
    answer = phasewise(study, *BATCH, "-c", troubled(study, "full disk"), "--jobs", "1")
    assert (answer.status, "free some space" in answer.err) == (1, True)
    assert rows(study / "out") == before


def test_an_input_edited_during_a_run_fails_that_run(study):
    assert phasewise(study, *RUN, "-c", troubled(study, "edit")).status == 1
    assert "demand.rou.xml changed while" in rows(study / "out")[0]["error"]


def test_a_run_imports_no_heavy_library(study):
    (study / "light.py").write_text(
        "import atexit, sys\nfrom mine import Alternate\n"
        "if 'PHASEWISE_WORKER' in __import__('os').environ:\n"
        "    atexit.register(lambda: print('loaded:', *sys.modules))\n"
    )
    assert phasewise(study, *RUN, "-c", "light.py:Alternate").status == 0
    log = (study / "out" / rows(study / "out")[0]["run_dir"] / "log.txt").read_text().split()
    assert "libsumo" in log
    assert not {"pandas", "scipy", "matplotlib", "typer", "rich"} & set(log)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("--jobs", "0"), "--jobs is 0"),
        (("--timeout", "nan"), "--timeout"),
        (("--cluster", ""), "--cluster is empty"),
        (("--seeds", "3-1"), "1-3"),
        (("-c", "max-presure"), "max-pressure"),
        (("--set", "measure=delay"), "delay_s"),
        (("--set", "signals.yelow=3"), "yellow"),
        (("--out", "mine.py"), "this is a file"),
        (("--out", "mine.py/below"), "cannot write here"),
    ],
)
def test_bad_input_is_refused_before_anything_changes(study, words, said):
    before = sorted(study.rglob("*"))
    answer = phasewise(study, *BATCH, *words)
    assert answer.status == 2
    assert said in answer.err
    assert sorted(study.rglob("*")) == before


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_the_gui_gives_the_same_figures(study, original):
    # Two tests that look for a free screen from the same number can pick the same one.
    screen = ["xvfb-run", "-n", "170", "-a"]
    command = [*screen, sys.executable, "-m", "phasewise", *RUN, "-c", "mine.py:Alternate", "--gui"]
    done = subprocess.run(command, cwd=study, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "1 run on this machine" in done.stdout + done.stderr
    assert figures(study / "out") == [figures(original[0] / "out")[2]]


def test_files_of_another_program_are_never_overwritten(study):
    (study / "theirs").mkdir()
    (study / "theirs" / "runs.csv").write_text("precious")
    assert phasewise(study, *BATCH, "--out", "theirs").status == 2
    assert (study / "theirs" / "runs.csv").read_text() == "precious"
