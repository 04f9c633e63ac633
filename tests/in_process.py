"""Batches whose simulations run in the test's own process, which spares a second of imports each."""

from phasewise.simulation.single_run import simulate
from phasewise.simulation.startup import RunOptions
from phasewise.study.execution.pool import Ended
from phasewise.study.execution.process import Outcome


class InProcessPool:
    description = "in this process"

    def __init__(self, runs, options, new_folder):
        self._runs = list(runs)
        self._options = RunOptions(
            keep_sumo_output=options.keep_sumo_output, record=options.record, trace=options.trace
        )
        self._new_folder = new_folder

    def wait(self):
        run, folder = self._runs.pop(0), self._new_folder()
        result = simulate(run.spec, folder, self._options)
        return [Ended(run, folder, Outcome(result.measures, result.notes))]

    def under_way(self):
        return 0.0

    def close(self):
        pass


def simulate_in_process(monkeypatch):
    monkeypatch.setattr("phasewise.study.batch.LocalPool", InProcessPool)
    monkeypatch.setattr("phasewise.explain.repeat._simulate_apart", _repeat_in_process)


def _repeat_in_process(spec, folder, options):
    from phasewise.explain.onlooker import simulate_watched

    result = simulate_watched(spec, folder, RunOptions(trace=options.trace))
    return Outcome(result.measures, result.notes)
