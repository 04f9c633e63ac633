"""Bad input is refused all at once, with its place, its cause and a remedy."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from phasewise import InputError
from phasewise.build.scenario_checks import check_scenario
from phasewise.cli import main
from phasewise.errors import PROBLEMS_LISTED
from phasewise.settings import limits
from phasewise.settings.experiment import load_experiment

GRID = "network: {kind: grid}\ndemand: {flow: 300}\n"
FAULTY = """\
network:
  kind: grid
  colums: 2
  speed: 50
demand:
  flow: 300
  turns: {left: 0.2, through: 0.6}
  flow: 400
calibration: measured.yaml
warmup: 60
controllers: [max-presure]
seeds: 5-1
"""


def test_every_problem_is_listed_in_the_order_of_the_file(write, refusal):
    assert refusal(write("s.yaml", FAULTY), controllers=()) == [
        "s.yaml, line 3: network.colums: unknown key; did you mean 'columns'?",
        "s.yaml, line 4: network.speed: must be at most 45 (m/s); found '50'",
        "s.yaml, line 7: demand.turns: left, through and right sum to 0.8; make them sum to 1",
        "s.yaml, line 8: flow: given twice (first on line 6); keep one",
        "s.yaml, line 9: calibration: no file measured.yaml; check the path",
        "s.yaml, line 10: warmup: unknown key here; did you mean 'time.warmup'?",
        "s.yaml, line 11: controllers: unknown controller 'max-presure'; did you mean 'max-pressure'?",
        "s.yaml, line 12: seeds: 5-1 runs backwards; write 1-5",
    ]


def test_the_command_exits_with_2_and_writes_nothing(write, capsys, tmp_path):
    assert main(["run", write("s.yaml", FAULTY)]) == 2
    assert capsys.readouterr().err.startswith("error: 8 problems:\n  s.yaml, line 3")
    assert [path.name for path in tmp_path.iterdir()] == ["s.yaml"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("time: {end: 1h}", "time.end: expected a number (s of simulation time); found '1h'; convert"),
        ("time: {end: .inf}", "time.end: expected a number"),
        ("time: {warmup: 5:00}", "could be hours or minutes"),
        ("time: {end: 5%%}", "time.end: expected a number"),
        ("time: {<<: hours}", "<<: merges blocks; name an anchor as *name"),
        ("time: {begin: 60, end: 30}", "is a time, not a duration"),
        ("time: {end: 5, End: 6}", "given twice, spelled two ways"),
        ("time: {end:3600}", "put a space after the colon"),
        ("time: [{end: 5}]", "remove the dashes"),
        ("time: {end: 60", "close the bracket"),
        ("time: !!python/object:os.system {}", "not supported"),
        ("time: *missing", "needs a complete &missing"),
        ("time.end: 60", "write this as a block"),
        ("signals: {yellow: 3,5}", "write decimals with a point"),
        ("signals: {amber: 3}", "did you mean 'yellow'?"),
        ("forecast: {flow: 9, turns: {left: 0.4, straight: 0.6}}", "did you mean 'through'?"),
        ("signals: {max_red: 2}", "under a foe's `min_green`"),
        ("signals: {only: []}", "signals.only: is empty"),
        ("signals: {phases: every}", "expected 'standard' or 'all'"),
        ("signals: {range: 50}", "did you mean 'sensors.range'?"),
        ("signals: {only: [A0, Z9]}", "signals.only: there is no signal 'Z9'"),
        ("calibration: {left: {critical_density: 200}}", "must be under `jam_density`"),
        ('name: "C:\\Users"', "without double quotes"),
        ("base: s.yaml", "goes round in a circle"),
        ("sweep: {time.ned: [1, 2]}", "did you mean 'end'?"),
        ("sweep: {time.end: [60, 6e1]}", "lists a value twice"),
        ("sweep: {tme.end: [1, 2]}", "did you mean 'time'?"),
        ("sweep: {time.end: [60], time: {end: [90]}}", "sweep.time.end: given twice"),
        ("sweep: {time.end: []}", "has no values"),
    ],
)
def test_one_mistake_is_one_problem_on_its_line(write, refusal, line, words):
    (problem,) = refusal(write("s.yaml", GRID + line), check=check_scenario)
    assert problem.startswith("s.yaml, line 3: ") and words in problem


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("# nothing\n", "the file is empty"),
        ("- a\n", "`key: value` lines"),
        ("time: {end: 5}", "give a `network`"),
        ("network: {kind: grid}", "needs traffic"),
        ("network: {kind: grid, net: s.yaml}\ndemand: {flow: 1}", "remove one"),
        ("network: {net: s.yaml}", "a bare network has no traffic"),
        ("network: {sumocfg: s.yaml}\ndemand: {scale: 2}", "line 2: demand: is for generated networks"),
        ("network: {sumocfg: s.yaml, rows: 2}", "network.rows: belongs to another kind of network"),
        ("scenarios: [grid, grid]", "two are called 'grid'"),
        ("scenarios: [s.yaml]", "is an experiment"),
        (f"{GRID}---\n{GRID}", "a second YAML document"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
    ],
)
def test_a_file_that_is_wrong_as_a_whole(write, refusal, content, words):
    (problem,) = refusal(write("s.yaml", content))
    assert problem.startswith("s.yaml") and words in problem


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"target": "quikstart"}, "did you mean 'quickstart'?"),
        ({"target": "grid.yaml"}, "for the built-in, write 'grid'"),
        ({"target": "webster"}, "is a controller; name a scenario first"),
        ({"target": "."}, "is a folder"),
        ({"target": "x" * 5000}, "is no file"),
        ({"overrides": ["yellow=3"]}, "--set: yellow: unknown key; did you mean 'signals.yellow'?"),
        ({"overrides": ["time.end"]}, "write dotted.key=value"),
        ({"overrides": ["demand.flow=1,200"]}, "could be 1200 or 1.2; write 1200 or 1.2"),
        ({"overrides": ["demand.turns.left=0.5"]}, ", with --set: demand.turns: left, through and right"),
        ({"overrides": ["controller.step=4"]}, "none of the controllers has this parameter"),
        ({"overrides": ["sweep.controller.stp=4,5"]}, "none of the controllers has this parameter"),
        ({"overrides": ["baseline=webster"]}, "--set: baseline: 'webster' is none of the controllers"),
        ({"overrides": ["network.greens=[0:30, 12]"]}, "network.greens[0]: 0:30 could be hours or minutes"),
        ({"controllers": ["max-pressure:stp=5"]}, "-c: max-pressure.stp: unknown key; did you mean 'step'?"),
        ({"controllers": ["max-pressure step=5"]}, "put a colon between"),
        ({"controllers": ["max-pressure:step"]}, "is no setting"),
        ({"controllers": ["as-is", "as-is"]}, "is listed twice"),
        ({"seeds": "1.5"}, "--seeds: '1.5' is no seed"),
        ({"seeds": "-1"}, "is no seed"),
        ({"seeds": []}, "no seeds"),
        ({"seeds": 2**31}, "over the largest seed"),
    ],
)
def test_mistyped_arguments(refusal, arguments, words):
    (problem,) = refusal(**{"target": "grid"} | arguments)
    assert words in problem


HUNDREDS = list(range(100, 300))
ALIASES = "x-0: &a0 1\n" + "".join(f"x-{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20))
PAST_LIMITS = {
    "size": "# " + "x" * limits.YAML_BYTES,
    "nesting": "x-a: " + "[" * 40 + "]" * 40,
    "endless nesting": "x-a: " + "[" * 100_000,
    "aliases": ALIASES,
    "sweep": f"sweep: {{time.end: {HUNDREDS}, demand.scale: {HUNDREDS}}}",
    "runs": f"sweep: {{time.end: {HUNDREDS}}}\nseeds: 1-1000",
    "seeds": "seeds: 1-2000000000",
}


@pytest.mark.parametrize("limit", PAST_LIMITS)
def test_past_a_limit(write, refusal, limit):
    (problem,) = refusal(write("s.yaml", GRID + PAST_LIMITS[limit]))
    assert "limit of" in problem


def test_a_table_past_its_limit(write, refusal):
    write("t.csv", "zone,flow\n" + "a,1\n" * limits.CSV_CELLS)
    assert "limit of" in refusal("grid", overrides=["demand.flow=t.csv"])[0]


@pytest.mark.parametrize("block", ["", "time:\n"])
def test_a_file_that_is_wrong_throughout_is_not_listed_whole(write, refusal, block):
    keys = "".join(f"{' ' * bool(block)}k{number}: 1\n" for number in range(2000))
    problems = refusal(write("s.yaml", GRID + block + keys))
    assert len(problems) == PROBLEMS_LISTED and "There are more" in problems[-1]


WORDS = (
    "network kind rows lanes routes net demand flow od profile turns left west time end teleport signals "
    "only phases calibration base name label scenarios controllers controller seeds sweep step"
)
SCALARS = "0 -1 2.5 1e999 07:30 1,200 5% off ~ '' grid as-is a.csv a.py:B s.yaml ²"
KEYS = st.sampled_from(WORDS.split())
VALUES = st.recursive(
    st.sampled_from(SCALARS.split()),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.lists(st.tuples(KEYS, inner).map(": ".join), max_size=3).map(lambda it: f"{{{', '.join(it)}}}")
    ),
    max_leaves=6,
)


@settings(
    derandomize=True, database=None, deadline=None, max_examples=300, suppress_health_check=list(HealthCheck)
)
@given(st.lists(KEYS, min_size=1, max_size=3), VALUES, st.booleans())
def test_any_value_under_any_key_is_read_or_refused(write, keys, value, in_file):
    block = "".join(f"{'  ' * depth}{key}:\n" for depth, key in enumerate(keys)) + "  " * len(keys) + value
    write("s.yaml", "base: small-grid\n" + block * in_file)
    overrides = [] if in_file else [f"{'.'.join(keys)}={value}"]
    try:
        assert load_experiment("s.yaml", overrides=overrides).runs
    except InputError as error:
        assert all(
            problem.startswith(("s.yaml", "--set")) or ".yaml" in problem for problem in error.problems
        )
