"""The command starts light. `.ci/check-package` checks the wheel's files and installs it."""

import subprocess
import sys


def test_help_imports_nothing_heavy():
    program = "import sys; from phasewise.cli import main; main(['--help']); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert "compare" in words.split()
    assert not {"numpy", "pandas", "scipy", "matplotlib", "libsumo", "traci"} & set(words.split())
