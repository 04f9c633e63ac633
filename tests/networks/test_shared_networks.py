"""The public city networks: reference delays, and one contract for every registered controller."""

import statistics
from xml.etree import ElementTree

import pytest
from tiny_networks import probe, run, shared_config

import phasewise
from phasewise.plugins import controller_names

# Plain SUMO's mean of timeLoss + departDelay with seed 1, and the number of vehicles.
REFERENCE = {
    "cologne1": (43.0, 2015),
    "cologne8": (49.0, 2046),
    "ingolstadt1": (28.2, 1716),
    "ingolstadt21": (188.6, 4281),
    "grid4x4": (91.6, 1473),
    "arterial4x4": (1468.9, 2484),
}
SLOW = ("ingolstadt21", "arterial4x4", "grid4x4")
NETWORKS = [*REFERENCE, "bologna", "bologna-pedestrians", "berlin-tram"]


def run_for(duration_s, name, controller, folder):
    config = shared_config(name)
    begin = ElementTree.parse(config).find(".//begin")
    begin_s = 0 if begin is None else float(begin.get("value"))
    return run(config, controller, folder, f"time.end={begin_s + duration_s}")


def run_alone(name, folder, settings=None):
    """In a process of its own: after many other simulations, libsumo can drift from plain SUMO."""
    runs = phasewise.run(shared_config(name), "as-is", seeds=1, settings=settings, out=folder, quiet=True)
    return runs.iloc[0]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] if name in SLOW else []) for name in REFERENCE]
)
def test_as_is_gives_plain_sumos_delay(tmp_path, name):
    result = run_alone(name, tmp_path)
    assert (round(result["delay_s"], 1), result["vehicles"]) == REFERENCE[name]


@pytest.mark.parametrize("controller", controller_names())
@pytest.mark.parametrize("name", NETWORKS)
def test_every_controller_runs_safely_with_no_configuration(tmp_path, name, controller):
    result = run_for(90, name, controller, tmp_path)
    delays_s = [float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in result.sumo_trips()]
    assert result["status"] == "ok"
    assert result["delay_s"] == pytest.approx(statistics.mean(delays_s))
    assert result.unsafe() == []


@pytest.mark.parametrize("name", NETWORKS)
def test_any_order_of_phases_is_safe(tmp_path, name):
    result = run_for(300, name, probe("Erratic", "plans=true"), tmp_path)
    assert result["requests"] > 10
    assert result.unsafe() == []


@pytest.mark.parametrize("seeds", [[1], pytest.param([1, 2, 3, 4, 5], marks=pytest.mark.slow)], ids=len)
@pytest.mark.parametrize("name", [pytest.param("cologne8", marks=pytest.mark.slow), "ingolstadt1"])
def test_the_published_methods_beat_the_citys_own_programs(tmp_path, name, seeds):
    delays_s = {}
    for controller in ("as-is", "desra", "max-pressure", "delay-pressure"):
        results = [run(shared_config(name), controller, tmp_path, seed=seed) for seed in seeds]
        assert {result["status"] for result in results} == {"ok"}, controller
        assert results[-1].unsafe() == [], controller
        delays_s[controller] = statistics.mean(result["delay_s"] for result in results)
    own_s = delays_s.pop("as-is")
    assert max(delays_s.values()) < own_s, delays_s


@pytest.mark.slow
def test_teleport_off_leaves_the_remedy_for_single_tracks_on(tmp_path):
    result = run_alone("berlin-tram", tmp_path, {"time.teleport": "off"})
    assert result["delay_s"] == pytest.approx(54.5, abs=0.1)
