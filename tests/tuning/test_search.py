"""The search's rules, on made-up runs whose best values are known."""

import random
import shlex

import pandas as pd
import pytest

from phasewise.errors import InputError, PhasewiseError
from phasewise.settings.experiment import parse_controller
from phasewise.study.measure_labels import measure_of
from phasewise.tuning.gain import Gain, Side
from phasewise.tuning.search_space import SearchSpace
from phasewise.tuning.trial_rounds import search
from phasewise.tuning.trials import ranked

KNOBS = """
from typing import Literal

from pydantic import Field, model_validator

from phasewise import Controller


class Knobs(Controller):
    class Parameters(Controller.Parameters):
        green: int = Field(default=60, ge=5)
        least: int = 5
        weight: float = 1.0
        mode: Literal["a", "b", "c"] = "a"
        eager: bool = False
        remark: str = ""

        @model_validator(mode="after")
        def _in_order(self):
            if self.least > self.green:
                raise ValueError("least is above green")
            return self

    def decide(self, observation):
        raise NotImplementedError
"""
DELAY = measure_of("delay_s")


@pytest.fixture(scope="module")
def knobs(tmp_path_factory):
    path = tmp_path_factory.mktemp("my knobs") / "knobs.py"
    path.write_text(KNOBS)
    return parse_controller(f"{path}:Knobs")


def searched(knobs, varied, outcome, budget=15, measure=DELAY):
    """The trials and the number of runs. `outcome` gives each scenario's value, or its status and value."""
    asked = []

    def row(result):
        status, value = result if isinstance(result, tuple) else ("ok", result)
        return {"status": status, measure.column: value, "error": "it broke"}

    def simulate(wanted):
        asked.extend((str(values), seed) for values, seed in wanted)
        return [[row(each) for each in outcome(seed=seed, **values)] for values, seed in wanted]

    trials = search(SearchSpace(knobs, varied), measure, [1, 2, 3], budget, simulate, say=lambda _: None)
    assert len(set(asked)) == len(asked)
    return trials, len(asked)


def bowl(green, best=17):
    return 20 * (green / best + best / green)


@pytest.mark.parametrize("best", [8, 17, 41])
def test_a_noisy_bowl_is_tuned_to_near_its_bottom_in_a_third_of_a_sweeps_runs(knobs, best):
    def outcome(green, seed):
        return [bowl(green, best) + 9 * seed + random.Random(f"{green} {seed}").gauss(0, 0.3)]

    trials, runs = searched(knobs, ["green=5..60"], outcome)
    assert bowl(ranked(trials)[0].values["green"], best) < 1.02 * bowl(best, best)
    assert runs <= 56 * 3 / 3 - 20  # The check takes 20.
    assert sum(trial.outcome(3) == "dropped" for trial in trials) >= 8
    again, _ = searched(knobs, ["green=5..60"], outcome)
    assert [trial.values for trial in again] == [trial.values for trial in trials]


def test_numbers_words_and_switches_are_searched_together_each_in_its_type(knobs):
    def outcome(weight, mode, eager, seed):
        return [bowl(weight, 0.05) + 30 * (mode != "c") + 30 * (not eager)]

    trials, _ = searched(knobs, ["weight=0.01..10", "mode=a,b,c", "eager=true,false"], outcome, 45)
    best = ranked(trials)[0].values
    assert (best["mode"], best["eager"]) == ("c", True)
    assert 0.03 < best["weight"] < 0.09
    assert all(len(f"{trial.values['weight']:g}") <= 6 for trial in trials)


@pytest.mark.parametrize("status", ["gridlock", "failed"])
def test_trouble_on_a_late_seed_outweighs_any_gain(knobs, status):
    def outcome(green, seed):
        return [(status, 1) if green < 30 and seed == 3 else green]

    trials, _ = searched(knobs, ["green=10,20,30,40"], outcome)
    assert (ranked(trials)[0].values, ranked(trials)[0].outcome(3)) == ({"green": 30}, "finished")


def test_more_speed_is_better(knobs):
    trials, _ = searched(
        knobs, ["green=5..9"], lambda green, seed: [-abs(green - 7)], 9, measure_of("speed_kmh")
    )
    assert (len(trials), ranked(trials)[0].values) == (6, {"green": 7})


def test_a_jammed_scenario_does_not_outvote_a_quiet_one(knobs):
    delays = {60: [20, 1000], 10: [10, 1100], 20: [20, 900]}
    trials, _ = searched(knobs, ["green=10,20"], lambda green, seed: delays[green])
    assert ranked(trials)[0].values == {"green": 10}


def test_values_that_are_refused_together_never_run(knobs):
    trials, _ = searched(
        knobs, ["green=5..90", "least=5..80"], lambda green, least, seed: [green - least], 12
    )
    assert len(trials) == 13
    assert all(trial.values["least"] <= trial.values["green"] for trial in trials)


@pytest.mark.parametrize(
    ("result", "words"), [(("failed", None), "with the defaults: it broke"), (None, "another --measure")]
)
def test_a_search_with_nothing_to_go_by_stops(knobs, result, words):
    with pytest.raises(PhasewiseError, match=words):
        searched(knobs, ["green=5..60"], lambda green, seed: [result])


@pytest.mark.parametrize(
    ("varied", "words"),
    [
        ("gren=5..9", "did you mean 'green'"),
        ("green=9..5", "empty"),
        ("green=5..5", "empty"),
        ("green=", "nothing to choose"),
        ("green=7", "nothing to choose"),
        ("green", "KEY=LOW..HIGH"),
        ("green=5..", "two numbers"),
        ("weight=1..inf", "two numbers"),
        ("green=5.5..9", "whole number"),
        ("green=1..9", "--vary green: .*5"),
        ("green=6,6", "twice"),
        ("green=6..9 green=7,8", "varied twice"),
        ("least=5..70", "above green"),
        ("mode=1..3", "not a number"),
        ("mode=a,z", "--vary mode"),
    ],
)
def test_what_cannot_be_varied_is_refused(knobs, varied, words):
    with pytest.raises(InputError, match=words):
        SearchSpace(knobs, varied.split())


@pytest.mark.parametrize("remark", ["it's $(here); a, b=c", "007", "true", "null", "λ", ""])
def test_the_text_to_paste_keeps_the_given_values(knobs, remark):
    space = SearchSpace(knobs.model_copy(update={"parameters": {"remark": remark}}), ["weight=0..1"])
    (text,) = shlex.split(shlex.quote(space.text({"weight": 1e-05})))
    assert parse_controller(text).parameters == {"remark": remark, "weight": 1e-05}


@pytest.mark.parametrize(
    ("tuned", "status", "words"),
    [
        ([30, 41, 49], "ok", "by -20.0% (95% interval -25.0% to -15.0%). The gain holds."),
        ([20, 70, 45], "ok", "may be chance: no gain is shown"),
        ([51, 60, 69], "ok", "worse: keep the defaults"),
        ([30, 41], "ok", "an interval takes 3 check seeds"),
        ([30, 41, 49], "gridlock", "do not rely"),
        ([None] * 3, "failed", "No check seed has a result"),
    ],
)
def test_the_gain_claims_what_the_check_bears(tuned, status, words):
    def side(delays, status):
        runs = pd.DataFrame({"seed": range(len(delays)), "delay_s": delays, "status": status})
        return Side.of(runs.astype({"delay_s": float}), DELAY)

    gain = Gain(side([40, 50, 60], "ok"), side(tuned, status), DELAY)
    assert words in gain.in_words()
    assert gain.is_shown == ("holds" in words)


def test_one_failure_less_does_not_make_up_for_many_gridlocks():
    default = Side(50, {1: 49, 2: 50, 3: 51}, gridlocked=0, failed=1)
    tuned = Side(20, {1: 19, 2: 21, 3: 20}, gridlocked=3, failed=0)
    assert not Gain(default, tuned, DELAY).is_shown


@pytest.mark.parametrize(
    ("low", "best", "narrow"), [(5, 5, []), (6, 6, ["green"]), (5, 30, []), (5, 60, ["green"])]
)
def test_a_wider_range_is_advised_only_where_the_controller_allows_one(knobs, low, best, narrow):
    assert SearchSpace(knobs, [f"green={low}..60"]).too_narrow({"green": best}) == narrow
