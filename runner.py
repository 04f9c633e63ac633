"""Run Phasewise from a checkout. The first use sets up .venv.

python runner.py run quickstart     any `phasewise` command
python runner.py test               the tests; further arguments go to pytest
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
COMMAND = SCRIPTS / ("phasewise.exe" if os.name == "nt" else "phasewise")
STAMP = VENV / "phasewise-installed"
UNFINISHED = "unfinished"
OLDEST_PYTHON = (3, 11)


def works(*arguments: str) -> bool:
    try:
        return subprocess.run([str(PYTHON), *arguments], capture_output=True, check=False).returncode == 0
    except OSError:
        return False


def set_up(extras: str) -> None:
    """Install, unless .venv already holds this pyproject.toml, installed from this folder."""
    source = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = STAMP.read_text(errors="replace") if STAMP.is_file() else ""
    if stamp in (source + extras, source + "[dev]") and PYTHON.exists() and COMMAND.exists():
        return
    print(f"Setting up {VENV}; the first time this takes a few minutes.", file=sys.stderr, flush=True)
    # A sound .venv is kept, with whatever else its owner put there.
    sound = stamp != UNFINISHED and works("-c", f"import sys; sys.exit(sys.version_info < {OLDEST_PYTHON})")
    if not (sound and works("-m", "pip", "--version")):
        try:
            venv.create(VENV, clear=not sound, with_pip=True, symlinks=os.name != "nt")
        except (OSError, ValueError, subprocess.CalledProcessError) as error:
            sys.exit(f"error: cannot make {VENV}: {error}\nOn Debian and Ubuntu, install python3-venv.")
    STAMP.write_text(UNFINISHED)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f".{extras}"], cwd=ROOT, stdout=sys.stderr):
        STAMP.unlink()
        sys.exit("error: the installation failed, for the reason above. The same command tries again.")
    # pip compiles no editable package, and where Python may not either, every process would do it anew.
    works("-m", "compileall", "-q", str(ROOT / "src"), str(ROOT / "controllers"))
    STAMP.write_text(source + extras)


def main(arguments: list[str]) -> NoReturn:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"error: Phasewise needs Python 3.11 or later, and this is {sys.version.split()[0]}")
    testing = arguments[:1] == ["test"]
    set_up("[dev]" if testing else "")
    if testing:
        os.chdir(ROOT)
    words = ["pytest", "-n", "auto", *arguments[1:]] if testing else ["phasewise", *(arguments or ["--help"])]
    command = [str(PYTHON), "-P", "-m", *words]
    os.environ["PATH"] = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", os.defpath)])
    if os.name == "nt":  # Its exec would return to the prompt before the command ends.
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
