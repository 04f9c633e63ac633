"""A process that has made a simulation's imports, and forks a process of its own for each run.

Run as `python -m phasewise.study.execution.warm BACKEND`. Each line of its input names a job's file, and it
answers with the exit status of the run's process. It is also that process's watchdog: an empty line ends the
run, and so does the end of the input, which the system brings about however the owner ends.

Only Phasewise and its libraries are imported here. A user's code is first run after the fork, so no run sees
anything of another. The larger libraries are imported only once a run has needed them.
"""

import contextlib
import ctypes
import gc
import io
import json
import os
import select
import shutil
import signal
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

from phasewise.study.execution import worker

_POLL_S = 0.005
_PR_SET_PDEATHSIG = 1
_SHARED_PACKAGES = ("phasewise", "numpy", "scipy")
_IMPORTS_FILE = "imports.txt"


def main(backend: str) -> None:
    # Nothing that an import prints may pass for a status.
    statuses = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # Unbuffered, or a line could wait in the buffer unseen by `select`.
    jobs = io.FileIO(sys.stdin.fileno(), closefd=False)
    _warm_up(backend)
    needed: list[str] = []
    while line := jobs.readline():
        if not line.strip():
            continue  # The run that it was to end had just ended.
        job = json.loads(Path(json.loads(line)).read_bytes())
        _import_for_runs(needed)
        warm_modules, imports = set(sys.modules), Path(job["scratch"], _IMPORTS_FILE)
        if not (pid := os.fork()):
            statuses.close()
            _become_run(job)
            imported = [module for module in list(sys.modules) if module not in warm_modules]
            imports.write_text("\n".join(filter(_is_shared, imported)), encoding="utf-8")
            if all(map(_is_ours, imported)):
                os._exit(0)
            return  # Leaving in the ordinary way is slow, but flushes the files that a user's code left open.
        status, is_owned = _watch(pid)
        if not is_owned:
            shutil.rmtree(job["scratch"], ignore_errors=True)
            break
        needed = imports.read_text(encoding="utf-8").split() if status == 0 and imports.exists() else []
        print(status, file=statuses, flush=True)
    os._exit(0)


def _warm_up(backend: str) -> None:
    # What fails here fails again in the run, which reports it.
    with contextlib.suppress(Exception):
        from phasewise.sumo.install import import_libsumo
        from phasewise.sumo.packages import prefer_installed_clients

        prefer_installed_clients()
        import_module("phasewise.simulation.single_run")
        for module in ("actuated", "desra", "lookahead", "pressure"):
            import_module(f"phasewise.controllers.{module}")
        import_module("phasewise.plugins").controller_names()
        if backend == "libsumo":
            import_libsumo()


def _import_for_runs(modules: list[str]) -> None:
    for module in modules:
        with contextlib.suppress(Exception):
            import_module(module)
    # The collector would otherwise go through all these objects in every run, and so copy their memory.
    gc.freeze()


def _is_shared(module: str) -> bool:
    return module.partition(".")[0] in _SHARED_PACKAGES


def _is_ours(module: str) -> bool:
    package = module.partition(".")[0]
    return package == "phasewise" or package in sys.stdlib_module_names


def _become_run(job: dict[str, Any]) -> None:
    os.setsid()
    # Should the warm process be killed, the run has no watchdog left and must end too.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with Path(os.devnull).open("rb") as nothing, Path(job["log"]).open("wb") as log:
        for source, stream in ((nothing, sys.stdin), (log, sys.stdout), (log, sys.stderr)):
            os.dup2(source.fileno(), stream.fileno())
    os.environ["TMPDIR"] = tempfile.tempdir = job["scratch"]
    # Python's own generator is seeded anew by a fork, but numpy's would repeat itself in every run.
    if numpy_random := sys.modules.get("numpy.random"):
        numpy_random.seed()
    worker.do(job)


def _watch(pid: int) -> tuple[int, bool]:
    """Wait for a run's process to end. Returns its status, and whether the owner is still there."""
    is_owned = True
    # The ended process is left unreaped, so that its id is not given out again before its group is ended.
    while not os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
        if select.select([sys.stdin], [], [], _POLL_S)[0]:
            is_owned = bool(os.read(sys.stdin.fileno(), 1))
            break
    os.kill(pid, signal.SIGKILL)
    # Even a process that has ended can leave children in its group.
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), is_owned


if __name__ == "__main__":
    main(sys.argv[1])
