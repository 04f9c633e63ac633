"""The package's lists are whole, and its command starts light. `.ci/check-package` installs the wheel."""

import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    found = {
        ".".join([name, *file.parent.relative_to(ROOT / folder).parts])
        for name, folder in listed["package-dir"].items()
        for file in (ROOT / folder).rglob("*.py")
    }
    assert found <= set(listed["packages"])


def test_help_imports_nothing_heavy():
    program = "import sys; from phasewise.cli import main; main(['--help']); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert "compare" in words.split()
    assert not {"numpy", "pandas", "scipy", "matplotlib", "libsumo", "traci"} & set(words.split())
