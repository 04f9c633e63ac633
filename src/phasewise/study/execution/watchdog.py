"""Ends a simulation process, and all that it started, as soon as the command that owns it is gone.

Run as `python watchdog.py PID SCRATCH`, with a pipe from the owner as its input. The system closes that pipe
however the owner ends, SIGKILL included. A thread in the simulation could not do this job, since a hung
libsumo never lets go of the interpreter. It imports little, because one is started for every run.
"""

import os
import shutil
import signal
import sys

STOP = b"stop\n"
ALREADY_ENDED = b"ended\n"


def main(pid: int, scratch: str) -> None:
    if hasattr(signal, "SIGBREAK"):
        # Unlike Ctrl-C, Windows sends Ctrl-Break to every process group of the console.
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    word = sys.stdin.buffer.readline()
    if sys.platform == "win32":
        import subprocess

        if word != ALREADY_ENDED:
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(pid)], capture_output=True, check=False)
    else:
        import contextlib

        # Even a process that has ended can leave children in its group.
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
    # A dying process can still add a file, which makes one attempt fail.
    for _ in range(3):
        shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
