"""From the discharge of standing queues to a triangular diagram and a lost time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, harmonic_mean, stdev

from phasewise.model.junction import Turn
from phasewise.model.rules import Calibration, Diagram

STARTING_VEHICLES = 4
"""The first vehicles of a queue are still gathering speed at the line, so their headways are left out."""
FEWEST_QUEUES = 5


@dataclass(frozen=True)
class Discharge:
    """One standing queue, released by one green."""

    spacing_m: float
    """From front to front while it stood."""
    green_s: float
    change_s: float
    """The yellow and all-red that followed."""
    crossings_s: Sequence[float]
    """When each vehicle crossed the line, from the start of green."""
    speeds_mps: Sequence[float]
    """The speed of each vehicle as it crossed the line."""
    outlasted_green: bool
    states: Sequence[tuple[float, float]] = ()
    """Spacing in m and speed in m/s of followers before the line."""

    @property
    def saturated(self) -> int:
        """The number of headways at the saturation flow."""
        return sum(time_s <= self.green_s for time_s in self.crossings_s) - STARTING_VEHICLES

    @property
    def saturated_s(self) -> float:
        first = STARTING_VEHICLES - 1
        return self.crossings_s[first + self.saturated] - self.crossings_s[first]


@dataclass(frozen=True)
class Fit:
    """One turn's flow-density diagram and lost time, as fitted to `discharges`."""

    discharges: Sequence[Discharge]
    saturation_vph: float
    margin_vph: float
    """Half the width of the saturation flow's 95% interval."""
    critical_density_vpkm: float
    jam_density_vpkm: float
    lost_time_s: float

    @property
    def speed_kmh(self) -> float:
        return self.saturation_vph / self.critical_density_vpkm


def fit(discharges: Sequence[Discharge]) -> Fit | None:
    """Fit a diagram and a lost time to queue discharges; None if too few reached a steady flow."""
    from scipy.special import stdtrit

    used = [one for one in discharges if one.saturated > 0 and one.outlasted_green]
    if len(used) < FEWEST_QUEUES:
        return None
    headways = sum(one.saturated for one in used)
    headway_s = sum(one.saturated_s for one in used) / headways
    # Headways within a queue depend on each other, so the queues are the sample.
    residuals_s = [one.saturated_s - one.saturated * headway_s for one in used]
    error_s = stdev(residuals_s) * math.sqrt(len(used)) / headways
    speeds_mps = [speed for one in used for speed in one.speeds_mps[STARTING_VEHICLES:][: one.saturated]]
    return Fit(
        discharges=used,
        saturation_vph=3600 / headway_s,
        margin_vph=3600 / headway_s**2 * error_s * float(stdtrit(len(used) - 1, 0.975)),
        critical_density_vpkm=1000 / (headway_s * harmonic_mean(speeds_mps)),
        jam_density_vpkm=1000 / fmean(one.spacing_m for one in used),
        lost_time_s=fmean(one.green_s + one.change_s - len(one.crossings_s) * headway_s for one in used),
    )


def as_calibration(fits: Mapping[Turn, Fit], before: Calibration) -> Calibration:
    """A copy of `before` with the measured values put in. Its lost time is the mean over the turns."""
    diagrams: dict[str, Diagram] = {
        turn: Diagram(
            saturation_flow=round(one.saturation_vph),
            critical_density=round(one.critical_density_vpkm, 1),
            jam_density=round(one.jam_density_vpkm, 1),
        )
        for turn, one in fits.items()
    }
    lost_time_s = round(max(fmean(one.lost_time_s for one in fits.values()), 0.0), 1)
    return before.model_copy(update={**diagrams, "lost_time": lost_time_s})
