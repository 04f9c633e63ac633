"""Starting and stopping one SUMO, in this process or behind a socket."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from phasewise.errors import SumoError
from phasewise.sumo.install import (
    binary,
    environment,
    error_text,
    import_libsumo,
    import_traci,
    is_another_version,
    library_advice,
)
from phasewise.sumo.traffic import Sumo

Backend = Literal["libsumo", "traci"]

# SUMO still writes its warnings to the error log when told to keep them off the console.
_QUIET = ("--no-warnings", "--no-step-log", "--verbose=false", "--duration-log.statistics=false")
_GUI = ("--start", "--quit-on-end", "--delay=20")
_PORT_TAKEN = "Unable to create listening socket"
_PORT_TRIES = 10
_EXIT_WAIT_S = 10
_STDERR = 2


def is_sumo_failure(error: BaseException) -> bool:
    """Whether traci or libsumo raised the error. Each has its own classes, under the same names."""
    return type(error).__name__ in ("TraCIException", "FatalTraCIError")


def is_refusal(error: BaseException) -> bool:
    """Whether SUMO refused a command and goes on. Importing libsumo swaps traci's class for its own."""
    return type(error).__name__ == "TraCIException"


def backend_in_use(wanted: Backend) -> Backend:
    """The backend that will run. A SUMO of another version than libsumo's runs only behind a socket."""
    return "traci" if is_another_version() else wanted


@contextmanager
def launch(
    arguments: Sequence[str], log: Path, *, backend: Backend = "libsumo", gui: bool = False
) -> Iterator[Sumo]:
    """Run SUMO until the block ends, by when its outputs are complete. Its messages go to `log`.

    A failure of SUMO, at the start or inside the block, is raised as a SumoError in SUMO's words.
    """
    arguments = [*arguments, *_QUIET, "--error-log", str(log)]
    # Errors in the options come before SUMO opens its log.
    console = log.with_suffix(".console")
    console.write_bytes(b"")
    in_process = backend_in_use(backend) == "libsumo" and not gui
    try:
        with (
            _in_process(arguments, console) if in_process else _behind_socket(arguments, console, gui) as sumo
        ):
            yield sumo
    except Exception as error:
        if not is_sumo_failure(error):
            raise
        raise SumoError(_explain(str(error), console, log)) from error
    finally:
        console.unlink(missing_ok=True)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""


def _explain(reason: str, *logs: Path) -> str:
    for text in map(_read, logs):
        if advice := library_advice(text):
            return advice
        if "Error" in text:
            words = error_text(text)
            says_no_more = reason in words or reason.startswith(("Process Error", "Connection "))
            return f"SUMO failed: {words}" if says_no_more else f"SUMO failed: {words}\n{reason}"
    return f"SUMO failed: {reason}"


@contextmanager
def _in_process(arguments: Sequence[str], console: Path) -> Iterator[Sumo]:
    libsumo = import_libsumo()
    if libsumo.isLoaded():
        raise SumoError("libsumo is already running a simulation here. Close it, or use the backend traci.")
    try:
        with _errors_to(console):
            libsumo.start(["sumo", *arguments])
        yield libsumo
    except BaseException:
        # Even a failed start leaves a simulation loaded. The first error is the one to report.
        with suppress(Exception), _errors_to(console):
            libsumo.close()
        raise
    libsumo.close()


@contextmanager
def _errors_to(path: Path) -> Iterator[None]:
    """Catch what compiled code writes to standard error, which `sys.stderr` does not see."""
    if sys.stderr:
        sys.stderr.flush()
    saved = os.dup(_STDERR)
    try:
        with path.open("ab") as file:
            os.dup2(file.fileno(), _STDERR)
        yield
    finally:
        os.dup2(saved, _STDERR)
        os.close(saved)


@contextmanager
def _behind_socket(arguments: Sequence[str], console: Path, gui: bool) -> Iterator[Sumo]:
    traci = import_traci()
    command = [str(binary("sumo-gui" if gui else "sumo")), *arguments, *(_GUI if gui else ())]
    with _serving(command, console) as (process, port):
        connection = traci.connect(port, numRetries=0, host="127.0.0.1", proc=process)
        try:
            connection.getVersion()  # Answered once SUMO has loaded its files, or not at all.
            yield connection
        except Exception:
            with suppress(Exception):
                connection.close(wait=False)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_EXIT_WAIT_S)  # Let it finish its last words.
            raise
        connection.close()


@contextmanager
def _serving(command: Sequence[str], console: Path) -> Iterator[tuple["subprocess.Popen[bytes]", int]]:
    """A SUMO that listens on a port of its own, and does not outlive the block."""
    for _ in range(_PORT_TRIES):
        port = _free_port()
        with console.open("wb") as output:
            process = subprocess.Popen(
                [*command, "--remote-port", str(port)],
                env=environment(),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        try:
            if _comes_to_listen(process, port):
                yield process, port
                return
        finally:
            process.kill()
            process.wait()
        if _PORT_TAKEN not in _read(console):
            break
    reason = error_text(_read(console)) or f"exit status {process.returncode}"
    if "unable to open display" in reason:
        reason += "\nsumo-gui needs a display: run without --gui, or under xvfb-run."
    raise SumoError(_explain(reason, console))


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _comes_to_listen(process: "subprocess.Popen[bytes]", port: int) -> bool:
    """Wait until this very process holds the port: a parallel run may have taken it since it was free."""
    import psutil

    while process.poll() is None:
        with suppress(psutil.NoSuchProcess, psutil.AccessDenied):  # Both are raised of one that just ended.
            sockets = psutil.Process(process.pid).net_connections("tcp4")
            if any(held.status == psutil.CONN_LISTEN and held.laddr[1:] == (port,) for held in sockets):
                return True
        time.sleep(0.01)
    return False
