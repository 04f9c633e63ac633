"""format-1/ was written by Phasewise 0.1.0, and every later release must open it. Never write it anew."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from study_kit import phasewise as command

import phasewise

FOLDER = Path(__file__).with_name("format-1")


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(FOLDER, tmp_path / "old")


def test_it_loads_and_compares_as_it_did():
    runs = phasewise.load(FOLDER)
    assert list(runs["seed"]) == [1, 2, 3, 1, 2, 3]
    trips = pd.read_csv(FOLDER / runs["run_dir"][0] / "trips.csv")
    assert trips["delay_s"].mean() == pytest.approx(runs["delay_s"][0], abs=0.01)
    then = pd.read_csv(FOLDER / "comparison.csv").drop(columns="note")
    pd.testing.assert_frame_equal(phasewise.compare(FOLDER)[then.columns], then, check_dtype=False)


def test_the_report_opens_it(copy):
    answer = command(copy, "report", ".")
    assert answer.status == 0, answer.err
    assert "pressure has the lowest delay, 11.1 s" in answer.out
    assert (copy / "report.html").is_file()


def test_a_new_batch_in_it_keeps_its_runs(copy):
    scenario = "network: {kind: intersection}\ndemand: {flow: 300}\ntime: {end: 20}\n"
    (copy.parent / "crossroads.yaml").write_text(scenario)
    words = ("crossroads.yaml", "-c", "webster", "--set", "sweep.signals.yellow=[4]", "--out", "old")
    assert command(copy.parent, "run", *words).status == 0
    pd.testing.assert_frame_equal(phasewise.load(copy / "earlier" / "1"), phasewise.load(FOLDER))
