"""A table that meets the run's window only in part is named by the command and in the run's record."""

import json
import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "words", [["run", "-c", "as-is", "--seeds", "1", "--jobs", "1"], ["run", "--dry-run"]]
)
def test_the_note_reaches_the_user(tmp_path, words):
    (tmp_path / "counts.csv").write_text("time,west\n0700,900\n0715,900\n")
    (tmp_path / "s.yaml").write_text(
        "network: intersection\ndemand: {flow: counts.csv}\ntime: {begin: '07:00', end: '07:01'}"
    )
    command = [sys.executable, "-m", "phasewise", *words, "s.yaml", "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (done.stdout + done.stderr).count("note: counts.csv: demand.flow") == 1
    if "--seeds" in words:
        (record,) = (tmp_path / "out").rglob("run.json")
        assert "93% of the table's time is left out" in json.loads(record.read_text())["notes"][0]
