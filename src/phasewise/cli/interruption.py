"""How the commands that simulate many runs stop when they are told to."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def resumable(folder: Path) -> Iterator[None]:
    """Treat SIGTERM, as a job scheduler sends it, and Ctrl-Break like Ctrl-C, and say how to resume."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGTERM", "SIGBREAK"):
                if number := getattr(signal, name, None):
                    stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        try:
            yield
        except KeyboardInterrupt:
            print(
                f"Interrupted. Finished runs are kept in {folder}; the same command resumes.", file=sys.stderr
            )
            raise
