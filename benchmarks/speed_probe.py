"""One measurement for speed.py, in a fresh process, printed as JSON."""

import json
import random
import statistics
import sys
import time

import psutil

from phasewise.plugins import controller_class
from phasewise.settings.experiment import load_experiment
from phasewise.simulation.single_run import simulate
from phasewise.simulation.startup import RunOptions
from phasewise.sumo.backend import launch
from phasewise.sumo.install import import_libsumo
from phasewise.sumo.paths import scratch_folder
from phasewise.testing import made_up_junction, made_up_observation, standing_queue


def peak_mb() -> float:
    if sys.platform == "win32":
        return float(psutil.Process().memory_info().peak_wset) / 1e6
    import resource

    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )


def run(target: str, controller: str, backend: str, *overrides: str) -> dict[str, object]:
    (spec,) = load_experiment(target, [controller], "1", overrides).runs
    import_libsumo()  # A cost of the process, which would flatter the larger of two networks.
    started_s = time.perf_counter()
    with scratch_folder() as folder:
        figures = simulate(spec, folder, RunOptions("traci" if backend == "traci" else "libsumo")).measures
    total_s = time.perf_counter() - started_s
    return {
        "wall_s": figures["wall_s"],
        "sumo_s": figures["sumo_s"],
        "total_s": total_s,
        "peak_mb": peak_mb(),
    }


def sumo_alone(config: str) -> dict[str, object]:
    """The memory of a process with the same imports, in which SUMO runs with no controller or record."""
    with scratch_folder() as folder, launch(["-c", config], folder / "sumo.log") as sumo:
        sumo.simulationStep(sumo.simulation.getEndTime())
    return {"peak_mb": peak_mb()}


def decision() -> dict[str, object]:
    """DESRA's whole `decide`, on observations with a random queue in every lane."""
    junction = made_up_junction(lanes=("left", "through", "right"), phases="all")
    controller = controller_class("desra")(junction)
    rng = random.Random(1)
    times_s = []
    for _ in range(500):
        queues = [standing_queue(rng.randint(1, 15)) for _ in junction.lanes]
        observation = made_up_observation(junction, vehicles=queues)
        started_s = time.perf_counter()
        controller.decide(observation)
        times_s.append(time.perf_counter() - started_s)
    return {"phases": len(junction.phases), "decision_ms": 1000 * statistics.median(times_s)}


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["run", *arguments]:
            print(json.dumps(run(*arguments)))
        case ["sumo", config]:
            print(json.dumps(sumo_alone(config)))
        case ["decision"]:
            print(json.dumps(decision()))
        case _:
            sys.exit("Run speed.py instead.")
