"""Runs' time series on one common clock, although runs without a set end differ in length."""

from dataclasses import dataclass

import numpy as np

from phasewise.report.pooling import ACCRUED, COUNTS, LEVELS, Floats, Pools

SAMPLE_S = 30.0
# A mean over a short time shows the signals' cycle and hides the trend.
INTERVALS_S = (SAMPLE_S, 60.0, 120.0, 600.0, 3600.0)
FEWEST_INTERVALS = 12


@dataclass(frozen=True)
class Series:
    """The time series of several runs on common intervals. `values` is by controller, seed and measure."""

    begin_s: float
    interval_s: float
    ends_s: Floats
    values: dict[str, dict[int, dict[str, Floats]]]

    def busiest_s(self, label: str, seed: int) -> float:
        """The middle of the interval in which a run had the most vehicles in the network."""
        peak = int(np.argmax(self.values[label][seed]["vehicles"]))
        return float(self.ends_s[peak]) - self.interval_s / 2


def align(pools: Pools) -> Series:
    """Average each run over common intervals. After a run's end, its network counts as empty."""
    times = [run["time_s"] for pool in pools.values() for run in pool.series.values()]
    begin_s = max(0.0, min(float(time_s[0]) for time_s in times) - SAMPLE_S)
    end_s = max(float(time_s[-1]) for time_s in times)
    span_s = max(end_s - begin_s, 1.0)
    interval_s = max((each for each in INTERVALS_S if span_s >= each * FEWEST_INTERVALS), default=SAMPLE_S)
    # A short remainder joins the last interval, since on its own its noise would look like a trend.
    ends_s = np.append(begin_s + interval_s * np.arange(1, round(span_s / interval_s)), end_s)
    values = {
        label: {seed: _resample(run, begin_s, ends_s) for seed, run in pool.series.items()}
        for label, pool in pools.items()
    }
    return Series(begin_s, interval_s, ends_s, values)


def _resample(run: dict[str, Floats], begin_s: float, ends_s: Floats) -> dict[str, Floats]:
    time_s = run["time_s"]
    interval = np.searchsorted(ends_s, time_s)
    values = {}
    for name in LEVELS:
        known = np.isfinite(run[name])
        sums = np.bincount(interval[known], run[name][known], minlength=len(ends_s))
        samples = np.bincount(interval[known], minlength=len(ends_s))
        when_empty = np.nan if name == "speed_kmh" else 0.0
        values[name] = np.where(samples > 0, sums / samples.clip(1), when_empty)
    for name in COUNTS:
        values[name] = np.interp(ends_s, time_s, run[name])
    lengths_s = np.diff(ends_s, prepend=begin_s).clip(1e-9)
    delay_veh_s = np.interp(ends_s, time_s, sum(np.nancumsum(run[name]) for name in ACCRUED))
    values["delay_veh_min_per_min"] = np.diff(delay_veh_s, prepend=0.0) / lengths_s
    return values
