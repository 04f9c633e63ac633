"""Seeded programs that nobody would write, on a junction with crossings, driven in any order."""

import random
import re

import pytest
from tiny_networks import crossroads, flows, probe, program, run, write_config

from phasewise.audit.network_files import read_signals


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    options = ("--sidewalks.guess", "--crossings.guess")
    return crossroads(tmp_path_factory.mktemp("net"), *options, edge='numLanes="2" speed="13.89"')


def random_stage(rng, signal, size):
    letters = ["r"] * size
    for link in rng.sample(range(size), rng.randint(3, size)):
        if not any(letters[foe] == "G" for foe in signal.foes[link]):
            letters[link] = "G"
        elif link in signal.vehicle_links and rng.random() < 0.2:
            letters[link] = "g"
    return "".join(letters)


def random_change(rng, signal, old, new):
    """Steps of one second, in which each link ends and starts at a time of its own."""
    duration_s = rng.randint(5, 9)
    columns = []
    for link, (before, after) in enumerate(zip(old, new, strict=True)):
        if before != "r" and after == "r":
            yellow_s = rng.randint(3, 5) if link in signal.vehicle_links else 0
            columns.append((before * rng.randint(0, duration_s - 5) + "y" * yellow_s).ljust(duration_s, "r"))
        else:
            columns.append(before * duration_s)
    return [("".join(letters), 1) for letters in zip(*columns, strict=True)]


def random_program(seed, net):
    rng, signal = random.Random(seed), read_signals(net)["C"]
    size = len(re.search(r'<phase [^>]*state="(\w+)"', net.read_text())[1])
    stages = [random_stage(rng, signal, size) for _ in range(rng.randint(2, 5))]
    steps = []
    for old, new in zip(stages, [*stages[1:], stages[0]], strict=True):
        steps += [(old, rng.randint(6, 30)), *random_change(rng, signal, old, new)]
    return program(*steps)


@pytest.mark.parametrize("on_call", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_no_order_of_stages_cuts_a_programs_times_short(tmp_path, net, seed, on_call):
    config = write_config(tmp_path, net, flows("nC Cs", vph=20), random_program(seed, net), end=900)
    phases = "all" if seed % 4 == 3 else "standard"
    erratic = probe("Erratic", f"seed={seed},plans={seed % 2 == 0},on_call={on_call}")
    result = run(config, erratic, tmp_path / "run", f"signals.phases={phases}")
    assert len(result.states()) > 30
    assert result.unsafe() == []
