"""The process of one simulation: `python -m phasewise.study.execution.worker`.

It reads a job as JSON from standard input, and answers through files in the job's scratch folder, which
leaves standard output to SUMO and to the user's controller.
"""

import faulthandler
import json
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phasewise.plugins import extend_path
from phasewise.simulation.error_attribution import failure_message
from phasewise.sumo.packages import prefer_installed_clients

if TYPE_CHECKING:
    from phasewise.simulation.single_run import RunResult

PROGRESS_FILE = "progress"
OUTCOME_FILE = "outcome.json"
_PROGRESS_EVERY_S = 0.25


def main(simulate: "Callable[..., RunResult] | None" = None) -> None:
    do(json.loads(sys.stdin.buffer.read()), simulate)


def do(job: dict[str, Any], simulate: "Callable[..., RunResult] | None" = None) -> None:
    """Do the job; by default with `single_run.simulate`, or else with a function of the same arguments."""
    faulthandler.enable()
    prefer_installed_clients()
    # Plug-ins that the caller can import must be importable here too.
    extend_path(job["sys_path"])
    scratch = Path(job["scratch"])
    try:
        outcome = _simulate(job, scratch / PROGRESS_FILE, simulate)
    except Exception as error:
        traceback.print_exc()
        outcome = {"measures": {"status": "failed", "error": failure_message(error)}, "notes": []}
    # A controller's counts may be numpy's numbers, which JSON does not take.
    text = json.dumps(outcome, default=lambda number: number.item())
    (scratch / OUTCOME_FILE).write_text(text, encoding="utf-8")


def _simulate(
    job: dict[str, Any], progress_file: Path, instead: "Callable[..., RunResult] | None"
) -> dict[str, Any]:
    from phasewise.settings.experiment import RunSpec
    from phasewise.simulation.single_run import simulate
    from phasewise.simulation.startup import RunOptions

    told_at = 0.0

    def tell_progress(fraction: float) -> None:
        nonlocal told_at
        if (now := time.monotonic()) - told_at > _PROGRESS_EVERY_S:
            told_at = now
            progress_file.write_text(str(fraction), encoding="utf-8")

    spec = RunSpec.model_validate(job["spec"])
    result = (instead or simulate)(spec, Path(job["folder"]), RunOptions(**job["options"]), tell_progress)
    return {"measures": result.measures, "notes": result.notes}


if __name__ == "__main__":
    main()
