"""Mistakes in a user's controller or generator are reported at the user's own line."""

import pytest
from tiny_networks import run

from phasewise import PhasewiseError

HEAD = "from phasewise import *\nclass Mine(Controller):\n"
DECIDE = HEAD + "    def decide(self, seen):\n"
SHORT = ("time.end=20", "time.warmup=0")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (DECIDE + "        return Show(0", "line 4: SyntaxError"),
        ("import nothing_here", "line 1.*nothing_here"),
        (
            DECIDE + "        return seen.queue",
            "at signal A0, 0 s: AttributeError.*mine.py, line 4: return seen",
        ),
        (DECIDE + "        return seen.exit_vehicles(99, 10)", "IndexError.*mine.py, line 4"),
        (
            DECIDE + "        return helper()\ndef helper():\n    return 1 / 0",
            "mine.py, line 6: return 1 / 0",
        ),
        (
            DECIDE + "        pass\n    def __init__(self, *_):\n        {}['x']",
            "while starting: KeyError.*mine.py, line 6",
        ),
        (DECIDE + "        return 1", "Show or Plan, not 1.*mine.py, decide at line 3"),
        (DECIDE + "        return Show(9)", "phases are 0 to 3.*mine.py, decide at line 3"),
        (DECIDE + "        return Plan([(0, 10)])", "Green.*mine.py, decide at line 3"),
        (HEAD + "    def decied(self, seen): ...", "Mine must define decide"),
    ],
)
def test_a_controllers_mistake(tmp_path, source, words):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(PhasewiseError, match=words):
        run("intersection", f"{tmp_path}/mine.py:Mine", tmp_path / "out", *SHORT)


def test_a_generators_mistake(tmp_path):
    source = (
        "from phasewise import *\nclass Mine(NetworkGenerator):\n    def layout(self):\n        return 1 / 0"
    )
    (tmp_path / "mine.py").write_text(source)
    (tmp_path / "mine.yaml").write_text(
        "network: {kind: 'mine.py:Mine'}\ndemand: {flow: 100}\ntime: {end: 20}"
    )
    with pytest.raises(PhasewiseError, match=r"mine.py, line 4"):
        run(tmp_path / "mine.yaml", "as-is", tmp_path / "out")
