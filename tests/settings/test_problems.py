"""Problems are data inside Phasewise, and text to the programs that catch them."""

import pickle

import pytest

from phasewise import InputError
from phasewise.build.scenario_checks import check_scenario
from phasewise.errors import Place, Problem
from phasewise.settings.experiment import load_scenario


def test_callers_get_text_also_from_another_process():
    error = InputError("plain", Problem(Place("--set"), "time.end", "too early"))
    for copy in (error, pickle.loads(pickle.dumps(error))):
        assert copy.problems == copy.args == ("plain", "--set: time.end: too early")
        assert copy.found[1].key == "time.end"


def test_a_value_that_reads_like_a_place_does_not_hide_the_real_one(write, refusal):
    (problem,) = refusal(write("s.yaml", "demand: {flow: 100}\nnetwork: {kind: 'grid, line 7'}"))
    assert problem.startswith("s.yaml, line 2: network: unknown kind")


def test_an_unknown_zone_is_put_at_its_own_line(write):
    text = "network: grid\ndemand:\n  flow:\n    north: 100\n    o'clock: 100\n"
    with pytest.raises(InputError) as caught:
        load_scenario(write("s.yaml", text), check=check_scenario)
    assert [(problem.place.line, problem.key) for problem in caught.value.found] == [(5, "demand.flow")]
