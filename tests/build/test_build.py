"""`phasewise build`."""

import shutil

import pytest
from build_kit import contents, find, plain_sumo
from tiny_networks import run

from phasewise.cli import main

SHORT = ["--set", "time.end=200", "--set", "time.warmup=0"]


def build(target, out, *more):
    return main(["build", str(target), "--out", str(out), *more])


def test_plain_sumo_repeats_the_run_of_as_is(tmp_path):
    assert build("intersection", tmp_path / "built", "--seed", "3", *SHORT) == 0
    moved = (tmp_path / "built").rename(tmp_path / "moved, é")
    trips, _ = plain_sumo(moved / "scenario.sumocfg", tmp_path)
    ours = run("intersection", "as-is", tmp_path / "run", *SHORT[1::2], seed=3).sumo_trips()
    arrived = [trip for trip in ours if float(trip["arrival"]) >= 0]
    assert [(t["id"], t["timeLoss"]) for t in trips] == [(t["id"], t["timeLoss"]) for t in arrived] != []


def test_a_users_files_are_gathered_into_a_folder_that_stands_alone(own_files, tmp_path):
    config = own_files(additional='<include href="../shared/loops.xml"/>', summary="summary.xml")
    (tmp_path / "shared").mkdir()
    loop = '<inductionLoop id="loop" lane="nC_0" pos="50" file="../counts.xml"/>'
    (tmp_path / "shared" / "loops.xml").write_text(f"<additional>{loop}</additional>")
    assert build(config, tmp_path / "built") == 0
    shutil.rmtree(config.parent)
    shutil.rmtree(tmp_path / "shared")
    assert len(plain_sumo(tmp_path / "built" / "scenario.sumocfg", tmp_path)[0]) == 20
    assert find(tmp_path / "built" / "outputs" / "counts.xml", "interval")[0]["nVehContrib"] == "5"
    assert (tmp_path / "built" / "outputs" / "summary.xml").is_file()


def test_files_that_differ_are_replaced_only_on_request(tmp_path, capsys):
    assert build("intersection", tmp_path, *SHORT) == build("intersection", tmp_path, *SHORT) == 0
    before = contents(tmp_path)
    assert build("intersection", tmp_path, "--seed", "2", *SHORT) == 2
    assert (
        "different demand.rou.xml, scenario.sumocfg; name another, or add --overwrite"
        in capsys.readouterr().err
    )
    assert contents(tmp_path) == before
    assert build("intersection", tmp_path, "--seed", "2", "--overwrite", *SHORT) == 0
    assert contents(tmp_path) != before


def test_the_scenarios_own_files_are_never_replaced(own_files, capsys):
    config = own_files(additional='<edgeData id="edges" file="edges.xml"/>')
    before = contents(config.parent)
    assert build(config, config.parent, "--overwrite") == 2
    assert "holds the scenario's own more.add.xml" in capsys.readouterr().err
    assert contents(config.parent) == before


@pytest.mark.parametrize("out", ["file", "file/below"])
def test_out_must_be_a_folder(tmp_path, capsys, out):
    (tmp_path / "file").write_text("mine")
    assert build("intersection", tmp_path / out, *SHORT) == 2
    assert "is a file; name a folder" in capsys.readouterr().err
