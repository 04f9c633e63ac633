"""Joining a SUMO that listens on a port, within a bounded time."""

import socket
import threading
import time
from concurrent.futures import Future
from contextlib import suppress

from phasewise.errors import InputError, SumoError
from phasewise.sumo.traffic import Sumo

_RETRY_S = 0.1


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
    with suppress(TimeoutError):
        return outcome.result(wait_s)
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
    from traci.connection import Connection

    while time.monotonic() < deadline_s:
        try:
            # traci.connect would hide the reason for a failure.
            return Connection(host, port, None, None, False)
        except (socket.gaierror, UnicodeError) as error:
            raise InputError(f"--host: {host!r} is no known host name or IPv4 address ({error})") from error
        except OSError:
            time.sleep(_RETRY_S)
    raise TimeoutError


def _introduce(connection: Sumo, address: str, order: int) -> None:
    import traci

    try:
        # Sent even when alone: among several clients, SUMO quits if anything else comes first.
        connection.setOrder(order)
        connection.simulation.getTime()
    except traci.TraCIException as error:
        with suppress(Exception):
            connection.close()
        raise InputError(
            f"--order {order}: SUMO refuses it ({error}); give one that no other client has"
        ) from error
    except Exception as error:
        raise SumoError(
            f"{address} ended the connection before the simulation began ({error}). "
            "If it is SUMO, its own output gives the reason."
        ) from error
