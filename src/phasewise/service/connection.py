"""Joining a SUMO that listens on a port, within a bounded time."""

import select
import socket
import threading
import time
from concurrent.futures import Future, wait
from contextlib import suppress

from phasewise.errors import InputError, SumoError
from phasewise.sumo.backend import is_refusal
from phasewise.sumo.install import import_traci
from phasewise.sumo.traffic import Sumo

_RETRY_S = 0.1
_WAKE_S = 0.1
"""On Windows, Ctrl-C is not noticed until a wait is over, so no single wait is longer than this."""


def join(host: str, port: int, order: int, wait_s: float) -> Sumo:
    """A connection on which SUMO has answered, which it does once all its clients are there."""
    connected = threading.Event()
    outcome: Future[Sumo] = Future()
    deadline_s = time.monotonic() + wait_s

    def attempt() -> None:
        try:
            connection = _connect(host, port, deadline_s)
            connected.set()
            _introduce(connection, f"{host}:{port}", order)
            outcome.set_result(connection)
        except Exception as error:
            outcome.set_exception(error)

    # traci's calls have no timeout, so they run in a thread that can be left behind.
    threading.Thread(target=attempt, daemon=True).start()
    while not outcome.done() and time.monotonic() < deadline_s:
        wait([outcome], _WAKE_S)
    with suppress(TimeoutError):
        return outcome.result(0)
    if connected.is_set():
        raise SumoError(
            f"{host}:{port} took the connection but did not answer within {wait_s:g} s. SUMO answers once it "
            "has loaded its files and all of --num-clients have joined, and sumo-gui once it is started "
            "(--start). To wait longer, raise --wait."
        )
    raise SumoError(
        f"no SUMO listened on {host}:{port} within {wait_s:g} s. Start it with --remote-port {port}, "
        "or raise --wait. A SUMO that has all its clients takes no more: count this one in --num-clients."
    )


def _connect(host: str, port: int, deadline_s: float) -> Sumo:
    import_traci()
    from traci.connection import Connection

    class InterruptibleConnection(Connection):  # type: ignore[misc]
        """A paused SUMO, or one that waits for another client, can take any time to answer."""

        def _recvExact(self) -> object:  # noqa: N802
            while self._socket and not select.select([self._socket], [], [], _WAKE_S)[0]:
                pass
            return super()._recvExact()

    while time.monotonic() < deadline_s:
        try:
            # traci.connect would hide the reason for a failure.
            return InterruptibleConnection(host, port, None, None, False)
        except (socket.gaierror, UnicodeError) as error:
            raise InputError(f"--host: {host!r} is no known host name or IPv4 address ({error})") from error
        except OSError:
            time.sleep(_RETRY_S)
    raise TimeoutError


def _introduce(connection: Sumo, address: str, order: int) -> None:
    try:
        # Sent even when alone: among several clients, SUMO quits if anything else comes first.
        connection.setOrder(order)
        connection.simulation.getTime()
    except Exception as error:
        if is_refusal(error):
            with suppress(Exception):
                connection.close()
            raise InputError(
                f"--order {order}: SUMO refuses it ({error}); give one that no other client has"
            ) from error
        raise SumoError(
            f"{address} ended the connection before the simulation began ({error}). "
            "If it is SUMO, its own output gives the reason."
        ) from error
