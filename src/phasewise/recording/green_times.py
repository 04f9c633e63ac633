"""Green times, continuity and the longest reds, from SUMO's record of what the lights showed."""

import csv
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from phasewise.model.clearances import GREEN
from phasewise.model.junction import Junction
from phasewise.recording.columns import Measures, ratio
from phasewise.sumo.xml_files import elements
from phasewise.text.csv_files import Row, open_csv

_RED_LETTERS = "ru"


class SignalHistory:
    """The greens and reds of one signal, added up change by change. Movements are given by index."""

    def __init__(
        self, junction: Junction, measured_from_s: float, write_green: Callable[[Row], None]
    ) -> None:
        self._junction = junction
        self._measured_from_s = measured_from_s
        self._write_green = write_green
        self._links = [movement.links[0] for movement in junction.movements]
        self._letters = " " * len(self._links)
        self._green_since_s: dict[int, float] = {}
        self._red_since_s: dict[int, float] = {}
        self._waiting_since_s: dict[int, float] = {}
        self._reds_s = [0.0] * len(self._links)
        self._ever_green: set[int] = {index for phase in junction.phases for index in phase.movements}
        self.green_s = 0.0
        self.greens = self.activated = self.continued = 0

    def show(self, time_s: float, state: str) -> None:
        """Note that the signal showed `state` from `time_s` on."""
        letters = "".join([state[link] for link in self._links])
        started = 0
        for movement, (old, new) in enumerate(zip(self._letters, letters, strict=True)):
            if old == new:
                continue
            if new in GREEN and old not in GREEN:
                started += 1
                self._green_since_s[movement] = time_s
                self._ever_green.add(movement)
            elif old in GREEN and new not in GREEN:
                self._end_green(movement, time_s)
            if new in _RED_LETTERS:
                self._red_since_s.setdefault(movement, time_s)
            elif old in _RED_LETTERS:
                self._count_red(movement, self._junction.movements[movement].lanes, time_s)
                del self._red_since_s[movement]
        if started and not self._letters.isspace() and time_s >= self._measured_from_s:
            self.activated += len(self._green_since_s)
            self.continued += len(self._green_since_s) - started
        self._letters = letters

    def wait(self, time_s: float, lane: int, since_s: float | None) -> None:
        """Note that a vehicle has stood at a lane's stop line since `since_s`.

        None means that the wait ended.
        """
        if since_s is not None:
            self._waiting_since_s[lane] = since_s
            return
        for movement in self._junction.lanes[lane].movements:
            if movement in self._red_since_s:
                self._count_red(movement, (lane,), time_s)
        del self._waiting_since_s[lane]

    def close(self, end_s: float) -> None:
        for movement in sorted(self._green_since_s):
            self._end_green(movement, end_s)
        for movement in self._red_since_s:
            self._count_red(movement, self._junction.movements[movement].lanes, end_s)

    def longest_reds_s(self) -> list[float | None]:
        """The longest red that a vehicle waited through, for each movement.

        It is None for a movement that never has green, since vehicles in its lane wait for another movement.
        """
        return [round(red_s, 3) if i in self._ever_green else None for i, red_s in enumerate(self._reds_s)]

    def _end_green(self, movement: int, time_s: float) -> None:
        start_s = max(self._green_since_s.pop(movement), self._measured_from_s)
        if time_s > start_s:
            self.greens += 1
            self.green_s += time_s - start_s
            self._write_green((self._junction.id, movement, start_s, round(time_s - start_s, 3)))

    def _count_red(self, movement: int, lanes: Sequence[int], time_s: float) -> None:
        for lane in lanes:
            if lane in self._waiting_since_s:
                start_s = max(self._red_since_s[movement], self._waiting_since_s[lane], self._measured_from_s)
                self._reds_s[movement] = max(self._reds_s[movement], time_s - start_s)


def follow_lights(
    junctions: Sequence[Junction], record: Path, waits: Path, window_s: tuple[float, float], folder: Path
) -> list[SignalHistory]:
    """Write signals.csv and greens.csv in one pass over SUMO's record and the samples of who waited."""
    with (
        open_csv(folder / "signals.csv", ("time_s", "signal", "state")) as write_state,
        open_csv(folder / "greens.csv", ("signal", "movement", "start_s", "green_s")) as write_green,
    ):
        histories = {junction.id: SignalHistory(junction, window_s[0], write_green) for junction in junctions}
        lanes = [
            (histories[junction.id], lane) for junction in junctions for lane in range(len(junction.lanes))
        ]
        samples = _read_waits(waits)
        sample = next(samples, None)

        def catch_up(until_s: float) -> None:
            nonlocal sample
            while sample is not None and sample[0] <= until_s:
                history, lane = lanes[sample[1]]
                history.wait(sample[0], lane, sample[2])
                sample = next(samples, None)

        for time_s, signal, state in _switches(record) if record.exists() else ():
            write_state((time_s, signal, state))
            if signal in histories:
                catch_up(time_s)
                histories[signal].show(time_s, state)
        catch_up(window_s[1])
        for history in histories.values():
            history.close(window_s[1])
    return list(histories.values())


def _read_waits(path: Path) -> Iterator[tuple[float, int, float | None]]:
    with path.open(encoding="utf-8", newline="") as file:
        for time_s, lane, since_s in csv.reader(file):
            yield float(time_s), int(lane), float(since_s) if since_s else None


def signal_measures(histories: Sequence[SignalHistory]) -> Measures:
    reds_s = (red_s for history in histories for red_s in history.longest_reds_s() if red_s is not None)
    return {
        "mean_green_s": ratio(sum(h.green_s for h in histories), sum(h.greens for h in histories)),
        "continuity": ratio(sum(h.continued for h in histories), sum(h.activated for h in histories)),
        "longest_red_s": max(reds_s, default=None),
    }


def _switches(path: Path) -> Iterator[tuple[float, str, str]]:
    """Time, signal and state of each change of lights in SUMO's `SaveTLSSwitchStates` record."""
    shown: dict[str, str] = {}
    for tag, attributes in elements(path):
        # SUMO also writes a line when only the program or the phase's number changes.
        if tag == "tlsState" and shown.get(attributes["id"]) != attributes["state"]:
            shown[attributes["id"]] = attributes["state"]
            yield float(attributes["time"]), attributes["id"], attributes["state"]
