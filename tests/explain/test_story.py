"""`phasewise explain` on one signal: its story, its defaults and its refusals."""

import gzip
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from in_process import simulate_in_process
from tiny_networks import THROUGH, crossroads, flows, two_stages, write_config

from phasewise.cli import main

BEGIN_S = 7 * 3600
FORMAT_1 = Path(__file__).parents[1] / "study" / "format-1"
MINE = """
from phasewise import Controller, Show

class Mine(Controller):
    def decide(self, seen):
        self.trace(weights=[seen.time_s, 0.5], mood="=firm")
        return Show(0, 10)
"""


def make_study(folder, *flags, code=MINE):
    routes = flows(*THROUGH, vph=400, begin_s=BEGIN_S, end_s=BEGIN_S + 200)
    config = write_config(folder, crossroads(folder), routes, two_stages(), begin=BEGIN_S, end=BEGIN_S + 200)
    (folder / "mine.py").write_text(code)
    words = ["run", config, "-c", f"{folder}/mine.py:Mine", "--seeds", "1", "--set", "signals.max_red=60"]
    main([*map(str, [*words, *flags, "--out", folder / "out"])])
    return folder / "out"


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        simulate_in_process(patch)
        plain = make_study(tmp_path_factory.mktemp("plain"), "-c", "as-is", "-c", "webster")
        return plain, make_study(tmp_path_factory.mktemp("traced"), "--trace")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_it_makes_a_trace_and_names_the_longest_red_and_who_had_waited(studies, explain, in_process):
    plain, traced = studies
    rows = pd.read_csv(next(traced.glob("runs/**/decisions.csv")))
    row = rows.query("rule == 'longest_red'").iloc[0]
    before = contents(plain)
    told = explain(plain, "--signal", "C", "--at", row["time_s"])
    assert contents(plain) == before
    assert "the same lights and traffic" in told
    assert "Changed since" not in told
    assert "asked to keep phase 0" in told
    assert "changed to phase 1 from phase 0" in told
    assert "by the rule longest_red" in told
    assert f"{row['on_behalf_of']}, who had waited {row['waited_s']:.0f} s" in told
    stood_s = re.search(r"vehicles on lane [ew]C_0; vehicle \S+ had stood for (\d+) s", told)[1]
    assert 0 <= row["waited_s"] - int(stood_s) <= 5
    asked_s = rows[rows["request"].notna() & (rows["time_s"] <= row["time_s"])]["time_s"].max()
    assert f"weights: [0] {asked_s:.0f}, [1] 0.5 mood: =firm" in told


def test_a_kept_trace_is_read_and_tells_the_same(studies, explain, in_process):
    plain, traced = (explain(folder) for folder in studies)
    assert ("Repeating" in plain, "Repeating" in traced) == (True, False)
    assert plain.partition("What the controller")[2] == traced.partition("What the controller")[2]
    assert "longest_red" in traced.partition("What happened")[2].partition("Before and after")[0]
    assert "-c (as-is, webster)" in plain


def test_between_overrules_it_points_to_the_nearest(studies, explain):
    told = explain(next(studies[1].glob("runs/**/seed-1")), "--at", "7:00:20")
    assert "signal C at 25220 s (07:00:20)" in told
    assert re.search(r"as asked\. Later, at [^O]* Overruled by the rule longest_red", told)


def test_plans_and_the_networks_own_program_are_told_by_their_lights(studies, explain, in_process):
    own = explain(studies[0], "-c", "as-is", "--at", "07:00:40")
    assert "It ran its own program" in own
    assert re.search(r"> \d+ s \(07:00:\d\d\): green for \w+ right, through, left \(giving way\)", own)
    plan = explain(studies[0], "-c", "webster")
    assert re.search(r"cyclic plan: phase 0 for \d+ s, phase 1 for \d+ s", plan)
    assert "cycle_s: " in plan
    assert "had stood for" in plan


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--signal X", "no such signal; choose from C"),
        ("--at 100", "outside the run, which goes from 25200 s (07:00) to 25400 s (07:03:20)"),
        ("--at 8:00", "is 28800 s, which is outside the run"),
        ("--at nan", "outside the run"),
        ("--at 0701", "could be a clock time or seconds"),
        ("--at noon", "give seconds"),
        ("-c webstr", "did you mean 'webster'?"),
        ("--seed 7", "the seeds are 1"),
        ("--case other", "these results have case"),
    ],
)
def test_what_does_not_exist_is_refused_before_any_run(studies, explain, flags, message):
    told = explain(studies[0], *flags.split(), status=2)
    assert message in told
    assert "Repeating" not in told


def test_several_sweep_points_need_a_case(tmp_path, explain, in_process):
    (tmp_path / "sweep.yaml").write_text(
        "scenarios: [{name: x, network: {kind: intersection}, demand: {flow: 99}, time: {end: 20}}]\n"
        "controllers: [longest-queue]\nseeds: [1]\nsweep: {demand.scale: [1, 1.5]}\n"
    )
    assert main(["run", str(tmp_path / "sweep.yaml"), "--trace", "--out", str(tmp_path / "out")]) == 0
    assert "x, demand.scale=1; x, demand.scale=1.5. Name one with --case" in explain(
        tmp_path / "out", status=2
    )
    assert explain(tmp_path / "out", "--case", "demand.scale=1.0").startswith("x, demand.scale=1, longest")


def test_it_says_when_the_repeat_differs_or_cannot_be_made(tmp_path, explain, in_process):
    out = make_study(tmp_path)
    routes = tmp_path / "demand.rou.xml"
    routes.write_text(routes.read_text().replace('"400"', '"200"'))
    told = explain(out, "-c", "Mine", "--at", "7:01")
    assert "warning: The repeat differs from the stored run: its traffic differs from 25230 s" in told
    assert "Changed since it was stored: input files." in told
    routes.unlink()
    assert re.search(r"cannot be repeated: .*demand\.rou\.xml", explain(out, status=2))


def test_a_failed_run_is_told_up_to_its_failure(tmp_path, explain):
    """In processes of their own, as for a user."""
    out = make_study(tmp_path, code=MINE.replace("return", f"assert seen.time_s < {BEGIN_S + 30}; return"))
    told = explain(out)
    assert "signal C at 25230 s" in told
    assert "The repeat failed in the same way" in told
    assert "At 25220 s (07:00:20) it asked to keep phase 0" in told


def test_a_folder_of_the_first_release_is_explained(explain, in_process):
    before = contents(FORMAT_1)
    told = explain(FORMAT_1, "-c", "pressure", "--seed", 2, "--at", 40)
    assert re.search(r"Changed since it was stored: [^.]*engine code", told)
    assert "What happened" in told
    assert contents(FORMAT_1) == before


@pytest.mark.parametrize("name", ["decisions.csv", "phases.csv", "run.json", "network.json.gz"])
def test_a_cut_file_is_named(studies, tmp_path, explain, name):
    folder = shutil.copytree(next(studies[1].glob("runs/**/seed-1")), tmp_path / "run")
    (folder / name).write_bytes((folder / name).read_bytes()[:-20])
    assert f"{name}: the file is damaged" in explain(folder, status=2)


def test_a_signal_is_found_and_told_by_its_streets(studies, tmp_path, explain):
    run = shutil.copytree(next(studies[1].glob("runs/**/seed-1")), tmp_path / "run")
    network = json.loads(gzip.decompress((run / "network.json.gz").read_bytes()))
    for edge in network["edges"]:
        edge["street"] = "High Street" if set(edge["id"]) & set("ew") else "Elm Road"
    (run / "network.json.gz").write_bytes(gzip.compress(json.dumps(network).encode()))
    told = explain(run, "--signal", "High St & Elm Rd")
    assert "signal C at" in told
    assert "High Street: eC arrives WB; wC arrives EB; Ce leaves; Cw leaves" in told
    assert "choose from C (Elm Road & High Street)" in explain(run, "--signal", "Oak & Elm", status=2)


def test_a_run_that_never_began_gives_its_error_and_blames_no_file(studies, tmp_path, explain):
    run = shutil.copytree(next(studies[1].glob("runs/**/seed-1")), tmp_path / "run")
    record = json.loads((run / "run.json").read_bytes())
    record["figures"] |= {"status": "failed", "error": "SUMO would not start"}
    (run / "run.json").write_text(json.dumps(record))
    (run / "network.json.gz").unlink()
    assert "before its first step, so it has no story: SUMO would not start" in explain(run, status=2)
