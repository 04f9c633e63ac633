"""decisions.csv, and the count of overrules by rule."""

import json
from collections import Counter

import pandas as pd
import pytest
from in_process import simulate_in_process
from tiny_networks import THROUGH, crossroads, flows, probe, run, two_stages, write_config

import phasewise
from phasewise.model.overrules import Rule, overrule_notes

OWN_VALUES = """
import numpy as np
from phasewise import Controller, Show

class Mine(Controller):
    def decide(self, seen):
        self.trace(rule="=1+1", loads=np.array([1 / 3, np.inf]), work=self.work)
        if seen.time_s == 10:
            self.trace(late={"a": {2, 1}}, small=0.00012345)
        assert seen.time_s < 20
        return Show(0, 10)

    def work(self):
        self.counts["worked"] += 1
        return -2
"""


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trace")
    return write_config(
        folder, crossroads(folder), flows(*THROUGH, vph=500, end_s=400), two_stages(), end=300
    )


def decisions(folder):
    return pd.read_csv(folder / "decisions.csv")


@pytest.mark.parametrize("controller", [probe("Erratic", "plans=true"), "longest-queue:step=2", "actuated"])
def test_a_trace_changes_no_figure_and_has_a_row_for_each_overrule(tmp_path, config, controller):
    settings = ["sensors.queue_noise=0.3", "sensors.count_noise=0.3", "signals.max_red=15"]
    plain = run(config, controller, tmp_path / "plain", *settings)
    traced = run(config, controller, tmp_path / "traced", *settings, trace=True)
    assert (traced.repeatable_figures(), traced.notes) == (plain.repeatable_figures(), plain.notes)
    assert not (plain.folder / "decisions.csv").exists()
    rows = decisions(traced.folder)
    assert rows["rule"].count() == plain["overrules"] > 0
    assert all((rows["rule"] == rule).sum() == plain[rule.column] for rule in Rule)
    obeyed = rows[rows["rule"].isna()]
    assert (obeyed["asked_phase"] == obeyed["shown_phase"]).all()


def test_it_names_the_longest_red_and_who_had_waited(tmp_path, config):
    result = run(config, probe("Stubborn"), tmp_path, "signals.max_red=60", trace=True)
    row = decisions(tmp_path).query("rule == 'longest_red'").iloc[0]
    assert (row["asked_phase"], row["previous_phase"], row["shown_phase"]) == (0, 0, 1)
    assert 45 <= row["waited_s"] == json.loads(row["waiting"])[row["on_behalf_of"]] <= 60
    phases = pd.read_csv(tmp_path / "phases.csv")
    assert "from eC" in row["on_behalf_of"] or "from wC" in row["on_behalf_of"]
    assert row["on_behalf_of"] in json.loads(phases["serves"][1])
    lights = pd.read_csv(result.folder / "signals.csv")
    assert lights[lights["time_s"] == row["time_s"] + 3]["state"].item() == phases["state"][1]


def test_a_controllers_own_values_are_kept_even_if_it_fails(tmp_path, config):
    (tmp_path / "mine.py").write_text(OWN_VALUES)
    assert "worked" not in run(config, f"{tmp_path}/mine.py:Mine", tmp_path / "plain", "time.end=15").figures
    with pytest.raises(phasewise.ControllerError):
        run(config, f"{tmp_path}/mine.py:Mine", tmp_path / "traced", trace=True)
    first, second = decisions(tmp_path / "traced").to_dict("records")
    assert (first["controller_rule"], first["loads"], first["work"]) == ("'=1+1", '[0.3333, "inf"]', -2)
    assert pd.isna(first["late"])
    assert (second["late"], second["small"]) == ('{"a": [1, 2]}', 0.0001234)


def test_a_traced_run_serves_any_request_but_an_untraced_one_does_not(tmp_path, config, monkeypatch):
    simulate_in_process(monkeypatch)

    def wall_s(**options):
        return phasewise.run(config, "longest-queue", seeds=1, out=tmp_path, quiet=True, **options)["wall_s"]

    wall_s()
    assert not list(tmp_path.glob("runs/**/decisions.csv"))
    traced_s = wall_s(trace=True).item()
    assert wall_s().item() == wall_s(trace=True).item() == traced_s
    assert len(list(tmp_path.glob("runs/**/decisions.csv"))) == 1


def test_a_run_says_so_if_it_was_overruled_often(tmp_path, config):
    result = run(config, probe("Stubborn"), tmp_path, "signals.max_red=15", "time.end=400")
    assert any("overruled" in note and "longest_red" in note for note in result.notes)


@pytest.mark.parametrize(("count", "changes", "notes"), [(9, 9, 0), (10, 40, 1), (10, 41, 0)])
def test_few_overrules_are_worth_no_note(count, changes, notes):
    assert len(overrule_notes("mine", Counter({Rule.BLOCKED_GREEN: count}), changes)) == notes
