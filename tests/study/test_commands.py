"""What all commands share, and their page in the manual."""

import re
import shutil
from pathlib import Path

import pytest
from study_kit import phasewise

from phasewise.cli import COMMANDS

FORMAT_1 = Path(__file__).with_name("format-1")
MANUAL = Path(__file__).parents[2] / "docs" / "commands.md"


@pytest.mark.parametrize("name", COMMANDS)
def test_the_manual_lists_exactly_a_commands_options(name):
    section = MANUAL.read_text(encoding="utf-8").split(f"\n## {name}\n")[1].split("\n## ")[0]
    listed = re.findall(r"^\| `(?:-\w, )?(--[\w-]+)", section, re.MULTILINE)
    real = re.findall(r"^  (?:-\w, )?(--[\w-]+)", phasewise(".", "help", name).out, re.MULTILINE)
    assert sorted([*listed, "--help"]) == sorted(real)


@pytest.mark.parametrize(
    ("words", "meant"),
    [
        (["quickstart"], "`phasewise run quickstart`"),
        (["compar"], "`phasewise compare`"),
        (["compare", "results"], "study?"),
        (["compare", "study"], "study?"),
        (["compare", "results/study/runs.csv"], "study?"),
    ],
)
def test_a_slip_is_answered_with_what_was_meant(tmp_path, words, meant):
    (tmp_path / "results" / "study").mkdir(parents=True)
    shutil.copy(FORMAT_1 / "manifest.json", tmp_path / "results" / "study")
    answer = phasewise(tmp_path, *words)
    assert answer.status == 2
    assert meant in answer.err


def test_a_tilde_that_the_shell_left_is_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    answer = phasewise(".", "run", "small-grid", "-c", "as-is", "--out=~/x", "--dry-run")
    assert f"1 run in {tmp_path / 'x'}" in answer.out
