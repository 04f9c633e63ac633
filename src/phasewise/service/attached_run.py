"""The service: join a SUMO, drive its signals, and leave them safe whatever ends the run."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path

from phasewise.errors import InputError, SumoError
from phasewise.service import live_tables
from phasewise.service.connection import join
from phasewise.service.session import Session
from phasewise.service.setup import Setup
from phasewise.service.stops import StopRequests
from phasewise.sumo.backend import is_sumo_failure
from phasewise.sumo.traffic import Sumo

_LARGEST_ORDER = 2**30
_EMPTY_S = 3600
"""With other clients, which may yet add vehicles, the run ends once the network has been empty this long."""
_STATUS_WALL_S = 10

Log = Callable[[str], None]


@dataclass(frozen=True)
class AttachOptions:
    """The command's flags."""

    host: str
    port: int
    order: int
    wait_s: float
    begin_s: float | None
    end_s: float | None
    every_s: float
    seed: int

    def __post_init__(self) -> None:
        begin_s = self.begin_s or 0
        end_s = math.inf if self.end_s is None else self.end_s
        checks = (
            ("--port", self.port, 0 < self.port < 2**16, "SUMO's --remote-port, from 1 to 65535"),
            ("--order", self.order, abs(self.order) <= _LARGEST_ORDER, f"at most {_LARGEST_ORDER}"),
            ("--wait", self.wait_s, 0 < self.wait_s <= 7 * 86400, "seconds, above 0 and at most a week"),
            ("--every", self.every_s, 0 < self.every_s < math.inf, "seconds, above 0"),
            ("--begin", begin_s, 0 <= begin_s < math.inf, "a simulation time in seconds"),
            ("--end", end_s, self.end_s is None or begin_s < end_s < math.inf, f"a time after {begin_s:g} s"),
        )
        problems = [f"{flag} is {value}; give {wanted}" for flag, value, holds, wanted in checks if not holds]
        if problems:
            raise InputError(*problems)


def attach(setup: Setup, options: AttachOptions, folder: Path) -> None:
    """Drive a running SUMO's signals until the run ends.

    An interrupt or failure is raised after the hand-back.
    """
    live_tables.check_writable(folder)
    _say(f"Waiting up to {options.wait_s:g} s for SUMO on {options.host}:{options.port}")
    with StopRequests() as stops:
        sumo = join(options.host, options.port, options.order, options.wait_s)
        stops.defer()
        try:
            earlier = live_tables.set_aside(folder)
            with _logging(folder / live_tables.LOG) as log:
                if earlier:
                    log(f"The files of an earlier run are now in {earlier}")
                _Service(sumo, setup, options, folder, log, stops).run()
        finally:
            # If we leave without closing, SUMO quits on its other clients too. After a second interrupt we do
            # so anyway, since a stalled SUMO would not answer.
            if stops.count < 2:
                with suppress(Exception):
                    sumo.close()


class _Service:
    """The stepping loop of `phasewise attach`, with its log, samples and summary."""

    def __init__(
        self, sumo: Sumo, setup: Setup, options: AttachOptions, folder: Path, log: Log, stops: StopRequests
    ) -> None:
        self._sumo, self._setup, self._options = sumo, setup, options
        self._folder, self._log, self._stops = folder, log, stops
        self._session: Session | None = None
        self._now_s = self._busy_s = self._sample_at_s = 0.0
        self._status_at_s = time.monotonic() + _STATUS_WALL_S
        self._end_s: float | None = None
        self._sumo_version: str | None = None
        self._is_alone = True
        self._failure: Exception | None = None
        self._notes: set[str] = set()

    def run(self) -> None:
        status = "failed"
        try:
            self._serve()
            if self._failure:
                raise self._failure
            if self._stops.count:
                raise KeyboardInterrupt
            status = "ok"
        except KeyboardInterrupt:
            status = "interrupted"
            raise
        except Exception as error:
            self._failure = self._explained(error)
            if self._failure is error:
                raise
            raise self._failure from error
        finally:
            self._summarise(status)

    def _serve(self) -> None:
        sumo, options = self._sumo, self._options
        self._sumo_version = sumo.getVersion()[1]
        session = self._session = Session(sumo, self._setup, options.seed)
        self._now_s = self._busy_s = self._sample_at_s = session.now_s()
        self._is_alone = sumo.simulation.getOption("num-clients") == "1"
        sumos_end_s = sumo.simulation.getEndTime()
        self._end_s = sumos_end_s if options.end_s is None and sumos_end_s >= 0 else options.end_s
        self._check_window()
        self._introduce(session)
        with ExitStack() as files:
            sample = live_tables.LiveTables(sumo, session, self._folder, files).sample
            while not (reason := self._reason_to_stop()):
                self._step(session, sample)
            # SUMO ends with its last client, so a finished run of ours alone needs no hand-back.
            if self._is_alone and not (self._failure or self._stops.count):
                sample(self._now_s)
                self._log(f"Finished at {self._now_s:g} s: {reason}")
                return
            self._log(f"Handing the signals back at {self._now_s:g} s: {reason}")
            session.hand_back()
            while not session.is_handed_back:
                self._step(session, sample)
            self._log(f"The signals are under their own programs at {self._now_s:g} s")

    def _step(self, session: Session, sample: Callable[[float], str]) -> None:
        now_s = self._now_s
        try:
            if now_s >= (self._options.begin_s or 0):
                session.step(now_s)
            if now_s >= self._sample_at_s and not self._failure:
                self._sample_at_s = round(now_s + self._options.every_s, 3)
                self._report(session, sample(now_s))
        except Exception as error:
            # A controller's fault or a full disk must not leave the lights frozen.
            if self._failure or _is_lost(error):
                raise
            self._failure = error
        self._sumo.simulationStep()
        self._now_s = session.now_s()

    def _reason_to_stop(self) -> str | None:
        if self._failure:
            return str(self._failure)
        if self._stops.count:
            return "interrupted"
        if self._end_s is not None:
            return "the end is reached" if self._now_s >= self._end_s else None
        if self._sumo.simulation.getMinExpectedNumber():
            self._busy_s = self._now_s
        elif self._is_alone or self._now_s - self._busy_s >= _EMPTY_S:
            return "the network is empty"
        return None

    def _check_window(self) -> None:
        begin_s = max(self._now_s, self._options.begin_s or 0)
        if self._end_s is not None and self._end_s <= begin_s:
            raise InputError(
                f"control would begin at {begin_s:g} s and end at {self._end_s:g} s; "
                "--begin and --end are simulation times, not durations"
            )

    def _introduce(self, session: Session) -> None:
        driven = session.network.driven
        begin_s = max(self._now_s, self._options.begin_s or 0)
        self._log(f"Joined {self._sumo_version} at {self._now_s:g} s; measures go to {self._folder}")
        self._log(
            f"{self._setup.label} drives {len(driven)} signal{'s' * (len(driven) > 1)} from {begin_s:g} s"
        )
        for name, reason in session.network.left_alone.items():
            self._log(f"Signal {name} keeps its own program: {reason}")

    def _report(self, session: Session, traffic: str) -> None:
        for note in session.driver.notes if session.driver else ():
            if note not in self._notes:
                self._notes.add(note)
                self._log(note)
        if time.monotonic() >= self._status_at_s:
            self._status_at_s = time.monotonic() + _STATUS_WALL_S
            self._log(f"At {self._now_s:g} s: {traffic}")

    def _explained(self, error: Exception) -> Exception:
        saved = f"The measures until then are in {self._folder}."
        if _is_lost(error):
            return SumoError(f"SUMO went away at {self._now_s:g} s; its own output may say why. {saved}")
        if is_sumo_failure(error):
            return SumoError(f"SUMO refused a command at {self._now_s:g} s: {error} {saved}")
        return error

    def _summarise(self, status: str) -> None:
        session, setup = self._session, self._setup
        driver = session.driver if session else None
        summary: dict[str, object] = {
            "phasewise": version("phasewise"),
            "sumo": self._sumo_version,
            "status": status,
            "error": str(self._failure) if self._failure else None,
            "time_s": self._now_s,
            "handed_back": bool(session and session.is_handed_back),
            "controller": setup.label,
            "parameters": setup.parameters.model_dump(mode="json", by_alias=True),
            **setup.rules.model_dump(mode="json", by_alias=True),
            "options": asdict(self._options),
            "driven": [junction.id for junction in session.network.driven] if session else [],
            "overrules": driver.overrules if driver else 0,
            "overrules_by_rule": dict(driver.overrules_by_rule) if driver else {},
            "counts": dict(driver.counts) if driver else {},
        }
        live_tables.write_summary(self._folder, summary)


def _is_lost(error: Exception) -> bool:
    return type(error).__name__ == "FatalTraCIError" or isinstance(error, ConnectionError)


def _say(line: str) -> None:
    with suppress(OSError):  # The terminal may have been closed.
        print(line, file=sys.stderr, flush=True)


@contextmanager
def _logging(path: Path) -> Iterator[Log]:
    with path.open("ab", buffering=0) as file:

        def log(message: str) -> None:
            _say(message)
            with suppress(OSError):  # A full disk must not stop the hand-back.
                file.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {message}\n".encode(errors="replace"))

        yield log
