"""One simulation in a process of its own: its job, its progress and its outcome."""

import contextlib
import json
import signal
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

from phasewise.study.batch_options import Options
from phasewise.study.execution import worker
from phasewise.study.execution.launchers import Launcher

LOG_FILE = "log.txt"
POLL_S = 0.01
SILENCE_S = 900.0
"""Without --timeout, a run whose simulation clock stands still for this long is hung."""


class Outcome(NamedTuple):
    """What a run's process reports: its measures, by column of runs.csv, and notes for the user."""

    measures: dict[str, Any]
    notes: list[str]

    @classmethod
    def failure(cls, cause: str) -> Self:
        return cls({"status": "failed", "error": cause}, [])


class RunProcess:
    """The process in which one run is simulated."""

    def __init__(
        self,
        spec: dict[str, Any],
        folder: Path,
        options: Options,
        launcher: Launcher,
        importable: Sequence[Path] = (),
    ) -> None:
        self.fraction_done = 0.0
        self.launcher = launcher
        self._options = options
        self._log = folder / LOG_FILE
        self._scratch = Path(tempfile.mkdtemp(prefix="phasewise-"))
        self._started_at = self._heard_at = time.monotonic()
        self._progress_stamp = 0
        self._is_stopped = False
        job = {
            "spec": spec,
            "folder": str(folder.resolve()),
            "log": str(self._log.resolve()),
            "scratch": str(self._scratch),
            "options": {
                key: getattr(options, key)
                for key in ("backend", "gui", "keep_sumo_output", "record", "trace")
            },
            "sys_path": [str(entry) for entry in (*sys.path, *importable)],
        }
        launcher.start(job)

    def poll(self) -> Outcome | None:
        """The outcome once the run is over, by which time its processes are gone."""
        status = self.launcher.status()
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
        if not self._is_stopped:
            self.launcher.end_job()
            self._is_stopped = True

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
