"""The signal and the time to explain: what the user typed, or else where the run had most trouble."""

import heapq
import math
import re
from collections import defaultdict
from collections.abc import Iterator

from phasewise.build.counts.junction_names import SignalFinder
from phasewise.errors import InputError
from phasewise.explain.stored_run import StoredRun, table
from phasewise.settings.parsing.clock_times import DAY_S, HOUR_S, format_clock, parse_clock, refuse_if_clock
from phasewise.study.unreadable_files import reading
from phasewise.sumo.lane_ids import edge_of, is_internal
from phasewise.text.spelling import find_name, suggestion

_FAILED_AT = re.compile(r"at signal (?P<signal>.+?), (?P<time_s>[\d.e+]+) s\b")


def time_text(time_s: float) -> str:
    """A time in seconds, with its clock time once that is easier to read."""
    return f"{time_s:.10g} s" + (f" ({format_clock(math.floor(time_s))})" if time_s >= HOUR_S else "")


def parse_time(typed: str, run: StoredRun) -> float:
    """The time of `--at`, which is seconds or a clock time, and must lie within the run."""
    begin_s, end_s = run.span_s or (0.0, math.inf)
    time_s = parse_clock(typed)
    if time_s is None:
        try:
            time_s = float(typed.strip().removesuffix("s"))
        except ValueError:
            raise InputError(f"--at {typed}: give seconds, as 600, or a clock time, as 07:30:15") from None
        # 0730 is a clock time, and 10.25 is only taken for seconds if that lies within the run.
        if re.match(r"0\d", typed) or not begin_s <= time_s <= end_s:
            refuse_if_clock(typed)
    elif time_s < begin_s and time_s + DAY_S <= end_s:
        time_s += DAY_S
    if not (math.isfinite(time_s) and begin_s <= time_s <= end_s):
        meant = f" is {time_s:.10g} s, which" if parse_clock(typed) is not None else ""
        span = f", which goes from {time_text(begin_s)} to {time_text(end_s)}" if run.span_s else ""
        raise InputError(f"--at {typed}{meant} is outside the run{span}")
    return time_s


def failure_time_s(run: StoredRun) -> float | None:
    """When the controller of a failed run failed, if its error says."""
    failure = _FAILED_AT.search(run.error or "")
    return float(failure["time_s"]) if failure else None


def choose_signal(typed: str | None, run: StoredRun, *, at_lock: bool) -> tuple[str | None, str]:
    """The signal, and why if it is chosen by default. There is none if a network without signals locked."""
    with reading(run.folder / "network.json.gz"):
        signals = [str(signal["id"]) for signal in run.network["signals"]]
        nearest = _nearest_signal(run, run.lock_lane) if at_lock and run.lock_lane else None
    if not signals and (typed is not None or not at_lock):
        raise InputError(f"{run.title}: its network has no signal to explain")
    if typed is not None:
        return _named_signal(typed, signals, SignalFinder(run.streets.names)), ""
    if len(signals) == 1:
        return signals[0], ""
    if (failure := _FAILED_AT.search(run.error or "")) and failure["signal"] in signals:
        return failure["signal"], "the one whose controller failed"
    if at_lock:
        return nearest, "the nearest to the lock"
    with reading(run.folder / "movements.csv"):
        reds = [
            (float(row["longest_red_s"] or 0), row["signal"]) for row in table(run.folder / "movements.csv")
        ]
    if not reds:
        return signals[0], "the first"
    return max(reds, key=lambda red: red[0])[1], "the one at which a driver had the longest red"


def _named_signal(typed: str, signals: list[str], finder: SignalFinder) -> str:
    """By its id, or by two of its streets."""
    if signal := find_name(typed, signals) or finder.find(typed):
        return signal
    has_streets = any(finder.streets.values())
    remedy = f"choose from {finder.listed(signals)}" if has_streets else suggestion(typed, signals)
    raise InputError(f"--signal {typed}: this network has no such signal; {remedy}")


def _nearest_signal(run: StoredRun, lane: str) -> str | None:
    """The signal in whose junction a lane lies, or else the nearest one down the road."""
    edges = {edge["id"]: edge for edge in run.network["edges"]}
    signal_at = {
        edges[edge]["to"]: signal["id"]
        for signal in run.network["signals"]
        for link in signal["links"]
        if (edge := edge_of(link["lane"])) in edges
    }
    # SUMO names an internal edge :NODE_N.
    start = edge_of(edge_of(lane))[1:] if is_internal(lane) else edges.get(edge_of(lane), {}).get("to")
    return next((signal_at[node] for node in _downstream(run, start) if node in signal_at), None)


def _downstream(run: StoredRun, start: str) -> Iterator[str]:
    """The nodes that can be reached from one, the nearest first."""
    leaving = defaultdict(list)
    for edge in run.network["edges"]:
        leaving[edge["from"]].append(edge)
    ahead, seen = [(0.0, start)], set()
    while ahead:
        distance_m, node = heapq.heappop(ahead)
        if node not in seen:
            seen.add(node)
            yield node
            for edge in leaving[node]:
                heapq.heappush(ahead, (distance_m + edge["length_m"], edge["to"]))
