"""Tells the user how a batch is going: a bar on a terminal, plain lines in a log."""

import contextlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from phasewise.text.spelling import plural

if TYPE_CHECKING:
    import rich.progress


class Progress:
    """The progress display of a batch. It writes to standard error; standard output is for results."""

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        self._said: set[str] = set()
        self._bar: rich.progress.Progress | None = None
        self._total = 0
        self._done = 0

    def say(self, text: str) -> None:
        """Print something that the user must know, even with `quiet`."""
        if self._bar:
            self._bar.console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)
        else:
            print(text, file=sys.stderr, flush=True)

    def notes(self, notes: Iterable[str]) -> None:
        """Print the notes that have not been printed yet in this batch."""
        for note in notes:
            if note not in self._said and not self._quiet:
                self._said.add(note)
                self.say(f"note: {note}")

    @contextlib.contextmanager
    def running(self, total: int, reused: int, where: str) -> Iterator[None]:
        self._total, self._done = total, 0
        if not self._quiet:
            self.say(f"{plural(total, 'run')} {where}" + (f"; reusing {reused} finished" if reused else ""))
            if total and sys.stderr.isatty():
                self._bar = _new_bar(total)
        try:
            with self._bar or contextlib.nullcontext():
                yield
        finally:
            self._bar = None

    def under_way(self, runs: float) -> None:
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=self._done + runs, done=self._done)

    def ended(self, title: str, measures: Mapping[str, Any]) -> None:
        self._done += 1
        status, delay_s = measures["status"], measures.get("delay_s")
        if status != "failed" and (self._quiet or (self._bar and status == "ok")):
            return
        if status == "failed":
            detail = f"failed: {measures['error']}"
        else:
            detail = status if delay_s is None else f"{status}, delay {delay_s:.1f} s"
        self.say(f"[{self._done:{len(str(self._total))}}/{self._total}] {title}: {detail}")


def _new_bar(total: int) -> "rich.progress.Progress":
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(),
        progress.TextColumn("{task.fields[done]}/{task.total} runs"),
        progress.TimeElapsedColumn(),
        progress.TextColumn("elapsed,"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        speed_estimate_period=600,
    )
    bar.add_task("runs", total=total, done=0)
    return bar
