"""When runner.py installs and when it starts afresh. `.ci/run` has it install for real."""

import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for Python is a shell script")


class Checkout:
    """A copy of runner.py, whose slow steps are only noted."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.pip = folder, lambda: 0
        folder.mkdir()
        shutil.copy(Path(__file__).parents[2] / "runner.py", folder)
        (folder / "pyproject.toml").write_text("one")
        monkeypatch.setattr(venv, "create", self._create)
        monkeypatch.setattr(subprocess, "call", self._install)

    def set_up(self, extras=""):
        self.steps = []
        runpy.run_path(str(self.folder / "runner.py"))["set_up"](extras)
        return self.steps

    def _create(self, folder, clear, **_):
        self.steps.append("afresh" if clear else "mend")
        (folder / "bin").mkdir(parents=True, exist_ok=True)
        (folder / "bin" / "python").write_text("#!/bin/sh\n")
        (folder / "bin" / "python").chmod(0o755)

    def _install(self, command, **_):
        self.steps.append(command[-1])
        (self.folder / ".venv" / "bin" / "phasewise").touch()
        return self.pip()


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    checkout = Checkout(tmp_path / "checkout", monkeypatch)
    assert checkout.set_up() == ["afresh", "."]
    return checkout


def test_it_installs_once_and_the_test_tools_only_when_asked(checkout):
    steps = [checkout.set_up(extras) for extras in ("", "[dev]", "[dev]", "")]
    assert steps == [[], [".[dev]"], [], []]


def test_a_changed_project_or_a_moved_checkout_installs_again(checkout):
    (checkout.folder / "pyproject.toml").write_text("two")
    assert checkout.set_up() == ["."]
    checkout.folder = checkout.folder.rename(checkout.folder.with_name("moved"))
    assert checkout.set_up() == ["."]


def test_a_venv_whose_python_is_gone_is_made_afresh(checkout):
    (checkout.folder / ".venv" / "bin" / "python").unlink()
    assert checkout.set_up() == ["afresh", "."]


def test_an_interrupted_install_starts_afresh_and_a_refused_one_is_tried_again(checkout):
    def interrupt():
        raise KeyboardInterrupt

    checkout.pip = interrupt
    with pytest.raises(KeyboardInterrupt):
        checkout.set_up("[dev]")
    checkout.pip = lambda: 1
    with pytest.raises(SystemExit, match="installation failed"):
        checkout.set_up()
    assert checkout.steps == ["afresh", "."]
    checkout.pip = lambda: 0
    assert checkout.set_up() == ["."]
