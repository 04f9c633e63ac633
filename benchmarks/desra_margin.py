"""The table and the chart of DESRA's margin over actuated control, from the results of `desra-margin`.

python benchmarks/desra_margin.py results/desra-margin [--save]
"""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from tables import ROOT, parser_for, publish

import phasewise
from phasewise.plotting import looks_for, paper_style

BASE = "desra-small-grid"
PANELS = {
    "Vehicles that turn, %": {10: "turning-10", 30: BASE, 60: "turning-60"},
    "Link length, m": {100: "length-100", 200: BASE, 400: "length-400"},
    "Sensor noise, %": {0: BASE, 25: "noise-25", 50: "noise-50"},
}
BASELINE, RULES = "actuated", ["desra", "desra-printed"]
CHART = ROOT / "docs" / "images" / "desra-margin.png"


def draw(margins: pd.DataFrame) -> Figure:
    """One panel for each thing that is varied. `margins` has a row a scenario and a column a controller."""
    figure = Figure(figsize=(7, 2.6), layout="constrained")
    all_axes, looks = figure.subplots(1, len(PANELS), sharey=True), looks_for([BASELINE, *RULES])
    for axes, (varied, scenarios) in zip(all_axes, PANELS.items(), strict=True):
        axes.axhline(0, color="grey", lw=0.8)
        for rule in RULES:
            values = margins.loc[list(scenarios.values()), rule]
            axes.plot(
                list(scenarios), values, marker=looks[rule].marker, **looks[rule].line | {"label": rule}
            )
        axes.set(xlabel=varied, xticks=list(scenarios))
    all_axes[0].set_ylabel("Less delay than actuated")
    all_axes[0].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(RULES))
    return figure


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    try:
        runs = phasewise.load(arguments.folder).dropna(subset="delay_s")
    except phasewise.InputError as error:
        parser.error(str(error))
    by_seed = runs.pivot_table("delay_s", ["scenario", "seed"], "controller").dropna().groupby("scenario")
    delays_s, seeds = by_seed.mean(), by_seed.size()
    names = list(dict.fromkeys(name for scenarios in PANELS.values() for name in scenarios.values()))
    finished = {*delays_s.index, *delays_s.columns}
    if lacking := [name for name in (*names, BASELINE, *RULES) if name not in finished]:
        parser.error(f"{arguments.folder} lacks finished runs of {', '.join(lacking)}")
    rows = [
        [f"`{name}`", seeds[name], *(f"{delays_s[label][name]:.1f}" for label in (BASELINE, *RULES))]
        for name in names
    ]
    header = ["Delay, s", "Seeds", *(f"`{label}`" for label in (BASELINE, *RULES))]
    publish("desra-margin", header, rows, save=arguments.save)
    with paper_style():
        figure = draw(1 - delays_s.div(delays_s[BASELINE], axis="index"))
        figure.savefig(CHART if arguments.save else arguments.folder / CHART.name, dpi=150)


if __name__ == "__main__":
    main()
