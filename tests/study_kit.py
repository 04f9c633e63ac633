"""A tiny study that tests can run in a second, and ways to drive and watch the command."""

import contextlib
import csv
import io
import subprocess
import sys
import time
from dataclasses import dataclass

import psutil
from tiny_networks import THROUGH, crossroads, flows, write_config

from phasewise.cli import main

CONTROLLERS = '''\
import os
import pathlib
import subprocess
import sys
import time

from phasewise import Controller, Show

from rule import turn


class Alternate(Controller):
    class Parameters(Controller.Parameters):
        green: float = 12

    def decide(self, observation):
        return Show(turn(observation.phase, len(self.junction.phases)), self.parameters.green)


class Troubled(Alternate):
    """Misbehaves in the way that the file `trouble` in the folder `post` names, if there is one."""

    class Parameters(Alternate.Parameters):
        post: str

    def decide(self, observation):
        post = pathlib.Path(self.parameters.post)
        trouble = (post / "trouble").read_text() if (post / "trouble").exists() else ""
        if trouble == "raise":
            return 1 / 0
        if trouble == "crash":
            os.kill(os.getpid(), 9)
        if trouble == "full disk":
            raise OSError(28, os.strerror(28))
        if trouble == "edit":
            with open(post.parent / "demand.rou.xml", "a") as routes:
                routes.write(" ")
        if trouble == "hang":
            child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
            (post / "draft").write_text(f"{os.getpid()} {child.pid}")
            (post / "draft").replace(post / "hung")
            time.sleep(600)
        return super().decide(observation)
'''
TIMINGS = ("wall_s", "sumo_s")


def write_study(folder):
    """case.sumocfg, and mine.py with the module that it imports."""
    crossroads(folder)
    write_config(folder, "net.net.xml", flows(*THROUGH, vph=500, end_s=60), end=90)
    (folder / "mine.py").write_text(CONTROLLERS)
    (folder / "rule.py").write_text("def turn(phase, phases):\n    return (phase + 1) % phases\n")
    (folder / "post").mkdir()
    return folder


def troubled(folder, trouble):
    """The -c argument of a controller that will have this trouble."""
    (folder / "post" / "trouble").write_text(trouble)
    return f"mine.py:Troubled:post={folder / 'post'}"


def hung_processes(folder):
    """The simulation and its child, once `Troubled` hangs."""
    wait_until((folder / "post" / "hung").exists)
    return [psutil.Process(int(pid)) for pid in (folder / "post" / "hung").read_text().split()]


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition, patience_s=180):
    deadline = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.03)


@dataclass
class Answer:
    status: int
    out: str
    err: str


def phasewise(folder, *words):
    """A command in this process, which spares importing pandas again."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(word) for word in words])
    return Answer(status, out.getvalue(), err.getvalue())


@contextlib.contextmanager
def started(folder, *words):
    """A command in a process of its own."""
    # A test run that was started in the background ignores Ctrl-C, and its children inherit that.
    program = "import signal; signal.signal(2, signal.default_int_handler); import runpy; "
    program += "runpy.run_module('phasewise', run_name='__main__')"
    command = [sys.executable, "-P", "-c", program, *map(str, words)]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def rows(results, name="runs.csv"):
    with (results / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def figures(results):
    """runs.csv without what depends on the machine."""
    return [{key: value for key, value in row.items() if key not in TIMINGS} for row in rows(results)]
