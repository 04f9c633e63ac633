"""A run is stale after a change to any code that its controller imports, the built-ins included."""

import pytest

from phasewise import plugins
from phasewise.study import fingerprint, imports

BUILT_INS = {
    "__init__.py": "",
    "rule/__init__.py": "from .controller import Rule",
    "rule/controller.py": "from . import queues\nfrom ..shared import share",
    "rule/queues.py": "from phasewise.controllers.walks import wait",
    "shared.py": "",
    "walks.py": "",
    "other.py": "",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.fixture
def changes_seen(tmp_path, monkeypatch):
    """The made-up built-ins whose change alters the digest of `mine.py`."""
    shelf = tmp_path / "controllers"
    write(shelf, BUILT_INS)
    monkeypatch.setattr(imports, "built_in_folders", lambda: {"phasewise.controllers": shelf})

    def digest():
        return fingerprint.source_digest(fingerprint.with_imports([tmp_path / "own" / "mine.py"]))

    def seen(files):
        write(tmp_path / "own", files)
        found = set()
        for name, text in BUILT_INS.items():
            before = digest()
            write(shelf, {name: f"{text}\nCHANGED = True"})
            if digest() != before:
                found.add(name)
        return found - {"__init__.py"}

    return seen


RULE = BUILT_INS.keys() - {"__init__.py", "other.py"}


@pytest.mark.parametrize(
    "statement",
    [
        "from phasewise.controllers.rule import Rule",
        "from phasewise.controllers.rule import *",
        "from phasewise.controllers.rule.queues import wait",
        "from phasewise.controllers import rule as inner",
        "import phasewise.controllers.rule as inner",
        "import phasewise\ninner = phasewise.controllers.rule.Rule",
        "def decide():\n    from phasewise.controllers.rule import Rule",
        "inner = importlib.import_module('phasewise.controllers.rule')",
    ],
)
def test_a_built_in_counts_with_its_helpers_and_no_other_does(changes_seen, statement):
    assert changes_seen({"mine.py": statement}) == RULE


@pytest.mark.parametrize(
    "statement",
    [
        "from phasewise import controllers",
        "import_module(f'phasewise.controllers.{name}')",
        "import_module('.rule', 'phasewise.controllers')",
        "plugins.controller_class(name)",
    ],
)
def test_all_count_where_any_may_be_chosen(changes_seen, statement):
    assert changes_seen({"mine.py": statement}) == RULE | {"other.py"}


def test_imports_are_followed_through_the_users_helpers(changes_seen, tmp_path, monkeypatch):
    write(tmp_path / "lib", {"far.py": "from phasewise.controllers.rule import Rule"})
    monkeypatch.syspath_prepend(tmp_path / "lib")
    files = {
        "mine.py": "import kit.first",
        "kit/first.py": "import_module('beside')",
        "beside.py": "import far",
    }
    assert changes_seen(files) == RULE


def test_a_wrapper_depends_on_all_that_the_real_built_in_does(tmp_path):
    desra = plugins.controller_class("desra")
    write(tmp_path, {"mine.py": "import numpy\nfrom phasewise.controllers import desra"})
    found = set(fingerprint.with_imports([tmp_path / "mine.py"]))
    assert found >= set(fingerprint.source_files(desra))
    assert [path.name for path in found if not fingerprint.is_built_in(path)] == ["mine.py"]
