"""The scenarios in SUMO's tools/game were not made for us: each runs under every controller."""

import re
from contextlib import suppress

import pytest
from tiny_networks import run

from phasewise import SumoError, plugins
from phasewise.build.scenario_checks import check_scenario
from phasewise.settings.experiment import load_scenario
from phasewise.sumo.install import run_tool, sumo_home
from phasewise.sumo.sumocfg import read_config
from phasewise.sumo.xml_files import chunks

GAMES = sumo_home() / "tools" / "game"
SIGNAL = re.compile(rb'<tlLogic |type="rail_(signal|crossing)"')
SLOW_TO_LOAD = ("DRT", "DRT2", "DRT_demo", "rail_demo")
"""Their signals are switched off or for rail, so no controller has one to drive."""
WINDOW_S = 12
"""Past the shortest green, so that controllers decide."""
LONGER_WINDOWS_S = {"corridor": 21}
"""SUMO refuses a flow with no end of its own that begins after the run's end."""


def is_for_us(config):
    """Whether it has a signal, and this build of SUMO knows its options: some need the 3D view."""
    (net,) = read_config(config).inputs["net-file"]
    if SIGNAL.search(b"".join(chunks(net))):
        with suppress(SumoError):
            return bool(run_tool("sumo", ["-c", config, "--save-configuration", "stdout"]))
    return False


CONFIGS = [config for config in sorted(GAMES.rglob("*.sumocfg")) if is_for_us(config)]


def test_the_games_are_found():
    assert {"cross", "fkk_in", "fokr_bs_demo", "hiking", "DRT"} <= {config.stem for config in CONFIGS}


def vehicles_due(config, controllers, folder):
    window_s = LONGER_WINDOWS_S.get(config.stem, WINDOW_S)
    window = f"time.end={(read_config(config).time_s('begin') or 0) + window_s}"
    check_scenario(load_scenario(str(config), [window]))
    return {
        run(config, name, folder / name, window, keep_sumo_output=False)["vehicles"] for name in controllers
    }


@pytest.mark.parametrize(
    "config",
    [pytest.param(c, id=c.stem, marks=[pytest.mark.slow] if c.stem in SLOW_TO_LOAD else []) for c in CONFIGS],
)
def test_a_game_runs_under_every_controller_with_the_same_demand(config, tmp_path):
    assert len(vehicles_due(config, plugins.controller_names(), tmp_path)) == 1


@pytest.mark.parametrize("name", SLOW_TO_LOAD)
def test_a_game_that_is_slow_to_load_runs_under_a_planning_and_an_adaptive_controller(name, tmp_path):
    assert len(vehicles_due(GAMES / f"{name}.sumocfg", ["webster", "desra"], tmp_path)) == 1
