"""The files of an attached run. Rows are flushed as they come, so that others can read along."""

import json
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from tempfile import TemporaryFile

from phasewise.errors import InputError
from phasewise.model.junction import Junction
from phasewise.model.rules import SensorSettings
from phasewise.renaming import rename
from phasewise.sensing.imperfections import Quality
from phasewise.sensing.sensed_queues import lane_queue_m
from phasewise.service.session import Session
from phasewise.sumo.traffic import HALTING_MPS, Sumo
from phasewise.text.csv_files import open_csv

FORMAT = 1
LOG, SUMMARY, NETWORK, SIGNALS = FILES = ("attach.log", "attach.json", "network.csv", "signals.csv")
_NETWORK_COLUMNS = ("time_s", "vehicles", "halting", "blocked", "speed_kmh", "overrules")
_SIGNAL_COLUMNS = ("time_s", "signal", "state", "vehicles", "halting", "mean_queue_m", "max_queue_m")


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written.

    Call it before joining: SUMO ends when its only client leaves.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"--out: cannot write in {folder}: {error.strerror}; choose another folder"
        ) from error


def set_aside(folder: Path) -> Path | None:
    """Move the files of an earlier run into a numbered subfolder, and return that."""
    found = [folder / name for name in FILES if (folder / name).exists()]
    if not found:
        return None
    earlier = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
    earlier.mkdir()
    for path in found:
        rename(path, earlier / path.name)
    return earlier


def write_summary(folder: Path, summary: dict[str, object]) -> None:
    (folder / SUMMARY).write_text(
        json.dumps({"format": FORMAT, **summary}, indent=2) + "\n", encoding="utf-8"
    )


class LiveTables:
    """Writes network.csv and signals.csv from all the traffic, without using the controller's sensors."""

    def __init__(self, sumo: Sumo, session: Session, folder: Path, files: ExitStack) -> None:
        self._sumo, self._session, self._traffic = sumo, session, session.traffic
        self._perfect = Quality(SensorSettings(), session.traffic, 0)
        self._write_network = files.enter_context(open_csv(folder / NETWORK, _NETWORK_COLUMNS, flush=True))
        self._write_signal = files.enter_context(open_csv(folder / SIGNALS, _SIGNAL_COLUMNS, flush=True))

    def sample(self, now_s: float) -> str:
        """Write one moment's rows, and describe it in a few words."""
        speeds_mps = list(map(self._traffic.speed_mps, self._traffic.vehicle_ids()))
        halting = sum(speed < HALTING_MPS for speed in speeds_mps)
        blocked = len(self._sumo.simulation.getPendingVehicles())
        speed_kmh = round(3.6 * sum(speeds_mps) / len(speeds_mps), 2) if speeds_mps else None
        overrules = self._session.driver.overrules if self._session.driver else 0
        rows = [(now_s, *self._signal_row(junction)) for junction in self._session.network.driven]
        self._write_network((now_s, len(speeds_mps), halting, blocked, speed_kmh, overrules))
        for row in rows:
            self._write_signal(row)
        return f"{len(speeds_mps)} vehicles, {halting} halting, {blocked} waiting to enter"

    def _signal_row(self, junction: Junction) -> tuple[object, ...]:
        traffic = self._traffic
        lanes = {segment.lane_id for approach in junction.approaches for segment in approach.segments}
        queues_m = [lane_queue_m(lane, traffic, self._perfect) for lane in junction.lanes] or [0.0]
        return (
            junction.id,
            self._sumo.trafficlight.getRedYellowGreenState(junction.id),
            sum(len(traffic.vehicles_on(lane)) for lane in lanes),
            sum(map(traffic.halting_on, lanes)),
            round(sum(queues_m) / len(queues_m), 2),
            round(max(queues_m), 2),
        )
