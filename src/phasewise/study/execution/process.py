"""Starts one simulation in a process of its own, watches it, and makes sure that it ends."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

from phasewise.study.batch_options import Options
from phasewise.study.execution import watchdog, worker

LOG_FILE = "log.txt"
POLL_S = 0.02
SILENCE_S = 900.0
"""Without --timeout, a run whose simulation clock stands still for this long is hung."""
IN_WORKER = "PHASEWISE_WORKER"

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


class Outcome(NamedTuple):
    """What a run's process reports: its measures, by column of runs.csv, and notes for the user."""

    measures: dict[str, Any]
    notes: list[str]

    @classmethod
    def failure(cls, cause: str) -> Self:
        return cls({"status": "failed", "error": cause}, [])


class RunProcess:
    """The process in which one run is simulated, together with its watchdog.

    It is a fresh interpreter, not a fork or a multiprocessing child, so the caller's script is never rerun.
    `module` is the one that it runs, which must call `worker.main`.
    """

    def __init__(
        self,
        spec: dict[str, Any],
        folder: Path,
        options: Options,
        cwd: Path | None = None,
        importable: Sequence[Path] = (),
        module: str = worker.__name__,
    ) -> None:
        self.fraction_done = 0.0
        self._options = options
        self._log = folder / LOG_FILE
        self._scratch = Path(tempfile.mkdtemp(prefix="phasewise-"))
        self._started_at = self._heard_at = time.monotonic()
        self._progress_stamp = 0
        with self._log.open("wb") as log:
            # -P: a random.py in the user's folder must not replace the standard library's.
            self._process = _start(
                ["-P", "-m", module],
                stdout=log,
                stderr=log,
                cwd=cwd,
                env={**_ONE_THREAD, **os.environ, **_ENVIRONMENT, "TMPDIR": str(self._scratch)},
            )
        self._watchdog = _start(["-I", "-S", watchdog.__file__, str(self._process.pid), str(self._scratch)])
        job = {
            "spec": spec,
            "folder": str(folder.resolve()),
            "scratch": str(self._scratch),
            "options": {
                key: getattr(options, key)
                for key in ("backend", "gui", "keep_sumo_output", "record", "trace")
            },
            "sys_path": [str(entry) for entry in (*sys.path, *importable)],
        }
        # The worker does nothing until it has its job, so it is never at work without a watchdog.
        _send_last(self._process, json.dumps(job).encode())

    def poll(self) -> Outcome | None:
        """The outcome once the run is over, by which time its processes are gone."""
        status = self._process.poll()
        if status is not None:
            outcome = self._read_outcome(status)
        elif cause := self._overdue():
            outcome = Outcome.failure(cause)
        else:
            return None
        self.stop()
        return outcome

    def stop(self) -> None:
        """End the run's processes and remove its scratch folder."""
        if self._watchdog.returncode is None:
            _send_last(
                self._watchdog, watchdog.STOP if self._process.poll() is None else watchdog.ALREADY_ENDED
            )
            self._watchdog.wait()
        self._process.kill()
        self._process.wait()

    def _overdue(self) -> str | None:
        """Why the run must be ended for taking too long; None if it may go on."""
        now = time.monotonic()
        progress = self._scratch / worker.PROGRESS_FILE
        with contextlib.suppress(OSError, ValueError):  # Not there yet, or caught half written.
            if (stamp := progress.stat().st_mtime_ns) != self._progress_stamp:
                self.fraction_done = float(progress.read_text(encoding="utf-8"))
                self._progress_stamp, self._heard_at = stamp, now
        limit_s = self._options.timeout_s
        if limit_s is not None:
            if now - self._started_at > limit_s:
                done = f"{self.fraction_done:.0%} done"
                return f"timed out after {limit_s:g} s, {done}; if it was only slow, raise --timeout"
        elif not self._options.gui and now - self._heard_at > SILENCE_S:
            return f"timed out: no progress for {SILENCE_S:g} s; if it was only slow, set --timeout"
        return None

    def _read_outcome(self, status: int) -> Outcome:
        try:
            return Outcome(**json.loads((self._scratch / worker.OUTCOME_FILE).read_bytes()))
        except (OSError, ValueError):
            how = f"was ended by signal {-status} ({signal.strsignal(-status)})" if status < 0 else None
            cause = f"the simulation's process {how or f'exited with status {status}'}"
            return Outcome.failure(": ".join(filter(None, [cause, self._last_error()])))

    def _last_error(self) -> str:
        lines = self._log.read_text(encoding="utf-8", errors="replace").splitlines()
        return next((line.strip() for line in reversed(lines[-100:]) if "Error" in line), "")


def _start(arguments: list[str], **settings: Any) -> subprocess.Popen[bytes]:
    """Python in a process group of its own, so that Ctrl-C reaches only the command."""
    if sys.platform == "win32":
        settings["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        settings["start_new_session"] = True
    return subprocess.Popen([sys.executable, *arguments], stdin=subprocess.PIPE, **settings)


def _send_last(process: subprocess.Popen[bytes], message: bytes) -> None:
    assert process.stdin is not None
    # A process that has died takes no message; its exit status tells the rest.
    with contextlib.suppress(OSError, ValueError), process.stdin as pipe:
        pipe.write(message)
