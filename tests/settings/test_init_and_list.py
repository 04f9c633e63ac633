"""The starter study, the JSON Schema, `phasewise list` and the reference page."""

import csv
import json
import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from phasewise import plugins
from phasewise.cli import main
from phasewise.settings.catalogue import built_in
from phasewise.settings.experiment import load_experiment
from phasewise.settings.parsing.annotations import fields_by_key, model_in
from phasewise.settings.scenario import SECTION_MODELS
from phasewise.settings.schema import json_schema
from phasewise.settings.target import EXPERIMENT_KEYS

BUILT_IN = [*built_in("scenarios").values(), *built_in("configs").values()]
REFERENCE = Path(__file__).parents[2] / "docs" / "scenarios.md"


@pytest.fixture(scope="module")
def editor():
    schema = json_schema()
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def test_the_starter_runs():
    assert main(["init", "new/my study"]) == 0
    short = ["--seeds", "1", "--jobs", "1", "--set", "time.end=150", "-c", "mine"]
    assert main(["run", "new/my study/experiment.yaml", *short]) == 0
    with Path("results/starter/runs.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["controller"], row["status"]) == ("mine", "ok") and int(row["arrived"]) > 0


def test_the_starter_fits_its_schema_with_its_suggestions_switched_on():
    assert main(["init"]) == 0
    editor = Draft7Validator(json.loads(Path("phasewise.schema.json").read_text()))
    for path in (Path("experiment.yaml"), Path("scenario.yaml")):
        assert "$schema=phasewise.schema.json" in path.read_text()
        path.write_text(re.sub(r"# (sweep:|  [\w.]+: |yellow|all_red)", r"\1", path.read_text()))
        editor.validate(yaml.safe_load(path.read_text()))
    runs = load_experiment("experiment.yaml").runs
    assert (len(runs), runs[0].scenario.signals.yellow) == (3 * 3 * 6, 3)


def test_init_overwrites_nothing_but_the_schema(write, capsys, tmp_path):
    write("scenario.yaml", "mine")
    assert main(["init", "."]) == 2
    assert "already holds scenario.yaml" in capsys.readouterr().err
    assert main(["init", "scenario.yaml"]) == 2
    assert main(["init", ".", "--schema-only"]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["phasewise.schema.json", "scenario.yaml"]
    assert Path("scenario.yaml").read_text() == "mine"


@pytest.mark.parametrize("path", BUILT_IN, ids=lambda path: path.stem)
def test_built_ins_fit_the_schema(editor, path):
    editor.validate(yaml.safe_load(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "text",
    [
        "time: {begin: '07:30', teleport: off}",
        "signals: {only: [7, A0], except: B1}",
        "network: city.sumocfg",
        "network: {net: a.net.xml, routes: a.rou.xml}",
        "network: {kind: 'star.py:Star', arms: 5}",
        "demand: {od: od.csv, reroute: true, destinations: [west], profile: [[0, 1]]}",
        "controllers: ['max-pressure:step=5', {name: 'my.py:Mine', anything: 1}]",
    ],
)
def test_the_schema_takes_short_forms(editor, text):
    editor.validate(yaml.safe_load(text))


@pytest.mark.parametrize(
    "text",
    [
        "signal: {}",
        "signals: {yelow: 3}",
        "signals: {yellow: -3}",
        "network: {kind: corridor, rows: 2}",
        "scenarios: [{time: {end: soon}}]",
        "controllers: [max-presure]",
        "controllers: [{name: max-pressure, stp: 5}]",
    ],
)
def test_the_schema_marks_mistakes(editor, text):
    assert not editor.is_valid(yaml.safe_load(text))


def test_list_describes_everything(capsys):
    assert main(["list"]) == 0
    shown = capsys.readouterr().out
    for name in (*plugins.controller_names(), *plugins.network_kinds(), *(path.stem for path in BUILT_IN)):
        assert re.search(rf"^  {name}  +\S", shown, re.MULTILINE), name
    assert "cannot be loaded" not in shown


def test_list_shows_settings(capsys):
    for name in (*plugins.controller_names(), *SECTION_MODELS, "grid", "occupancy", "emissions"):
        assert main(["list", name]) == 0
    shown = capsys.readouterr().out
    assert re.search(r"min_green +5 +s ", shown) and re.search(r"rows +3 ", shown) and "rows: 4" in shown
    assert re.search(r"tram +100\n", shown) and re.search(r"emissions +false", shown)
    assert main(["list", "dezra"]) == 2
    assert "did you mean 'desra'?" in capsys.readouterr().err


def keys_of(model):
    for key, info in fields_by_key(model).items():
        yield key
        if nested := model_in(info.annotation):
            yield from keys_of(nested)


def test_the_reference_names_every_key():
    models = [*SECTION_MODELS.values(), *map(plugins.network_class, ("intersection", "grid", "corridor"))]
    keys = {*EXPERIMENT_KEYS, *SECTION_MODELS, *(key for model in models for key in keys_of(model))}
    assert keys - set(re.findall(r"`(\w+)`", REFERENCE.read_text(encoding="utf-8"))) == set()
