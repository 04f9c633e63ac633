"""Sends a batch's runs to a dask.distributed scheduler."""

import contextlib
import json
import queue
import tempfile
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from phasewise.errors import InputError, PhasewiseError
from phasewise.study.batch_options import Options
from phasewise.study.execution import cluster_worker, file_transfer
from phasewise.study.execution.pool import Ended
from phasewise.study.execution.process import Outcome
from phasewise.study.planned_runs import Run

CONNECT_S = 10
_COUNT_THREADS_EVERY_S = 2.0
_WAIT_S = 0.2
_SPARE_RUNS = 8


class ClusterPool:
    """A pool whose runs go to the workers of a Dask cluster.

    Dask repeats the runs of a worker that is lost, so only the loss of the scheduler ends the batch.
    """

    def __init__(
        self,
        runs: Sequence[Run],
        options: Options,
        new_folder: Callable[[], Path],
        say: Callable[[str], None],
    ) -> None:
        self._waiting = deque(runs)
        self._options = options
        self._new_folder = new_folder
        self._say = say
        self._client = _connect(options.cluster or "")
        self._inputs: dict[tuple[Path, ...], Any] = {}
        self._sent: dict[Any, Run] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: int | None = None
        self._counted_at = -_COUNT_THREADS_EVERY_S
        self.description = f"on the cluster at {options.cluster}"

    def wait(self) -> list[Ended]:
        self._count_threads()
        # Enough to keep every thread busy and to let an adaptive cluster grow, and no more: results wait
        # in the workers' memory until they are fetched.
        while self._waiting and len(self._sent) < 2 * (self._threads or 0) + _SPARE_RUNS:
            self._send(self._waiting.popleft())
        try:
            future = self._done.get(timeout=_WAIT_S)
        except queue.Empty:
            return []
        return self._receive(future)

    def under_way(self) -> float:
        return 0.0

    def close(self) -> None:
        # The scheduler cancels the tasks of a client that has left.
        with contextlib.suppress(OSError):
            self._client.close(timeout=CONNECT_S)

    def _count_threads(self) -> None:
        if self._client.status != "running":
            raise self._lost()
        if time.monotonic() - self._counted_at > _COUNT_THREADS_EVERY_S:
            try:
                threads = sum(self._client.nthreads(callback_timeout=6 * CONNECT_S).values())
            except OSError:
                raise self._lost() from None
            if not threads and self._threads != 0:
                self._say("The cluster has no workers; waiting for one to join")
            self._threads, self._counted_at = threads, time.monotonic()

    def _send(self, run: Run) -> None:
        if run.files not in self._inputs:
            # The inputs are sent as a task: unlike scattered data, Dask can restore it if its worker dies.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                packed = file_transfer.pack_inputs(run.spec.scenario, run.files)
                self._inputs[run.files] = self._client.submit(bytes, packed, key=_key("inputs"))
        # The order is sent as JSON text, since Dask would search a dictionary for its own keys and tasks.
        order = json.dumps(cluster_worker.write_order(run, self._options))
        future = self._client.submit(_on_worker, order, self._inputs[run.files], key=_key("run"))
        self._sent[future] = run
        future.add_done_callback(self._done.put)

    def _receive(self, future: Any) -> list[Ended]:
        from distributed import KilledWorker

        try:
            measures, notes, results = future.result(timeout=CONNECT_S)
        except Exception as error:
            if future.status == "cancelled" or self._client.status != "running":
                raise self._lost() from None
            if future.status != "error":
                # Its worker died before the result was fetched, and it is being run again.
                future.add_done_callback(self._done.put)
                return []
            died = isinstance(error, KilledWorker)
            cause = "each worker that took this run died" if died else f"{type(error).__name__}: {error}"
            outcome, folder = Outcome.failure(f"on the cluster: {cause}"), self._new_folder()
        else:
            outcome, folder = Outcome(measures, notes), self._new_folder()
            file_transfer.unpack(results, folder)
        run = self._sent.pop(future)
        future.release()
        return [Ended(run, folder, outcome)]

    def _lost(self) -> PhasewiseError:
        return PhasewiseError(
            f"lost the scheduler at {self._options.cluster}. Finished runs are kept: repeat the command"
        )


def _connect(address: str) -> Any:
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError("--cluster needs Dask; install it with: pip install 'dask[distributed]'") from None
    try:
        return distributed.Client(address, timeout=CONNECT_S, set_as_default=False, name="phasewise")
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--cluster {address}: no Dask scheduler answers there ({error}); "
            "give the address that `dask scheduler` prints, as tcp://HOST:8786"
        ) from None


def _key(kind: str) -> str:
    return f"phasewise-{kind}-{uuid.uuid4().hex}"


def _on_worker(order: str, inputs: bytes) -> tuple[dict[str, Any], list[str], bytes]:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def wanted() -> bool:
        # Dask cannot stop a task that has started; it only marks it.
        task = worker.state.tasks.get(key)
        return task is not None and task.state != "cancelled" and not worker.status.name.startswith("clos")

    # Dask clears a worker's folder, even that of a worker that was killed.
    with tempfile.TemporaryDirectory(dir=worker.local_directory, ignore_cleanup_errors=True) as scratch:
        outcome, results = cluster_worker.carry_out(json.loads(order), inputs, Path(scratch), wanted)
    return outcome.measures, outcome.notes, results
