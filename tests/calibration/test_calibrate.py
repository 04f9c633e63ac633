"""Calibration, against queues with known figures and against what a flooded signal passes."""

import pytest
import yaml
from tiny_networks import crossroads, flows, run, write_config

from phasewise.calibration.fit import Discharge, fit
from phasewise.calibration.scenario_calibration import measure
from phasewise.cli import main
from phasewise.settings.experiment import load_scenario

FLOODED = """\
network: {kind: intersection, one_way: true, lanes: [through], link_length: 200, greens: [20, 20]}
demand:
  flow: 1500
  turns: {through: 1}
  arrivals: uniform
  vehicle: {length: 6, min_gap: 2, tau: 1.2, speed_dev: 0}
time: {end: 920}
signals: {yellow: 3, all_red: 2}
"""


def steady(green_s, *, outlasted=True):
    """A vehicle every 2 s at 10 m/s, after a start that costs 3 s."""
    crossings_s = [3.0 + 2 * place for place in range(1, (green_s - 1) // 2)]
    return Discharge(8.0, green_s, 4, crossings_s, [10.0] * len(crossings_s), outlasted)


def test_a_steady_discharge_gives_its_own_figures():
    found = fit([steady(green_s) for green_s in range(21, 31, 2)] + [steady(61, outlasted=False)])
    assert (found.saturation_vph, found.critical_density_vpkm) == pytest.approx((1800, 50))
    assert (found.jam_density_vpkm, found.lost_time_s, found.margin_vph) == pytest.approx((125, 7, 0))


def test_too_few_queues_give_no_fit():
    assert fit([steady(21)] * 4 + [steady(9)] * 4) is None


def test_the_result_predicts_what_a_flooded_signal_passes_and_a_scenario_can_use_it(tmp_path, capsys):
    scenario, out = tmp_path / "flooded.yaml", tmp_path / "measured"
    scenario.write_text(FLOODED, encoding="utf-8")
    assert main(["calibrate", str(scenario), "--queues", "12", "--out", str(out)]) == 0
    assert "left     not measured" in capsys.readouterr().out
    assert (out / "calibration.png").read_bytes().startswith(b"\x89PNG")
    used = load_scenario(scenario, [f"calibration={out / 'calibration.yaml'}"]).calibration
    assert {"calibration": used.model_dump()} == yaml.safe_load((out / "calibration.yaml").read_text("utf-8"))
    assert used.through.jam_density == pytest.approx(1000 / 8, rel=0.01)

    trips = run(scenario, "as-is", tmp_path / "run").table("trips")
    passed = sum(120 <= float(trip["arrival_s"] or 0) < 920 for trip in trips)
    assert passed / 32 == pytest.approx(used.through.saturation_flow / 3600 * (25 - used.lost_time), rel=0.05)


def test_a_users_network_is_measured_with_its_own_vehicles(tmp_path):
    lorries = '<vType id="lorry" vClass="truck" length="10" minGap="2.5"/>'
    demand = lorries + flows("nC Cs", "eC Cw", attributes='type="lorry"')
    config = write_config(tmp_path, crossroads(tmp_path, length_m=300), demand, step_length=0.5, end=30)
    fits = measure(load_scenario(config), queues=5, seed=1)
    assert [found.jam_density_vpkm for found in fits.values()] == pytest.approx([80] * 3, rel=0.01)
    assert fits["right"].saturation_vph < fits["through"].saturation_vph < 1700


def test_roads_too_short_for_a_queue_are_refused(tmp_path, capsys):
    config = write_config(tmp_path, crossroads(tmp_path, length_m=50), flows("nC Cs"), end=30)
    assert main(["calibrate", str(config)]) == 2
    assert "longer roads" in capsys.readouterr().err
