"""The papers' controllers in SUMO, and their scenarios against the published set-ups."""

import pytest
from tiny_networks import run

from phasewise.build.scenario_checks import check_scenario
from phasewise.calibration.scenario_calibration import measure
from phasewise.settings.experiment import load_experiment, load_scenario

PRESSURES = [f"{load}-pressure:rule=printed" for load in ("max", "halting", "travel-time", "delay")]
DESRA_EXPERIMENTS = ("desra-isolated", "desra-grid-medium", "desra-grid-high", "desra-corridor")
PRESSURE_EXPERIMENTS = ("pressure-slot", "pressure-peak", "pressure-peak-stated", "pressure-connected")
BURST = ("demand.flow=900", "demand.profile=[[0, 1]]", "demand.until=400", "time.warmup=0", "time.end=700")


@pytest.mark.parametrize("name", [*DESRA_EXPERIMENTS, *PRESSURE_EXPERIMENTS])
def test_a_papers_experiment_runs(tmp_path, name):
    runs = load_experiment(name, check=check_scenario).runs
    result = run(name, runs[-1].controller, tmp_path, "time.warmup=0", "time.end=60", "sweep={}")
    assert result["vehicles"] > 0


@pytest.mark.parametrize(
    ("name", "published_vph"),
    [
        ("desra-isolated", {"left": 1650, "through": 2200, "right": 1800}),
        ("pressure-grid", {"left": 1800, "through": 1800, "right": 1800}),
    ],
)
def test_vehicles_discharge_as_published_and_as_the_scenario_says(name, published_vph):
    scenario = load_scenario(name)
    fits = measure(scenario, queues=8, seed=2)
    for turn, flow_vph in published_vph.items():
        stated_vph = getattr(scenario.calibration, turn).saturation_flow
        assert fits[turn].saturation_vph == pytest.approx(flow_vph, rel=0.1)
        assert fits[turn].saturation_vph == pytest.approx(stated_vph, rel=0.05)


@pytest.fixture(scope="module")
def burst(tmp_path_factory):
    """Heavy demand at the isolated junction, which then stops."""
    controllers = ("actuated", "desra:phases=all", "desra:phases=all,queue=stopped", *PRESSURES)
    return {name: run("desra-isolated", name, tmp_path_factory.mktemp("run"), *BURST) for name in controllers}


def test_every_queue_drains_once_demand_stops(burst):
    for name, result in burst.items():
        assert result["arrived"] == result["vehicles"] > 300, name
        assert result["collisions"] == 0, name


def test_desra_beats_actuated_and_keeps_greens_on_through_changes(burst):
    desra, actuated = burst["desra:phases=all"], burst["actuated"]
    assert desra["delay_s"] < 0.8 * actuated["delay_s"]
    assert desra["continuity"] > 0.2
    assert actuated["continuity"] == 0


def test_counting_only_stopped_vehicles_cuts_greens_short(burst):
    assert burst["desra:phases=all,queue=stopped"]["mean_green_s"] < burst["desra:phases=all"]["mean_green_s"]


def test_actuated_greens_keep_within_their_bounds(tmp_path):
    result = run("desra-isolated", "actuated:max_green=15", tmp_path, *BURST, "time.end=400")
    # The first green rests until the first vehicle has come.
    greens_s = [float(row["green_s"]) for row in result.table("greens") if float(row["start_s"]) > 60]
    assert 7 <= min(greens_s) < max(greens_s) == 15
    assert result["gap_outs"] > 0
    assert result["max_outs"] > 0


def test_printed_pressure_changes_phase_only_at_the_start_of_a_slot(burst):
    for name, slot_s in zip(PRESSURES, (9, 5, 9, 5), strict=True):
        changes_s = [time_s for time_s, state in burst[name].states("A0") if "y" in state and time_s < 200]
        assert len(changes_s) > 5, name
        assert {time_s % slot_s for time_s in changes_s} == {0}, name
