"""`phasewise tune` on SUMO: what it writes, what it refuses, and how it resumes."""

import json
import shlex
from statistics import fmean

import pytest
from in_process import InProcessPool, simulate_in_process
from study_kit import figures, phasewise, rows, write_study

TUNE = ("tune", "case.sumocfg", "-c", "mine.py:Alternate:green=80", "--vary", "green=5..40", "--trials", 5)
SEEDS = ("--seeds", "1-2", "--check-seeds", "7-9")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("tune"))
    with pytest.MonkeyPatch.context() as patch:
        simulate_in_process(patch)
        answer = phasewise(folder, *TUNE, *SEEDS, "--out", "whole")
        assert answer.status == 0, answer.err
        yield folder, answer


def test_the_gain_is_that_of_the_pasted_text_on_seeds_that_the_search_never_saw(study):
    folder, answer = study
    tuned = json.loads((folder / "whole" / "tuned.json").read_text())
    assert {run["seed"] for run in rows(folder / "whole" / "search")} == {"1", "2"}
    pasted = shlex.split(answer.out.splitlines()[-1])
    assert pasted == ["-c", f"mine.py:Alternate:green={tuned['parameters']['green']:g}"]
    phasewise(folder, "run", "case.sumocfg", *TUNE[2:4], *pasted, "--seeds", "7-9", "--out", "pasted")
    for name, label in (("default", TUNE[3]), ("tuned", pasted[1])):
        delays = [float(run["delay_s"]) for run in rows(folder / "pasted") if run["controller"] == label]
        assert tuned[name] == pytest.approx(fmean(delays))
    assert tuned["tuned"] < tuned["default"]
    assert (folder / "whole" / "tuning.png").read_bytes().startswith(b"\x89PNG")
    assert phasewise(folder, "compare", "whole/search").status == 0


def test_an_interrupted_search_resumes_to_the_same_end_and_runs_nothing_twice(study, monkeypatch):
    folder, answer = study
    ended, wait = [], InProcessPool.wait

    def wait_or_stop(pool):
        if len(ended) == 6:
            ended.append(None)
            raise KeyboardInterrupt
        ended.extend(results := wait(pool))
        return results

    monkeypatch.setattr(InProcessPool, "wait", wait_or_stop)
    assert phasewise(folder, *TUNE, *SEEDS, "--out", "parts").status == 130
    assert phasewise(folder, *TUNE, *SEEDS, "--out", "parts").out == answer.out.replace("whole", "parts")
    for name in ("tuned.json", "trials.csv"):
        assert (folder / "parts" / name).read_text() == (folder / "whole" / name).read_text()
    assert figures(folder / "parts" / "search") == figures(folder / "whole" / "search")
    assert len(ended) - 1 == len(rows(folder / "whole")) + len(rows(folder / "whole" / "search"))


def test_a_built_in_is_tuned_over_a_sweep_of_the_scenario(study):
    folder, _ = study
    (folder / "two.yaml").write_text("scenarios: [case.sumocfg]\nsweep: {signals.yellow: [3, 4]}\n")
    words = ("-c", "max-pressure", "--vary", "step=3,40", "--seeds", 1, "--check-seeds", 2)
    answer = phasewise(folder, "tune", "two.yaml", *words, "--measure", "speed_kmh", "--out", "two")
    assert answer.out.splitlines()[-1].startswith("-c max-pressure")
    runs = rows(folder / "two" / "search")
    slow, fast = (float(run["speed_kmh"]) for run in runs if run["controller"].endswith("=40"))
    assert float(rows(folder / "two", "trials.csv")[2]["mean"]) == pytest.approx((slow * fast) ** 0.5)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (("--vary", "gren=1..2"), "did you mean 'green'"),
        (("--seeds", "1-5", "--check-seeds", "5-9"), "such as 6-15"),
        (("--check-seeds", "3"), "flatter"),
        (("--trials", 0), "--trials"),
        (("--measure", "dlay_s"), "delay_s"),
        (("-c", "webster"), "one controller at a time"),
        (("--set", "sweep.controller.green=5,6"), "--set controller.green=VALUE"),
    ],
)
def test_bad_input_is_refused_before_any_run(study, more, words):
    answer = phasewise(study[0], *TUNE, *more, "--out", "refused")
    assert (answer.status, words in answer.err) == (2, True), answer.err
    assert not (study[0] / "refused").exists()
