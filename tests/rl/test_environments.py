"""The learning environments, against their libraries' own checks and against `phasewise run`."""

from contextlib import closing

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test
from tiny_networks import crossroads, flows, run, write_config

from phasewise import ControllerError, InputError
from phasewise.rl import NetworkEnv, SignalEnv
from phasewise.sumo.install import import_libsumo

SHORT = {"time.end": 60, "time.warmup": 0}
POLICY = """
from phasewise.rl import Policy

class Busiest(Policy):
    def act(self, features):
        return features[-12:].reshape(4, 3).sum(axis=1).argmax() % 2

class Broken(Policy):
    def act(self, features):
        return features[999]
"""


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crossroads")
    (folder / "policy.py").write_text(POLICY)
    routes = flows("nC Cs", "wC Cn", vph=500, end_s=150) + flows("eC Cw", vph=330, end_s=150)
    return write_config(folder, crossroads(folder), routes, end=None)


@pytest.mark.filterwarnings("error")
def test_gymnasium_accepts_the_signal():
    with gymnasium.make("phasewise/Signal-v0", settings=SHORT) as env:
        check_env(env.unwrapped, skip_render_check=True)


@pytest.mark.filterwarnings("error")
def test_pettingzoo_accepts_the_network():
    with closing(NetworkEnv(settings=SHORT)) as env:
        assert len(env.possible_agents) == 4
        parallel_api_test(env, num_cycles=10)
    parallel_seed_test(lambda: NetworkEnv(settings=SHORT), num_cycles=10)


@pytest.mark.parametrize("step_s", [10, 5])
def test_a_policy_under_run_repeats_its_episode(config, tmp_path, step_s):
    ran = run(config, f"{config.parent}/policy.py:Busiest:step={step_s}", tmp_path, seed=3)
    shown, terminated = {}, False
    with SignalEnv(config, step_s=step_s) as env:
        features, info = env.reset(seed=3)
        while not terminated:
            action = features[-12:].reshape(4, 3).sum(axis=1).argmax() % 2
            shown[info["time_s"]] = import_libsumo().trafficlight.getRedYellowGreenState("C")
            features, _, terminated, truncated, info = env.step(action)
            assert not truncated
    changes = ran.states()
    assert len(changes) > 10
    for time_s in list(shown)[1:]:
        assert shown[time_s] == [state for at_s, state in changes if at_s < time_s][-1]


def test_the_delay_reward_adds_up_to_the_time_lost_on_the_approaches(config):
    with SignalEnv(config) as env:
        env.reset(seed=1)
        lost_s = -10 * sum(env.step(0)[1] for _ in range(8))
        sumo = import_libsumo()
        held = [vehicle for edge in ("eC", "wC") for vehicle in sumo.edge.getLastStepVehicleIDs(edge)]
        assert lost_s == pytest.approx(sum(map(sumo.vehicle.getTimeLoss, held)), rel=0.15)


@pytest.mark.parametrize("reward", ["queue", "pressure", lambda junction, seen: -max(seen.queues_m)])
def test_holding_a_red_costs_more_and_more(config, reward):
    with SignalEnv(config, reward=reward, features=lambda junction, seen: [seen.green_s]) as env:
        env.reset(seed=1)
        steps = [env.step(0) for _ in range(7)]
    assert steps[6][1] < steps[2][1] < 0
    assert steps[6][0].tolist() == [70]


@pytest.mark.parametrize(("others", "program"), [("as-is", "0"), ("max-pressure", "online")])
def test_one_signal_learns_among_others(others, program):
    with SignalEnv("small-grid", signal="A0", others=others, settings=SHORT) as env:
        env.reset()
        ends = [env.step(1)[3] for _ in range(5)]
        lights = import_libsumo().trafficlight
        assert lights.getRedYellowGreenState("A0") == env.junction.phases[1].state
        assert lights.getProgram("B1") == program
        assert [*ends, env.step(1)[3]] == [False] * 5 + [True]
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step(1)


def test_the_phases_of_the_others_are_not_the_learners():
    with SignalEnv("small-grid", signal="A0", settings=SHORT) as alone:
        expected, _ = alone.reset(seed=1)
    with SignalEnv("small-grid", signal="A0", others="desra:phases=all", settings=SHORT) as env:
        assert env.reset(seed=1)[0].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "choose one"),
        ({"signal": "a0"}, "A0"),
        ({"reward": "dealy"}, "delay"),
        ({"step_s": 0}, "at least 1"),
        ({"render_mode": "rgb_array"}, "human"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        SignalEnv("small-grid", settings=SHORT, **arguments)


def test_a_scenario_is_checked_as_for_a_run(config, tmp_path):
    mesoscopic = write_config(tmp_path, config.with_name("net.net.xml"), flows("nC Cs"), mesosim="true")
    with pytest.raises(InputError, match="mesosim"):
        SignalEnv(mesoscopic)


def test_a_bad_action_is_refused_and_the_episode_goes_on(config):
    with SignalEnv(config) as env:
        env.reset(seed=1)
        for action in (2, -1, 0.5, "0"):
            with pytest.raises(InputError, match="from 0 to 1"):
                env.step(action)
        assert env.step(np.array(1))[4]["time_s"] == 10


def test_an_error_in_a_policy_names_its_line(config, tmp_path):
    with pytest.raises(ControllerError, match=r"IndexError.*policy.py, line 10: return features\[999\]"):
        run(config, f"{config.parent}/policy.py:Broken", tmp_path)
