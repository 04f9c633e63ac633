"""What carries out a batch's runs, and the default: this machine's cores."""

import os
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from phasewise.study.batch_options import Options
from phasewise.study.execution.process import POLL_S, Outcome, Simulation
from phasewise.study.planned_runs import Run


class Ended(NamedTuple):
    run: Run
    folder: Path
    outcome: Outcome


class Pool(Protocol):
    description: str
    """Where the runs go, to finish the phrase "12 runs ..."."""

    def wait(self) -> list[Ended]:
        """Move the batch along for a moment, and return the runs that ended."""

    def under_way(self) -> float:
        """How much of the unfinished runs is done, counted in runs."""

    def close(self) -> None:
        """End whatever still runs."""


class LocalPool:
    def __init__(self, runs: Sequence[Run], options: Options, new_folder: Callable[[], Path]) -> None:
        self._waiting = deque(runs)
        self._options = options
        self._new_folder = new_folder
        self._jobs = min(options.jobs or (1 if options.gui else usable_cores()), len(runs))
        self._running: dict[Simulation, tuple[Run, Path]] = {}
        self.description = f"on this machine, {self._jobs} at a time"

    def wait(self) -> list[Ended]:
        while self._waiting and len(self._running) < self._jobs:
            run, folder = self._waiting.popleft(), self._new_folder()
            self._running[Simulation(run.spec.model_dump(mode="json"), folder, self._options)] = run, folder
        time.sleep(POLL_S)
        return [
            Ended(*self._running.pop(simulation), outcome)
            for simulation in list(self._running)
            if (outcome := simulation.poll())
        ]

    def under_way(self) -> float:
        return sum(simulation.fraction_done for simulation in self._running)

    def close(self) -> None:
        for simulation in self._running:
            simulation.stop()


def usable_cores() -> int:
    """Under a job scheduler or in a container this is fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
