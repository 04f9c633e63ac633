"""Each page is followed from top to bottom as a reader would, on simulations that are cut short.

tests/manual.py says how to write a page for this.
"""

import linecache
import os
import shutil
import sys
import types
from pathlib import Path

import pytest
import typer
import yaml
from in_process import simulate_in_process
from manual import PAGES, ROOT, blocks, page_name
from tiny_networks import EVERY_TURN, crossroads, flows

from phasewise import api
from phasewise.build.scenario_checks import check_scenario
from phasewise.cli import build_app, main
from phasewise.report.gallery import Gallery, Picture
from phasewise.settings.experiment import load_experiment
from phasewise.settings.parsing.reader import read_model
from phasewise.study import batch
from phasewise.timing.problem import TimingProblem

SIMULATED_S = 30
# These wait for something outside, or cannot be cut short; tests of their own run them.
ONLY_PARSED = {"attach", "calibrate", "--gui", "--cluster"}
READ_RESULTS = {"compare", "report", "explain", "audit"}
SMALL_GRID = {"network": {"kind": "grid", "rows": 2, "columns": 2}, "demand": {"flow": 300}}
CITY = """<configuration>
    <net-file value="city.net.xml"/><route-files value="city.rou.xml"/><end value="600"/>
</configuration>"""


@pytest.fixture(scope="module")
def starting_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("start")
    shutil.copyfile(crossroads(tmp_path_factory.mktemp("net")), folder / "city.net.xml")
    (folder / "city.rou.xml").write_text(f"<routes>{flows(*EVERY_TURN, vph=60, end_s=600)}</routes>")
    (folder / "city.sumocfg").write_text(CITY)
    shutil.copytree(ROOT / "examples", folder / "examples")
    return folder


def cut_short(experiment):
    """Every controller for a moment, on the first seed of the first scenario and sweep point."""
    first = experiment.runs[0]
    begin_s = first.scenario.time.begin or 0
    time = first.scenario.time.model_copy(update={"end": begin_s + SIMULATED_S, "warmup": 0})
    runs = [
        spec.model_copy(update={"scenario": spec.scenario.model_copy(update={"time": time})})
        for spec in experiment.runs
        if (spec.scenario.name, spec.sweep, spec.seed) == (first.scenario.name, first.sweep, first.seed)
    ]
    return experiment.model_copy(update={"runs": runs})


class Reader:
    """Types in what a page shows."""

    def __init__(self, monkeypatch):
        self._notebook = types.ModuleType("__main__")
        monkeypatch.setitem(sys.modules, "__main__", self._notebook)

    def follow(self, page):
        steps = blocks(page)
        for place, block in enumerate(steps):
            try:
                self._follow_block(block, steps[place + 1 :])
            except Exception as error:
                error.add_note(f"in the block at {page}:{block.line}")
                raise

    def _follow_block(self, block, later):
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, encoding="utf-8")
        if block.language == "yaml":
            self._load(block)
        elif block.language == "python":
            self._execute(block)
        commands = [words[1:] for words in block.commands() if words[0] == "phasewise"]
        commands += [
            words[2:] for words in block.commands() if words[1:2] == ["runner.py"] and "test" not in words
        ]
        for place, words in enumerate(commands):
            following = [*commands[place + 1 :], *(each for step in later for each in step.commands())]
            read_later = any(READ_RESULTS.intersection(each) for each in following)
            self._type(words, read_later or any(step.language == "python" for step in later))

    def _type(self, words, read_later):
        if ONLY_PARSED.intersection(words):
            typer.main.get_command(build_app()).commands[words[0]].make_context(words[0], words[1:])
            return
        if words[0] != "run" and any(word.startswith("results/quickstart") for word in words):
            assert Path("results/quickstart").exists() or main(["run", "quickstart"]) == 0
        runs_own_code = any(".py:" in word for word in words)
        if words[0] == "run" and not read_later and not runs_own_code:
            words = [*words, "--dry-run"]
        if words[0] == "tune":
            words = [
                *words,
                "--trials=2",
                "--seeds=1",
                f"--set=time.end={SIMULATED_S}",
                "--set=time.warmup=0",
            ]
        assert main(words) == 0, f"phasewise {' '.join(words)}"

    def _load(self, block):
        content = yaml.safe_load(block.text)
        path = Path(block.file or f"line-{block.line}.yaml")
        if not block.file:
            whole = (
                content.keys() & {"scenarios", "base"} or content.keys() <= TimingProblem.model_fields.keys()
            )
            own_files = "kind" not in content.get("network", SMALL_GRID["network"])
            path.write_text(yaml.safe_dump(content if whole or own_files else SMALL_GRID | content), "utf-8")
        if content.keys() <= TimingProblem.model_fields.keys():
            read_model(path, TimingProblem)
        else:
            assert load_experiment(path, check=check_scenario).runs

    def _execute(self, block):
        # As in a notebook, where the source of a cell's classes can be looked up.
        name = f"<cell at line {block.line}>"
        linecache.cache[name] = (len(block.text), None, block.text.splitlines(keepends=True), name)
        exec(compile(block.text, name, "exec"), vars(self._notebook))


@pytest.fixture
def reader(starting_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(starting_folder, tmp_path / "work"))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    simulate_in_process(monkeypatch)
    run_batch = batch.run_batch
    for module in (batch, api):
        monkeypatch.setattr(module, "run_batch", lambda whole, *rest: run_batch(cut_short(whole), *rest))
    # Saving figures is most of a report's cost, and tests/report does that.
    monkeypatch.setattr(Gallery, "save", lambda *_: Picture("figure", "", "", "", wide=False))
    return Reader(monkeypatch)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=page_name)
def test_the_page_works(page, reader):
    reader.follow(page)


@pytest.mark.parametrize(
    "block",
    [
        "```console\n$ phasewise run city.sumocfg -c no-such-controller\n```",
        "```console\n$ phasewise compare results/never-made\n```",
        "```console\n$ phasewise attach --port 8813 --no-such-flag\n```",
        "```yaml\nsignals: {yelow: 3}\n```",
        "```python\nfrom phasewise import no_such_name\n```",
    ],
)
def test_a_mistake_in_a_page_is_noticed(block, reader, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"# Title\n\n{block}\n")
    with pytest.raises(Exception, match=r"page\.md:3"):
        reader.follow(page)
