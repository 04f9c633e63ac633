"""From a stored run to its explanation: settles the moment, repeats the run if need be, and tells."""

from collections.abc import Callable, Iterator
from pathlib import Path

from phasewise.explain.lock_story import lock_sections
from phasewise.explain.moment import choose_signal, failure_time_s, parse_time, time_text
from phasewise.explain.onlooker import Watch
from phasewise.explain.repeat import NotRepeatableError, Repeat, repeat_run
from phasewise.explain.sections import StoryPart, lay_out
from phasewise.explain.signal_record import SignalRecord
from phasewise.explain.signal_story import SignalStory
from phasewise.explain.stored_run import ChosenRun, table
from phasewise.recording.recorded_queues import GRIDLOCK_S
from phasewise.study.stored_trace import has_trace
from phasewise.study.unreadable_files import reading
from phasewise.sumo.paths import scratch_folder

_LEAST_AFTERMATH_S = 120.0


def explain(choice: ChosenRun, signal: str | None, at: str | None, announce: Callable[[str], None]) -> str:
    """The story of a signal at a time, as the user typed them. `announce` is told before a long wait."""
    with scratch_folder() as scratch:
        return lay_out(_Explanation(choice, signal, at).sections(scratch, announce))


class _Explanation:
    """Gathers the remarks on what was chosen and why, which head the story."""

    def __init__(self, choice: ChosenRun, signal: str | None, at: str | None) -> None:
        run = self._run = choice.run
        self._remarks = [choice.others]
        self._at_s = run.lock_s if at is None else parse_time(at, run)
        self._lock_s = run.lock_s if run.lock_s is not None and run.lock_s <= (self._at_s or 0.0) else None
        """When the run locked, unless the moment is before that."""
        self._signal, why = choose_signal(signal, run, at_lock=self._lock_s is not None)
        if why and self._signal:
            self._remarks.append(f"The signal is {why}; --signal chooses another.")
        if run.lock_s is not None and self._lock_s is None:
            self._remarks.append(f"The run locked at {time_text(run.lock_s)}; leave out --at to see why.")
        if run.error:
            self._remarks.append(f"The run failed: {run.error}")
            if (failed_s := failure_time_s(run)) is not None:
                self._at_s = failed_s if self._at_s is None else min(self._at_s, failed_s)
        # Long enough after the moment to see whoever waits then get a green.
        self._aftermath_s = max(_LEAST_AFTERMATH_S, min(run.max_red_s, GRIDLOCK_S))

    def sections(self, scratch: Path, announce: Callable[[str], None]) -> Iterator[StoryPart]:
        run, signal = self._run, self._signal
        record = SignalRecord(run.folder, signal) if signal else None
        repeat = None
        if self._lock_s is not None or not (record and record.has_waits):
            announce(f"Repeating {run.title}; the stored results stay as they are")
            repeat = self._repeat(scratch)
        if signal and repeat and (repeat.differs or not has_trace(run.folder)):
            record = SignalRecord(repeat.folder, signal)
        at_s = self._settle_moment(record, repeat)

        place = f": signal {signal} at {time_text(at_s)}" if signal else ""
        yield StoryPart(run.title + place, self._remarks)
        if repeat and self._lock_s is not None:
            with reading(run.folder / "trips.csv"):
                trips = [] if repeat.differs else table(run.folder / "trips.csv")
                arrivals_s = {trip["id"]: float(trip["arrival_s"]) for trip in trips if trip["arrival_s"]}
            yield from lock_sections(repeat.sightings.chain, self._lock_s, arrivals_s)
        if record:
            seen = repeat.sightings if repeat else None
            is_then = seen and seen.time_s is not None and 0 <= at_s - seen.time_s < 2
            standing = seen.standing if seen and is_then else None
            yield from SignalStory(record, at_s, at_s + self._aftermath_s, standing).sections()
        if signal and (streets := list(run.streets.lines(signal))):
            yield StoryPart("Streets", streets)

    def _repeat(self, scratch: Path) -> Repeat | None:
        """The repeat. If there can be none, a trace that was kept must do."""
        run, at_s = self._run, self._at_s
        until_s = None
        if at_s is not None:
            until_s = max(
                at_s + self._aftermath_s, 0.0 if self._lock_s is None else self._lock_s + GRIDLOCK_S
            )
        watch = Watch(signal=self._signal, at_s=at_s, until_s=until_s, lock_s=self._lock_s)
        try:
            repeat = repeat_run(run, watch, scratch)
        except NotRepeatableError as error:
            if not has_trace(run.folder):
                raise
            self._remarks.append(f"warning: only the trace that was kept is told, since {error}")
            return None
        warning = f"warning: {repeat.remark} What follows is the repeat's story, not the stored run's."
        self._remarks.append(warning if repeat.differs else repeat.remark)
        return repeat

    def _settle_moment(self, record: SignalRecord | None, repeat: Repeat | None) -> float:
        if self._at_s is not None:
            return self._at_s
        self._remarks.append(
            "The moment is the end of the longest wait at this signal; --at chooses another."
        )
        if record and record.has_waits:
            decisions = [row.decision for row in record.trace]
            return max(decisions, key=lambda each: max(each.waiting.values(), default=0.0)).time_s
        if repeat and repeat.sightings.time_s is not None:
            return repeat.sightings.time_s
        self._remarks.pop()
        return record.trace[-1].decision.time_s if record and record.trace else 0.0
