"""`phasewise.run`, `load` and `compare`, as scripts and notebooks use them."""

import linecache
import subprocess
import sys
from types import ModuleType

import pandas as pd
import pytest
from study_kit import rows, write_study

import phasewise
from phasewise import plugins
from phasewise.study.notebook_classes import reference

SCRIPT = """\
import multiprocessing
import phasewise

multiprocessing.set_start_method("spawn")
with open("starts", "a") as starts:
    starts.write("x")
GREEN = 10
GREEN += 2

class Mine(phasewise.Controller):
    def decide(self, observation):
        return phasewise.Show((observation.phase + 1) % len(self.junction.phases), GREEN)

runs = phasewise.run("case.sumocfg", [Mine, "mine.py:Alternate"], seeds=[1], out="out", jobs=2, quiet=True)
print(phasewise.compare(runs)["difference"][1])
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(write_study(tmp_path))
    return tmp_path


@pytest.fixture
def cell(monkeypatch, tmp_path):
    """Runs text as IPython runs a cell: in a `__main__` without a file, with the source in linecache."""
    main = ModuleType("__main__")
    main._ih = []
    monkeypatch.setitem(sys.modules, "__main__", main)

    def run(text):
        name = str(tmp_path / f"cell-{len(main._ih)}.py")
        main._ih.append(text)
        monkeypatch.setitem(linecache.cache, name, (len(text), None, text.splitlines(keepends=True), name))
        exec(compile(text, name, "exec"), vars(main))
        return main

    return run


def test_every_public_name_exists():
    assert all(getattr(phasewise, name).__name__ == name for name in phasewise.__all__)
    assert set(phasewise.__all__) <= set(dir(phasewise))


def test_run_returns_the_table_that_load_reads_and_compare_takes(study, capfd):
    controllers = ["as-is", {"name": "mine.py:Alternate", "green": 20, "label": "slow"}]
    runs = phasewise.run(
        "case.sumocfg", controllers, seeds=range(2, 3), settings={"time.end": 40}, quiet=True
    )
    assert capfd.readouterr() == ("", "")
    assert runs[["controller", "seed", "status"]].to_numpy().tolist() == [
        ["as-is", 2, "ok"],
        ["slow", 2, "ok"],
    ]
    assert 0 < runs["vehicles"][0] < 30
    pd.testing.assert_frame_equal(phasewise.load("results/case"), runs)
    written = rows(study / "results" / "case", "comparison.csv")
    assert phasewise.compare(runs)["difference"][1] == float(written[1]["difference"])
    assert list(phasewise.compare("results/case", "slow", measure="stops")["controller"]) == ["slow", "as-is"]


def test_a_swept_name_keeps_its_leading_zeros(study):
    (study / "swept.yaml").write_text(
        "network: case.sumocfg\ntime: {end: 10}\ncontrollers: [mine.py:Troubled]\n"
        "sweep: {controller.post: [007, 7], controller.green: [8]}\n"
    )
    runs = phasewise.run("swept.yaml", quiet=True)
    assert sorted(runs["controller.post"]) == ["007", "7"]
    assert list(runs["controller.green"]) == [8, 8]


def test_a_script_needs_no_main_guard_even_with_a_controller_of_its_own(study):
    (study / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr) == ("0.0\n", "")
    assert (study / "starts").read_text() == "x"


def test_a_controllers_file_that_starts_a_batch_on_import_is_told_what_to_do(study):
    with (study / "mine.py").open("a") as file:
        file.write("\nimport phasewise\nphasewise.run(__file__[:-7] + 'case.sumocfg', 'mine.py:Alternate')\n")
    with pytest.raises(phasewise.InputError, match="__main__"):
        phasewise.run("case.sumocfg", "mine.py:Alternate")


def test_a_notebooks_class_travels_with_its_helpers_and_values(cell):
    cell("import numpy as np, xml.dom.minidom\nfrom phasewise import Controller\nunrelated = open")
    cell("weights = np.zeros(2)\nweights += 1.5\ndef total():\n    return weights.sum()")
    cell(
        "class Base(Controller):\n"
        "    def decide(self, unrelated):\n        return total(), xml.dom.minidom.__name__, unrelated"
    )
    text = "step = 7\nclass Mine(Base):\n    class Parameters(Base.Parameters):\n        step: int = step"
    first = reference(cell(text).Mine)
    loaded = plugins.controller_class(first)(None)
    assert (loaded.decide(0), loaded.parameters.step) == ((3.0, "xml.dom.minidom", 0), 7)
    # The same code is the same controller, so its runs are reused; another value makes another.
    assert reference(cell(f"unrelated = 1\n{text}").Mine) == first
    assert reference(cell("weights[0] = 0").Mine) != first


def test_a_class_that_cannot_travel_says_what_is_in_the_way(cell):
    main = cell(
        "import phasewise, threading\nlock = threading.Lock()\n"
        "class Mine(phasewise.Controller):\n    def decide(self, observation):\n        return lock"
    )
    with pytest.raises(phasewise.InputError, match="`lock`"):
        reference(main.Mine)


def test_an_importable_class_is_imported():
    built_in = plugins.controller_class("max-pressure")
    assert plugins.controller_class(reference(built_in)) is built_in


@pytest.mark.parametrize("controller", [3, dict, {"step": 5}, {"name": "max-pressure", "stepp": 5}])
def test_a_bad_controller_raises_before_anything_runs(study, controller):
    with pytest.raises(phasewise.InputError, match=r"is no controller|did you mean 'step'"):
        phasewise.run("case.sumocfg", [controller])
    assert not (study / "results").exists()
