"""`signals.order: fixed`, judged on SUMO's record of the lights."""

from dataclasses import replace
from itertools import cycle, groupby, islice

import pytest
from tiny_networks import THROUGH, crossroads, flows, probe, program, run, write_config, yellow

from phasewise import Green, InputError, Plan, SignalControl
from phasewise.rl import SignalEnv
from phasewise.signals.phase_order import PhaseOrder
from phasewise.sumo.backend import launch
from phasewise.testing import made_up_junction

ARMS = ["r" * 3 * arm + "GGG" + "r" * 3 * (3 - arm) for arm in range(4)]
"""A stage for each arm: north, east, south and west."""
FIXED = "signals.order=fixed"


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("order"))


def config(folder, net, order=(0, 1, 2, 3), routes=None):
    steps = [step for arm in order for step in ((ARMS[arm], 12), (yellow(ARMS[arm]), 3))]
    return write_config(folder, net, routes or flows(*THROUGH, vph=150), program(*steps), end=300)


def keeps(order, states):
    """Whether the arms had green in that order, from any point of it, for over one cycle."""
    arms = [ARMS.index(state) for state, _ in groupby(states) if state in ARMS]
    cycles = (list(islice(cycle(order), start, start + len(arms))) for start in range(len(order)))
    return len(arms) > len(order) and arms in cycles


def shown(result):
    return [state for _, state in result.states()]


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (0, 2, 0, 1, 3)])
@pytest.mark.parametrize("controller", ["seed=1", "seed=2,plans=true", "seed=3,plans=true"])
def test_whatever_is_asked_the_programs_order_is_shown(tmp_path, net, order, controller):
    result = run(
        config(tmp_path, net, order), probe("Erratic", controller), tmp_path / "run", FIXED, trace=True
    )
    assert keeps(order, shown(result))
    assert result.unsafe() == []
    rules = [row["rule"] for row in result.table("decisions") if row["rule"]]
    assert len(rules) == result["overrules"]
    assert rules.count("fixed_order") == result["overrules_fixed_order"] > 0


def test_by_default_the_order_is_free(tmp_path, net):
    assert not keeps((0, 1, 2, 3), shown(run(config(tmp_path, net), probe("Erratic"), tmp_path / "run")))


def test_a_built_in_plan_keeps_every_stage_and_is_not_overruled(tmp_path, net):
    result = run(config(tmp_path, net), "webster", tmp_path / "run", FIXED)
    assert keeps((0, 1, 2, 3), shown(result))
    assert result["overrules"] == 0


def test_the_longest_red_allows_for_the_stages_on_the_way(tmp_path, net):
    only_west = config(tmp_path, net, routes=flows("wC Ce"))
    result = run(only_west, probe("Stubborn"), tmp_path / "run", FIXED, "signals.max_red=60")
    assert keeps((0, 1, 2, 3), shown(result))
    assert 40 < result["longest_red_s"] <= 60
    assert result["overrules_longest_red"] > 0


def test_a_controllers_phases_all_gives_way_and_a_scenarios_is_refused(tmp_path, net):
    result = run(config(tmp_path, net), "longest-queue:phases=all", tmp_path / "run", FIXED)
    assert keeps((0, 1, 2, 3), shown(result))
    assert any("phases=all is set aside" in note for note in result.notes)
    with pytest.raises(InputError, match="cannot go with `phases: all`"):
        run(config(tmp_path, net), "longest-queue", tmp_path / "run", FIXED, "signals.phases=all")


def test_taking_over_and_handing_back_keep_the_order(tmp_path, net):
    states = []

    def step(control=None):
        if control:
            control.step()
        sumo.simulationStep()
        states.append(sumo.trafficlight.getRedYellowGreenState("C"))

    with launch(["-c", str(config(tmp_path, net)), "--end", "-1"], tmp_path / "sumo.log") as sumo:
        for seed in range(15):
            for _ in range(1 + seed):
                step()
            settings = {"signals.order": "fixed", "controller.seed": seed, "controller.plans": True}
            control = SignalControl(sumo, probe("Erratic"), settings=settings)
            for _ in range(2 + 3 * seed):
                step(control)
            control.hand_back()
            while not control.handed_back:
                step(control)
    assert keeps((0, 1, 2, 3), states)


def test_a_learners_action_moves_on_by_one(tmp_path, net):
    with SignalEnv(config(tmp_path, net), settings={"signals.order": "fixed"}) as env:
        env.reset(seed=1)
        steps = [env.step(action) for action in (0, 3, 3, 2, 1)]
    assert [features[:4].argmax() for features, *_ in steps] == [0, 1, 2, 2, 3]
    assert steps[-1][-1]["overrules"] == 3


@pytest.mark.parametrize(
    ("phases", "cycles", "filled"),
    [
        ([0, 2], None, [0, 1, 2, 3]),
        ([0, 2], 1, [0, 1, 2]),
        ([0], None, [0]),
        ([0, 3, 1], 1, [0, 1, 2, 3, 0, 1]),
    ],
)
def test_a_plan_gets_a_minimum_green_for_each_stage_that_it_skips(phases, cycles, filled):
    order = PhaseOrder(replace(made_up_junction(), fixed_order=(0, 1, 2, 3)))
    greens = [green for green, _ in order.follow(Plan([Green(x, 20) for x in phases], cycles=cycles))]
    assert [green.phase for green in greens] == filled
    assert sum(green.green_s for green in greens) == 20 * len(phases) + 5 * (len(filled) - len(phases))
    assert order.phase == filled[-1]
