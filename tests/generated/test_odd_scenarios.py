"""The first of the generated odd scenarios, and proof that each of their checks can fail."""

import subprocess
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import pytest
from odd.clearances import Step, common_to, cut_short, written_clearances
from odd.dice import Dice
from odd.plain_sumo import run_plain
from odd.scenario import write_scenario

COMMAND = Path(__file__).parents[2] / "benchmarks" / "odd_scenarios.py"
# Links 0 and 1 take turns, and link 2 is a free turn.
LONG_ALL_RED = [
    Step("Grg", 20, is_stage=True),
    Step("yrg", 3, is_stage=False),
    Step("rrg", 8, is_stage=False),
    Step("rGg", 20, is_stage=True),
    Step("ryg", 4, is_stage=False),
]
CRASHING = """
from phasewise import Controller

class Crashing(Controller):
    def decide(self, observation):
        return 1 / 0
"""


def try_scenarios(*arguments):
    """In a process of its own, since runs that are forked from this one would inherit its libsumo."""
    command = [sys.executable, COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def test_the_first_scenarios_show_no_fault():
    done = try_scenarios("--count", 18)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "18 scenarios, 0 with faults" in done.stdout


def test_a_failing_seed_is_named_and_kept(tmp_path):
    (tmp_path / "crashing.py").write_text(CRASHING)
    done = try_scenarios("--count", 1, "-c", f"{tmp_path / 'crashing.py'}:Crashing", "--keep", tmp_path)
    assert done.returncode == 1
    assert "Seed 1: " in done.stdout
    assert "failed under Crashing" in done.stdout
    assert (tmp_path / "seed-1" / "scenario" / "odd.sumocfg").exists()


def test_a_trip_a_figure_or_an_output_that_differs_is_found(tmp_path):
    plain = run_plain(write_scenario(Dice(1), tmp_path / "scenario"), 1, tmp_path / "plain")
    (tmp_path / "plain" / "plain-trips.xml").rename(tmp_path / "tripinfo.xml")
    name, trip = next(iter(plain.trips.items()))
    changed = replace(plain, trips=plain.trips | {name: trip | {"timeLoss": "999"}, "lost": trip})
    figures = defaultdict(int, vehicles=len(plain.trips))

    found = list(changed.differences(tmp_path, figures))
    assert f"the trip {name} has timeLoss {trip['timeLoss']}, not 999" in found
    assert "the trip lost is missing" in found
    assert f"vehicles is {len(plain.trips)}, not {len(plain.trips) + 1}" in found
    assert replace(plain, outputs={"queue.xml"}).missing_outputs(tmp_path) == ["queue.xml"]


def test_leaving_a_trait_out_changes_no_other():
    choices = {name: [1, 2, 3] for name in "abcdefgh"}
    drawn = Dice(5).options(0.7, choices)
    first, *others = drawn
    assert Dice(5, without=[first]).options(0.7, choices) == {name: drawn[name] for name in others}


def test_clearances_are_those_between_links_that_take_turns():
    assert written_clearances(LONG_ALL_RED) == {(0, 1): 11, (1, 0): 4}


def test_the_shortest_way_and_the_shortest_program_set_a_clearance():
    with_a_shortcut = [LONG_ALL_RED[0], replace(LONG_ALL_RED[1], successors=(2, 3)), *LONG_ALL_RED[2:]]
    programs = [written_clearances(steps) for steps in (LONG_ALL_RED, with_a_shortcut)]
    assert common_to(programs) == {(0, 1): 3, (1, 0): 4}


@pytest.mark.parametrize(
    ("start_s", "program", "faults"), [(21, "online", 0), (20, "online", 1), (20, "day", 0)]
)
def test_a_green_that_a_controller_starts_early_is_found(start_s, program, faults):
    shown = [(0, "Grg"), (10, "yrg"), (13, "rrg"), (start_s, "rGg")]
    record = [{"id": "C", "programID": program, "time": time, "state": state} for time, state in shown]
    assert len(list(cut_short(written_clearances(LONG_ALL_RED), record, ["day"]))) == faults
