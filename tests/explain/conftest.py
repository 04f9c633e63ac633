import pytest
from in_process import simulate_in_process

from phasewise.cli import main


@pytest.fixture
def in_process(monkeypatch):
    simulate_in_process(monkeypatch)


@pytest.fixture
def explain(capsys):
    """Runs the command, and gives what it printed as one line."""

    def told(*words, status=0):
        capsys.readouterr()
        ended_with = main(["explain", *map(str, words)])
        printed = capsys.readouterr()
        assert ended_with == status, printed
        print(printed.out)
        return " ".join((printed.err + printed.out).split())

    return told
