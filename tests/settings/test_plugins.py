"""Controllers and networks from a user's file or package."""

import sys

import pytest

from phasewise import plugins
from phasewise.cli import main
from phasewise.settings.experiment import load_experiment, load_scenario, parse_controller

MINE = '''\
import enum, pathlib
from phasewise import Controller, Show

class Mode(enum.Enum):
    EAGER = "eager"

class Mine(Controller):
    """Does it my way."""
    class Parameters(Controller.Parameters):
        step: float = 10
        mode: Mode | None = None
        weights: pathlib.Path | None = None
        order: list[int] = []
    def decide(self, observation):
        return Show(0)
'''
STAR = """\
from phasewise import Layout, NetworkGenerator

class Star(NetworkGenerator):
    arms: int = 3
    def layout(self):
        return Layout((), ())
"""


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_a_file_beside_the_experiment_is_found_from_anywhere(write, tmp_path, monkeypatch):
    write("a, b/my.py", MINE)
    text = "scenarios: grid\ncontrollers: [{name: 'my.py:Mine', mode: Eager, weights: w.npy, order: [2, 1]}]"
    (run,) = load_experiment(write("a, b/e.yaml", text)).runs
    monkeypatch.chdir(tmp_path.parent)
    controller, parameters = run.controller.load()
    assert (controller.__name__, run.controller.label) == ("Mine", "my.py:Mine")
    assert (parameters.mode.value, parameters.order) == ("eager", [2, 1])
    assert parameters.weights == tmp_path / "a, b" / "w.npy"


def test_loading_leaves_no_trace_and_sees_edits(write, tmp_path):
    write("beside_mine.py", "STEP = 4")
    write("my.py", "from beside_mine import STEP\n" + MINE.replace("= 10", "= STEP"))
    assert parse_controller("my.py:Mine").load()[1].step == 4
    write("my.py", MINE)
    assert parse_controller("my.py:Mine").load()[1].step == 10
    assert sorted(path.name for path in tmp_path.iterdir()) == ["beside_mine.py", "my.py"]


def test_a_windows_path_is_not_cut_at_its_drive():
    assert plugins.split_reference(r"C:\study\my.py:Mine") == (r"C:\study\my.py", "Mine")


def test_a_network_from_a_file(write):
    write("star.py", STAR)
    text = "network: {kind: 'star.py:Star', Arms: '5'}\ndemand: {flow: 1}"
    assert load_scenario(write("s.yaml", text)).network.arms == 5


@pytest.mark.parametrize(
    ("source", "typed", "words"),
    [
        (MINE, "my.py", "my.py:ClassName"),
        (MINE, "myy.py:Mine", "no file myy.py; did you mean 'my.py'?"),
        (MINE, "my.py:Main", "no class 'Main'"),
        (MINE, "my.py:Mode", "not a subclass of phasewise.Controller"),
        (MINE, "my.py:Mine:stp=3", "did you mean 'step'?"),
        (MINE.replace("decide", "decied"), "my.py:Mine", "must define decide"),
        (
            MINE.replace("(Controller.Parameters)", ""),
            "my.py:Mine",
            "class Parameters(Controller.Parameters)",
        ),
        ("x = 1\ndef (", "my.py:Mine", "my.py, line 2: SyntaxError"),
        ("x = 1\ny = x / 0", "my.py:Mine", "my.py, line 2, at `y = x / 0`: ZeroDivisionError"),
        ("raise SystemExit(0)", "my.py:Mine", "my.py, line 1"),
    ],
)
def test_a_faulty_controller_file(write, refusal, source, typed, words):
    write("my.py", source)
    (problem,) = refusal("grid", [typed])
    assert words in problem


def test_a_network_that_draws_nothing(write, refusal):
    write("star.py", STAR.replace("layout", "draw"))
    assert "def layout(self)" in refusal("grid", overrides=["network=star.py:Star"])[0]


@pytest.fixture
def package(write, tmp_path):
    write("site/their_signals.py", MINE)
    write("site/theirs-1.0.dist-info/METADATA", "Name: theirs\nVersion: 1.0\n")
    points = "[phasewise.controllers]\ntheirs = their_signals:Mine\nbroken = no_such_module:X\n"
    write("site/theirs-1.0.dist-info/entry_points.txt", points)
    sys.path.append(str(tmp_path / "site"))
    plugins._installed.cache_clear()
    yield
    plugins._installed.cache_clear()


def test_an_entry_point_works_beside_a_broken_one(package, refusal, capsys):
    assert parse_controller("theirs:step=3").load()[1].step == 3
    assert "No module named 'no_such_module'" in refusal("grid", ["broken"])[0]
    assert main(["list", "controllers"]) == main(["init", "study"]) == 0
    assert "Does it my way." in capsys.readouterr().out
