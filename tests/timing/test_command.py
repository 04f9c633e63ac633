"""`phasewise timing`, and the model against SUMO."""

import json

import pytest
from tiny_networks import run

from phasewise.cli import main
from phasewise.timing import CriticalApproach, Timing

THREE_PHASES = """\
phases:
  - {flow: 600, lost_time: 5, min_green: 10}
  - {flow: 400, lost_time: 5, min_green: 10}
  - {flow: 100, lost_time: 5, min_green: 10}
"""


@pytest.fixture
def timing(tmp_path, capsys):
    def command(text, *flags):
        (tmp_path / "junction.yaml").write_text(text, encoding="utf-8")
        return main(["timing", str(tmp_path / "junction.yaml"), *flags]), *capsys.readouterr()

    return command


def test_json_stays_clean_beside_a_plot(timing, tmp_path):
    status, out, _ = timing(THREE_PHASES, "--json", "--plot", str(tmp_path / "new" / "plan.svg"))
    figures = json.loads(out)
    assert (status, figures["cycle_s"], figures["red_s"]) == (0, 56.25, [32.5, 38.75, 41.25])
    assert (figures["total_delay_veh_s"], figures["delay_sd_s"]) == pytest.approx((343.96, 11.98), abs=0.01)
    assert "Phase 3" in (tmp_path / "new" / "plan.svg").read_text(encoding="utf-8")


def test_a_full_link_is_still_valid_json(timing):
    text = "phases: [{flow: 600, link_length: 75}, {flow: 700}]\ncycle: 70\n"
    figures = json.loads(timing(text, "--json")[1], parse_constant=pytest.fail)
    assert (figures["queue_reach_m"][0], figures["spillback_per_s"]) == (pytest.approx(75), None)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("phases: [{flow: 1000}, {flow: 900}]", "(demand)"),
        ("phases: [{flow: 1900}, {flow: 0}]", "(demand)"),
        (THREE_PHASES + "cycle: 40", "(minimum-green): the cycle must be at least 56.25 s"),
        (THREE_PHASES + "max_cycle: 50", "(cycle-limits)"),
        ("phases: [{flow: 600, link_length: 30}, {flow: 600}]\ncycle: 90", "(spillback)"),
        ("phases: [{flow: 600, min_red: 50}, {flow: 300}]\ncycle: 60", "(minimum-red)"),
        ("phases: [{flow: 600}]", "two `phases` or more"),
        ("phases: [{flow: 600}, {flwo: 3}]", "did you mean 'flow'"),
        (THREE_PHASES + "objective: spillback", "link_length"),
    ],
)
def test_a_refusal_names_file_and_cause(timing, text, words):
    status, out, error = timing(text)
    assert (status, out) == (2, "")
    assert "junction.yaml" in error
    assert words in error


def test_the_model_predicts_the_delay_in_sumo(tmp_path):
    result = run("timing-junction", "as-is", tmp_path, "demand.until=720", "demand.arrivals=uniform")
    approaches = [CriticalApproach(500 * lanes, 1800 * lanes, lost_time_s=3.5) for lanes in (1, 3)]
    model = Timing(approaches, [60, 60])
    assert result["delay_s"] == pytest.approx(model.mean_delay_s, rel=0.15)
    assert result["delay_sd_s"] == pytest.approx(model.delay_sd_s, rel=0.1)
