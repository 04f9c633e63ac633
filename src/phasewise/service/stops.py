"""Ctrl-C, Ctrl-Break, SIGTERM and a closed terminal, as a request that the service can honour safely."""

import os
import signal
import threading
from contextlib import ExitStack, suppress
from typing import Self

_STDERR = 2


class StopRequests:
    """A context that catches and counts requests to stop.

    Each raises KeyboardInterrupt, except the first after `defer`, which is only counted so that it cannot cut
    a message to SUMO in two.
    """

    def __init__(self) -> None:
        self.count = 0
        self._is_deferred = False
        self._restore = ExitStack()

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            numbers = [signal.SIGINT, signal.SIGTERM]
            if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as by nohup
                numbers.append(signal.SIGHUP)
            if hasattr(signal, "SIGBREAK"):  # Ctrl-Break, on Windows
                numbers.append(signal.SIGBREAK)
            for number in numbers:
                self._restore.callback(signal.signal, number, signal.signal(number, self._handle))
        return self

    def __exit__(self, *_: object) -> None:
        self._restore.close()

    def defer(self) -> None:
        self._is_deferred = True

    def _handle(self, *_: object) -> None:
        self.count += 1
        if self.count > 1 or not self._is_deferred:
            raise KeyboardInterrupt
        # Said here, because a paused SUMO may keep the service waiting; print is not safe in a handler.
        with suppress(OSError):
            os.write(_STDERR, b"Stopping. Interrupt again to leave at once, which makes SUMO quit.\n")
