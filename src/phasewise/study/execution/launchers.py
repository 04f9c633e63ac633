"""The two ways to give a run a process: a fresh interpreter, or a fork of a warm one.

Neither is a fork of the caller or a multiprocessing child, so the caller's script is never rerun.
"""

import contextlib
import json
import os
import select
import shutil
import subprocess
import sys
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any, Protocol

from phasewise.study.execution import watchdog

IN_WORKER = "PHASEWISE_WORKER"
CAN_FORK = sys.platform == "linux"
"""Windows has no fork, and on macOS the system's libraries do not survive one."""

_ENVIRONMENT = {
    IN_WORKER: "1",
    # A controller that walks a set of names must do so in the same order in every run.
    "PYTHONHASHSEED": "0",
    "PYTHONIOENCODING": "utf-8:backslashreplace",
    "PYTHONUNBUFFERED": "1",
}
# There is a simulation on every core already, so numpy's threads would only be in each other's way.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Launcher(Protocol):
    """Carries out one job at a time, each in a process of its own that cannot outlive ours."""

    def start(self, job: dict[str, Any]) -> None:
        """Begin a job. Its `log` takes the process's output."""

    def status(self) -> int | None:
        """The exit status of the job's process; None while it runs."""

    def end_job(self) -> None:
        """End the job's process and all that it started, and remove its `scratch` folder."""

    def close(self) -> None:
        """Call after the last job."""


class FreshLauncher:
    """Starts an interpreter and a watchdog for each job. `module` must call `worker.main`."""

    def __init__(self, cwd: Path | None = None, module: str = "phasewise.study.execution.worker") -> None:
        self._cwd, self._module = cwd, module

    def start(self, job: dict[str, Any]) -> None:
        with Path(job["log"]).open("wb") as log:
            self._process = _start_module(
                [self._module], {"TMPDIR": job["scratch"]}, stdout=log, stderr=log, cwd=self._cwd
            )
        self._watchdog = _start(["-I", "-S", watchdog.__file__, str(self._process.pid), job["scratch"]])
        # The worker does nothing until it has its job, so it is never at work without a watchdog.
        _send(self._process, json.dumps(job).encode(), is_last=True)

    def status(self) -> int | None:
        return self._process.poll()

    def end_job(self) -> None:
        word = watchdog.STOP if self._process.poll() is None else watchdog.ALREADY_ENDED
        _send(self._watchdog, word, is_last=True)
        self._watchdog.wait()
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        pass


class WarmLauncher:
    """Has `warm.py` fork for each job, which spares each the imports."""

    def __init__(self, backend: str) -> None:
        self._backend = backend
        self._warm: subprocess.Popen[bytes] | None = None
        self._status: int | None = None

    def start(self, job: dict[str, Any]) -> None:
        if self._warm is None or self._warm.poll() is not None:
            self.close()
            self._warm = _started_early.pop(_warm_key(self._backend), None) or _start_warm(self._backend)
        self._scratch, self._status = job["scratch"], None
        Path(job["log"]).touch()
        path = Path(self._scratch, "job.json")
        path.write_text(json.dumps(job), encoding="utf-8")
        _send(self._warm, json.dumps(str(path)).encode() + b"\n")

    def status(self, wait_s: float | None = 0.0) -> int | None:
        assert self._warm
        assert self._warm.stdout
        if self._status is None and select.select([self._warm.stdout], [], [], wait_s)[0]:
            line = self._warm.stdout.readline()
            self._status = int(line) if line else self._warm.wait()
        return self._status

    def end_job(self) -> None:
        if self._warm and self.status() is None:
            _send(self._warm, b"\n")
            self.status(wait_s=None)
        shutil.rmtree(self._scratch, ignore_errors=True)

    def close(self) -> None:
        if self._warm:
            self._warm.communicate()
            self._warm = None


_started_early: dict[Hashable, subprocess.Popen[bytes]] = {}


@contextlib.contextmanager
def warming_up(backend: str) -> Iterator[None]:
    """Have a warm process make its imports while the caller makes its own and checks the input.

    The first `WarmLauncher` takes it over, unless the environment or the working folder has changed since.
    """
    key = _warm_key(backend)
    if CAN_FORK:
        _started_early[key] = _start_warm(backend)
    try:
        yield
    finally:
        if unused := _started_early.pop(key, None):
            unused.kill()
            unused.communicate()


def _warm_key(backend: str) -> Hashable:
    return backend, Path.cwd(), frozenset(os.environ.items())


def _start_warm(backend: str) -> subprocess.Popen[bytes]:
    words = ["phasewise.study.execution.warm", backend]
    return _start_module(words, {}, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def _start_module(words: list[str], variables: dict[str, str], **settings: Any) -> subprocess.Popen[bytes]:
    # -P: a random.py in the user's folder must not replace the standard library's.
    return _start(
        ["-P", "-m", *words], env={**_ONE_THREAD, **os.environ, **_ENVIRONMENT, **variables}, **settings
    )


def _start(arguments: list[str], **settings: Any) -> subprocess.Popen[bytes]:
    """Python in a process group of its own, so that Ctrl-C reaches only the command."""
    if sys.platform == "win32":
        settings["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        settings["start_new_session"] = True
    return subprocess.Popen([sys.executable, *arguments], stdin=subprocess.PIPE, **settings)


def _send(process: subprocess.Popen[bytes], message: bytes, *, is_last: bool = False) -> None:
    assert process.stdin is not None
    # A process that has died takes no message; its exit status tells the rest.
    with contextlib.suppress(OSError, ValueError):
        process.stdin.write(message)
        if is_last:
            process.stdin.close()
        else:
            process.stdin.flush()
