"""The interface of a pool that carries out runs, and the default pool, which uses this machine's cores."""

import os
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from phasewise.study.batch_options import Options
from phasewise.study.execution.launchers import CAN_FORK, FreshLauncher, Launcher, WarmLauncher
from phasewise.study.execution.process import POLL_S, Outcome, RunProcess
from phasewise.study.planned_runs import Run
from phasewise.sumo.backend import backend_in_use


class Ended(NamedTuple):
    """A run that has ended, with the folder that holds its files."""

    run: Run
    folder: Path
    outcome: Outcome


class Pool(Protocol):
    """Carries out a batch's runs, several at a time."""

    description: str
    """Where the runs go, to finish the phrase "12 runs ..."."""

    def wait(self) -> list[Ended]:
        """Move the batch along for a moment, and return the runs that ended."""

    def under_way(self) -> float:
        """How much of the unfinished runs is done, counted in runs."""

    def close(self) -> None:
        """End whatever still runs."""


class LocalPool:
    """A pool that starts a process on this machine for each run."""

    def __init__(self, runs: Sequence[Run], options: Options, new_folder: Callable[[], Path]) -> None:
        self._waiting = deque(runs)
        self._options = options
        self._new_folder = new_folder
        jobs = min(options.jobs or (1 if options.gui else usable_cores()), len(runs))
        backend = "traci" if options.gui else backend_in_use(options.backend)
        self._launchers: list[Launcher] = [
            WarmLauncher(backend) if CAN_FORK else FreshLauncher() for _ in range(jobs)
        ]
        self._running: dict[RunProcess, tuple[Run, Path]] = {}
        self.description = f"on this machine, {jobs} at a time"

    def wait(self) -> list[Ended]:
        self._start_more()
        time.sleep(POLL_S)
        return [
            Ended(*self._running.pop(simulation), outcome)
            for simulation in list(self._running)
            if (outcome := simulation.poll())
        ]

    def _start_more(self) -> None:
        busy = [simulation.launcher for simulation in self._running]
        for launcher in self._launchers:
            if self._waiting and launcher not in busy:
                run, folder = self._waiting.popleft(), self._new_folder()
                spec = run.spec.model_dump(mode="json")
                self._running[RunProcess(spec, folder, self._options, launcher)] = run, folder

    def under_way(self) -> float:
        return sum(simulation.fraction_done for simulation in self._running)

    def close(self) -> None:
        for simulation in self._running:
            simulation.stop()
        for launcher in self._launchers:
            launcher.close()


def usable_cores() -> int:
    """Under a job scheduler or in a container this is fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
