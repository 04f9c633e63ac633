"""Times commands that take turns, so that a machine whose speed drifts treats them all alike."""

import subprocess
import sys
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

import psutil

TURN_S = 0.25
Command = Sequence[object]


def times_by_turns(
    jobs: Sequence[Sequence[Command]], variables: Mapping[str, str], expected_s: Sequence[float] = ()
) -> list[float]:
    """The wall time of each job's commands, one after another. Only one job runs at any moment.

    The jobs get turns in proportion to their expected times, so that they end together; by default alike.
    """
    times_s, expected_s = [0.0] * len(jobs), expected_s or [1.0] * len(jobs)
    unfinished = {number: _turns(job, variables) for number, job in enumerate(jobs)}
    try:
        while unfinished:
            number = min(unfinished, key=lambda job: times_s[job] / expected_s[job])
            started_s = time.perf_counter()
            if not next(unfinished[number], False):
                del unfinished[number]
            times_s[number] += time.perf_counter() - started_s
    finally:
        for turns in unfinished.values():
            turns.close()
    return times_s


def _turns(commands: Sequence[Command], variables: Mapping[str, str]) -> Generator[bool, None, None]:
    """Runs the commands for one turn at each `next`."""
    for command in commands:
        words = [str(word) for word in command]
        with subprocess.Popen(
            words, env=variables, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process:
            while (errors := _errors_once_ended(process)) is None:
                with _suspended(psutil.Process(process.pid)):
                    yield True
        exit_on_failure(words, process.returncode, errors)


def exit_on_failure(words: Sequence[str], status: int, errors: str) -> None:
    if status:
        sys.exit(f"{' '.join(words)} failed:\n{errors}")


def _errors_once_ended(process: "subprocess.Popen[str]") -> str | None:
    try:
        return process.communicate(timeout=TURN_S)[1]
    except subprocess.TimeoutExpired:
        return None


@contextmanager
def _suspended(root: psutil.Process) -> Iterator[None]:
    """Hold a process and all that it has started, including any child that it starts meanwhile."""
    held: set[psutil.Process] = set()
    try:
        while running := {root, *root.children(recursive=True)} - held:
            held |= running
            for process in running:
                with suppress(psutil.NoSuchProcess):
                    process.suspend()
        yield
    finally:
        for process in held:
            with suppress(psutil.NoSuchProcess):
                process.resume()
