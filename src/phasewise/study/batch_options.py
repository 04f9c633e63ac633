"""How a batch is run, as opposed to what it runs."""

import math
import os
import sys
from dataclasses import dataclass
from typing import Literal

from phasewise.errors import InputError


@dataclass(frozen=True)
class Options:
    """The flags of `phasewise run` that say where and how simulations run."""

    jobs: int | None = None
    """How many simulations run at a time; None means one for each core."""
    backend: Literal["libsumo", "traci"] = "libsumo"
    gui: bool = False
    keep_sumo_output: bool = False
    record: bool = False
    timeout_s: float | None = None
    """Wall time that one run may take. With None, a run is ended only if its clock stops."""
    cluster: str | None = None
    trace: bool = False

    def __post_init__(self) -> None:
        problems = []
        if self.jobs is not None and self.jobs < 1:
            problems.append(f"--jobs is {self.jobs}; give 1 or more, or leave it out to use every core")
        if self.backend not in ("libsumo", "traci"):
            problems.append(f"--backend is {self.backend!r}; give libsumo or traci")
        if self.timeout_s is not None and not 0 < self.timeout_s < math.inf:
            problems.append(f"--timeout is {self.timeout_s:g}; give the seconds that one run may take")
        if self.cluster is not None and not self.cluster.strip():
            problems.append("--cluster is empty; give the scheduler's address, as tcp://HOST:8786")
        if self.cluster is not None and self.gui:
            problems.append("--gui opens a window on this machine, so it cannot go with --cluster; drop one")
        elif self.gui and sys.platform == "linux" and not os.environ.get("DISPLAY"):
            problems.append("--gui needs a screen, and DISPLAY is not set; drop --gui, or run under xvfb-run")
        if self.cluster is not None and self.jobs is not None:
            problems.append("--jobs has no effect with --cluster, which runs one simulation a worker thread")
        if problems:
            raise InputError(*problems)

    @property
    def extras(self) -> list[str]:
        """The flags that ask for more files in a run's folder without changing its measures."""
        flags = {"--keep-sumo-output": self.keep_sumo_output, "--record": self.record, "--trace": self.trace}
        return [flag for flag, is_on in flags.items() if is_on]
