"""What runs told the user, and what SUMO removed, reach the comparison and the report."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import phasewise
from phasewise.report.assembly import write_report
from phasewise.report.report_options import ReportOptions
from phasewise.study.comparison_tables import paired_table
from phasewise.study.latex_tables import for_latex
from phasewise.study.text_tables import for_markdown, for_terminal

WITHOUT_NEWER_COLUMNS = Path(__file__).parents[1] / "study" / "format-1"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Results whose report has tables only, as for a case without details."""
    monkeypatch.setattr("phasewise.report.assembly.choose_detailed", lambda cases, wanted: [])
    return shutil.copytree(WITHOUT_NEWER_COLUMNS, tmp_path / "results")


def page(folder):
    return write_report(folder, folder, ReportOptions()).page.read_text(encoding="utf-8")


def test_the_notes_of_every_controller_and_seed_are_shown(folder):
    for path in folder.rglob("run.json"):
        record = json.loads(path.read_bytes())
        record["notes"] = ["Said by all."]
        if "webster" in path.parts:
            record["notes"].append("Leaves out <a stage>.")
        elif "seed-3" in path.parts:
            record["notes"] += [f"Rare {number}." for number in range(9)]
        path.write_text(json.dumps(record))
    text = page(folder)
    assert text.count(">Said by all.<") == 1
    assert "webster: Leaves out &lt;a stage&gt;." in text
    assert text.index("Leaves out") < text.index("More notes") < text.index("pressure (seed 3): Rare 8.")


def test_notes_that_cannot_be_read_are_counted(folder):
    next(folder.rglob("run.json")).write_text("{")
    assert "The notes of 1 run cannot be read." in page(folder)


def test_removals_are_flagged_wherever_controllers_are_compared(folder):
    assert "hides delay" not in page(folder)
    runs = pd.read_csv(folder / "runs.csv")
    runs["removed"] = 9 * ((runs["controller"] == "pressure") & (runs["seed"] > 1))
    runs.to_csv(folder / "runs.csv", index=False)
    comparison = phasewise.compare(folder)
    assert dict(zip(comparison["controller"], comparison["cut_short"], strict=True)) == {
        "webster": 0,
        "pressure": 2,
    }
    for render in (for_terminal, for_markdown, for_latex):
        assert "vehicles under pressure, which hides delay" in " ".join(
            render(paired_table(comparison)).split()
        )
    assert "2 runs (pressure: 2) had vehicles that SUMO took off the road" in page(folder)
