"""The environments as learning libraries make them, in the settings that those tell their users to have."""

import os
import subprocess
import sys

import gymnasium
import pytest

import phasewise.rl  # noqa: F401

SHORT = {"time.end": 30, "time.warmup": 0}
TWO_AT_ONCE = f"""
from phasewise.rl import SignalEnv

with SignalEnv(settings={SHORT}) as first, SignalEnv(settings={SHORT}) as second:
    first.reset(seed=1), second.reset(seed=1)
    assert first.step(1)[0].tolist() == second.step(1)[0].tolist()
"""


@pytest.mark.filterwarnings("ignore:.*not in the possible render_modes")
def test_stable_baselines_gets_the_type_error_after_which_it_asks_for_no_pictures():
    with pytest.raises(TypeError, match="render_mode is 'rgb_array'"):
        gymnasium.make("phasewise/Signal-v0", render_mode="rgb_array", settings=SHORT)


def test_two_environments_run_under_libsumo_as_traci():
    environment = os.environ | {"LIBSUMO_AS_TRACI": "1"}
    done = subprocess.run(
        [sys.executable, "-P", "-c", TWO_AT_ONCE], env=environment, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr.decode()
