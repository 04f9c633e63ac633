"""Actuated control is not asked while it rests in green. That must change no light, and no user's class."""

import pytest
from tiny_networks import run

from phasewise.controllers.actuated import Actuated

QUIET = ("time.warmup=0", "time.end=400", "demand.scale=0.3")
EMPTY = ("time.warmup=0", "time.end=60", "demand.scale=0.001")
USERS_CLASSES = """
from phasewise import Controller
from phasewise.controllers.actuated import Actuated

class Heir(Actuated):
    pass

class Wrapper(Controller):
    def __init__(self, junction, parameters=None):
        super().__init__(junction, parameters)
        self.inner = Actuated(junction)

    def decide(self, observation):
        return self.inner.decide(observation)
"""


@pytest.fixture
def questions(monkeypatch):
    """The time of each question to `Actuated`."""
    times_s, decide = [], Actuated.decide
    monkeypatch.setattr(Actuated, "decide", lambda x, seen: times_s.append(seen.time_s) or decide(x, seen))
    return times_s


@pytest.fixture
def users_file(tmp_path):
    path = tmp_path / "users_actuated.py"
    path.write_text(USERS_CLASSES, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("intersection", []),
        ("intersection", ["time.step=0.25"]),
        ("intersection", ["signals.order=fixed"]),
        ("intersection", ["sensors.connected_share=0.2", "signals.max_red=40"]),
        ("small-grid", []),
    ],
)
def test_resting_spares_questions_and_changes_nothing(tmp_path, users_file, questions, scenario, settings):
    asked = run(scenario, f"{users_file}:Heir", tmp_path / "asked", *QUIET, *settings)
    all_questions = len(questions)
    questions.clear()
    resting = run(scenario, "actuated", tmp_path / "resting", *QUIET, *settings)
    assert 0 < len(questions) < 0.8 * all_questions
    assert resting.table("greens") == asked.table("greens")
    assert resting.table("trips") == asked.table("trips")


@pytest.mark.parametrize("name", ["Heir", "Wrapper"])
def test_a_users_class_is_asked_every_second_of_a_rest(tmp_path, users_file, questions, name):
    run("intersection", f"{users_file}:{name}", tmp_path / "run", *EMPTY)
    assert questions == [0, *range(7, 60)]


def test_a_trace_has_every_second_of_a_rest(tmp_path):
    result = run("intersection", "actuated", tmp_path, *EMPTY, trace=True)
    assert [row["reason"] for row in result.table("decisions")] == ["minimum green"] + 53 * ["no call"]
