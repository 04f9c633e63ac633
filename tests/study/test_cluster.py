"""Batches on a real Dask scheduler and two workers, all on loopback."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from study_kit import (
    figures,
    hung_processes,
    is_gone,
    phasewise,
    rows,
    started,
    troubled,
    wait_until,
    write_study,
)
from tiny_networks import THROUGH, flows, write_config

from phasewise.settings.experiment import load_experiment
from phasewise.study.batch_options import Options
from phasewise.study.execution import cluster_worker, file_transfer
from phasewise.study.planned_runs import plan_batch

pytest.importorskip("distributed")

RUN = ("run", "case.sumocfg")


@contextlib.contextmanager
def dask(folder, *words):
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "dask", *words, *loopback, "--scheduler-file", "scheduler.json"]
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
    with (
        (folder / "dask.log").open("ab") as log,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address and process, and the workers' processes."""
    folder = tmp_path / "cluster"
    folder.mkdir()
    file = folder / "scheduler.json"
    worker = ("worker", "--nthreads", "1", "--no-nanny")
    with dask(folder, "scheduler", "--port", "0") as scheduler:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        with dask(folder, *worker) as first, dask(folder, *worker) as second:
            yield json.loads(file.read_text())["address"], scheduler, [first, second]


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "study")


def test_a_batch_survives_a_killed_worker_and_leaves_nothing_running(cluster, study):
    address, scheduler, workers = cluster
    batch = (*RUN, "-c", "as-is", "-c", troubled(study, "hang"))

    def kill_the_busy_worker():
        processes = hung_processes(study)
        (victim,) = (worker for worker in workers if worker.pid == processes[0].ppid())
        troubled(study, "")
        victim.kill()
        return processes

    with ThreadPoolExecutor() as pool:
        killing = pool.submit(kill_the_busy_worker)
        answer = phasewise(study, *batch, "--cluster", address, "--out", "there")
    assert answer.status == 0, answer.err
    wait_until(lambda: all(map(is_gone, killing.result())))
    assert phasewise(study, *batch, "--out", "here").status == 0
    assert figures(study / "there") == figures(study / "here")
    assert "Nothing to run" in phasewise(study, *batch, "--out", "there").err

    troubled(study, "raise")
    assert phasewise(study, *batch, "--cluster", address, "--out", "failing").status == 1
    assert f"({study / 'mine.py'}, line " in rows(study / "failing")[1]["error"]

    troubled(study, "hang")
    for name in ("command", "scheduler"):
        (study / "post" / "hung").unlink()
        with started(study, *batch, "--cluster", address, "--out", "failing") as command:
            processes = hung_processes(study)
            (command if name == "command" else scheduler).kill()
            said = command.communicate()[1]
        wait_until(lambda: all(map(is_gone, processes)))  # noqa: B023
    assert (command.returncode, "lost the scheduler" in said) == (1, True)
    assert rows(study / "failing")[0]["status"] == "ok"


def only_run(*arguments):
    (run,) = plan_batch(load_experiment(*arguments), Options()).runs
    return run


def test_a_parcel_runs_where_none_of_its_files_exists(study, tmp_path, monkeypatch):
    """Its files name each other by absolute paths and a variable, and a parameter names another."""
    (study / "types.xml").write_text('<additional><vType id="slow" maxSpeed="5"/></additional>')
    (study / "green.txt").write_text("20")
    (study / "reader.py").write_text(
        "from pathlib import Path\nfrom mine import Alternate\n\n"
        "class Reader(Alternate):\n"
        "    class Parameters(Alternate.Parameters):\n        file: Path\n"
        "    def decide(self, observation):\n"
        "        self.counts['read'] = int(self.parameters.file.read_text())\n"
        "        return super().decide(observation)\n"
    )
    monkeypatch.setenv("NETS", str(study))
    routes = flows(*THROUGH, end_s=60, attributes='type="slow"')
    include = f'<include href="{study / "types.xml"}"/>'
    config = write_config(study / "a b", "${NETS}/net.net.xml", routes, include, end=90)
    run = only_run(config, [f"{study / 'reader.py'}:Reader:file={study / 'green.txt'}"])
    order, inputs = (
        cluster_worker.write_order(run, Options()),
        file_transfer.pack_inputs(run.spec.scenario, run.files),
    )
    shutil.rmtree(study)
    outcome, results = cluster_worker.carry_out(order, inputs, tmp_path, lambda: True)
    assert outcome.measures["status"] == "ok", outcome
    assert (outcome.measures["read"], 0 < outcome.measures["speed_kmh"] <= 18) == (20, True)
    file_transfer.unpack(results, tmp_path / "back")
    assert (tmp_path / "back" / "trips.csv").is_file()


def test_a_worker_with_other_software_refuses_the_run(tmp_path):
    order = cluster_worker.write_order(only_run("small-grid", ["as-is"]), Options())
    order["software"]["eclipse-sumo"] = "0.9"
    outcome, _ = cluster_worker.carry_out(order, b"", tmp_path, lambda: True)
    assert "on the worker and 0.9 here" in outcome.measures["error"]


def test_an_address_without_a_scheduler_is_bad_input(study, monkeypatch):
    monkeypatch.setattr("phasewise.study.execution.cluster.CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        answer = phasewise(study, *RUN, "-c", "as-is", "--cluster", f"127.0.0.1:{deaf.getsockname()[1]}")
    assert (answer.status, "no Dask scheduler answers" in answer.err) == (2, True)
