"""The analytic model's delay beside SUMO's, from the runs of `phasewise run timing-validation`.

    python benchmarks/timing_validation.py results/timing-validation [--plot FILE] [--save]

Exits with 1 if total delay is over 15% from the model's anywhere up to a degree of saturation of 0.85.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from tables import parser_for, publish

import phasewise
from phasewise.model.generator import NetworkGenerator
from phasewise.settings.experiment import load_scenarios
from phasewise.settings.scenario import Scenario
from phasewise.study.comparison import mean_interval
from phasewise.timing import CriticalApproach, Timing

TOLERANCE = 0.15
UP_TO_SATURATION = 0.85
LANES = {"south": 1, "west": 3}
"""In the order of the phases."""
UNDELAYED_S = 2.0
"""SUMO's drivers lose up to this much on a free road."""
HEADER = (
    *("Case", "Saturation", "Total delay: model", "Total delay: SUMO", "Error"),
    *("SD: model", "SD: SUMO", "Bins: model", "Bins: SUMO"),
)


class Case(NamedTuple):
    name: str
    model: Timing
    delays_s: list["pd.Series[float]"]
    """Of every vehicle, for each seed."""
    cycles: float

    @property
    def total_delay_veh_s(self) -> tuple[float, float, float]:
        return mean_interval(seed.sum() / self.cycles for seed in self.delays_s)

    @property
    def error(self) -> float:
        return self.total_delay_veh_s[0] / self.model.total_delay_veh_s - 1


def model_of(scenario: Scenario) -> Timing:
    """The scenario's own plan, with its stated flows and its calibration."""
    network, demand, measured = scenario.network, scenario.demand, scenario.calibration
    assert isinstance(network, NetworkGenerator) and network.greens
    assert demand and isinstance(demand.flow, dict)
    approaches = []
    for side, lanes in LANES.items():
        flow_vph = demand.flow[side]
        assert isinstance(flow_vph, float)
        saturation_vph = lanes * measured.through.saturation_flow
        approaches.append(CriticalApproach(flow_vph, saturation_vph, lost_time_s=measured.lost_time))
    change_s = (scenario.signals.yellow or 0) + (scenario.signals.all_red or 0)
    return Timing(approaches, [green_s + change_s for green_s in reversed(network.greens)])


def read_cases(folder: Path) -> list[Case]:
    runs = phasewise.load(folder)
    cases = []
    for scenario in load_scenarios("timing-validation"):
        own = runs[(runs["scenario"] == scenario.name) & (runs["status"] != "failed")]
        if delays_s := [pd.read_csv(folder / name / "trips.csv")["delay_s"] for name in own["run_dir"]]:
            assert scenario.demand and scenario.demand.until
            model = model_of(scenario)
            cycles = (scenario.demand.until - scenario.time.warmup) / model.cycle_s
            cases.append(Case(scenario.name, model, delays_s, cycles))
    if not cases:
        raise phasewise.InputError(f"{folder} holds no run of timing-validation")
    return cases


def row(case: Case) -> list[str]:
    model, every_s = case.model, pd.concat(case.delays_s)
    total, _, total_high = case.total_delay_veh_s
    spread, _, spread_high = mean_interval(seed.std() for seed in case.delays_s)
    edges_s = (UNDELAYED_S, min(model.effective_red_s))
    expected = np.diff([0, *map(model.share_delayed_at_most, edges_s), 1])
    found = np.diff([0, *((every_s <= edge_s).mean() for edge_s in edges_s), 1])
    return [
        case.name,
        f"{max(model.degree_of_saturation):.2f}",
        f"{model.total_delay_veh_s:.0f}",
        f"{total:.0f} ± {total_high - total:.0f}",
        f"{case.error:+.1%}",
        f"{model.delay_sd_s:.1f}",
        f"{spread:.1f} ± {spread_high - spread:.1f}",
        *(" / ".join(f"{100 * share:.0f}" for share in shares) for shares in (expected, found)),
    ]


def draw(cases: list[Case], path: Path) -> None:
    """The cumulative distribution of delay, a panel a case."""
    from matplotlib.figure import Figure

    from phasewise.plotting import COLOURS, paper_style

    with paper_style():
        figure = Figure(figsize=(9, 2 * -(-len(cases) // 5)), layout="constrained")
        for place, case in enumerate(cases, 1):
            axes = figure.add_subplot(-(-len(cases) // 5), 5, place, title=case.name, ylim=(0, 1.02))
            times_s = np.linspace(0, 1.4 * max(case.model.effective_red_s), 200)
            every_s = np.sort(np.concatenate(case.delays_s))
            axes.plot(times_s, np.searchsorted(every_s, times_s) / len(every_s), color=COLOURS[0])
            axes.plot(times_s, [case.model.share_delayed_at_most(s) for s in times_s], "--", color=COLOURS[1])
        figure.legend(["SUMO", "model"], loc="outside upper right", ncols=2)
        figure.supxlabel("Delay (s)")
        figure.supylabel("Share of vehicles delayed no more")
        figure.savefig(path, dpi=110)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plot", type=Path, help="draw the distributions into this picture")
    arguments = parser.parse_args()
    try:
        cases = read_cases(arguments.folder)
    except phasewise.InputError as error:
        parser.error(str(error))
    publish("timing-validation", HEADER, map(row, cases), save=arguments.save)
    if arguments.plot:
        draw(cases, arguments.plot)
    judged = [case for case in cases if max(case.model.degree_of_saturation) <= UP_TO_SATURATION]
    missed = [case.name for case in judged if abs(case.error) > TOLERANCE]
    print(f"\n{len(judged) - len(missed)} of {len(judged)} cases are within {TOLERANCE:.0%}.", *missed)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
