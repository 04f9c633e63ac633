"""Each JSON file here pins what a released commit made public. Add one at a release, and never edit one."""

import copy
import json
from pathlib import Path

import pytest
from public_surface import describe, losses, run_small_study

from phasewise import Show, Vehicle

RELEASES = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")}
FIRST = RELEASES["0620eb0"]


@pytest.mark.parametrize("release", sorted(RELEASES))
def test_nothing_that_was_released_is_gone(release, tmp_path):
    pinned = RELEASES[release]
    assert losses(pinned, describe(run_small_study(tmp_path), pinned["import paths"])) == []


def test_requests_and_vehicles_unpack_as_released():
    phase, again_s = Show(2)
    assert (phase, again_s) == (2, 1.0)
    assert [*Vehicle(10.0, 2.0, 0.0, 1.0)] == [10.0, 2.0, 0.0, 1.0, 5.0, None]


@pytest.mark.parametrize(
    ("section", "name", "change"),
    [
        ("import paths", None, lambda paths: paths.remove("phasewise.controllers.desra.Desra")),
        ("scenario keys", None, lambda keys: keys.remove("signals.max_red")),
        ("flags", "run", lambda flags: flags.remove("--seeds")),
        ("parameters", "desra", lambda names: names.remove("lost_time")),
        ("columns", "runs.csv", lambda names: names.remove("delay_s")),
        ("columns", None, lambda files: files.pop("run/trips.csv")),
        ("tuples", "phasewise.Vehicle", lambda fields: fields.append("people")),
        ("signatures", "phasewise.Plan", lambda words: words.insert(1, "name=")),
        ("signatures", "phasewise.run", lambda words: words.append("required")),
        ("signatures", "phasewise.run", lambda words: words.remove("jobs=")),
    ],
)
def test_a_break_is_noticed(section, name, change):
    broken = copy.deepcopy(FIRST)
    change(broken[section] if name is None else broken[section][name])
    (loss,) = losses(FIRST, broken)
    assert loss.startswith(section)


def test_an_addition_is_no_break():
    grown = copy.deepcopy(FIRST)
    grown["signatures"]["phasewise.run"].append("trace=")
    grown["columns"]["runs.csv"].append("removed")
    assert losses(FIRST, grown) == []
