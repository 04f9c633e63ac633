"""The verdict, the choice of cases and the overview's figures, on made-up tables of runs."""

from pathlib import Path

import pandas as pd
import pytest

from phasewise.errors import InputError
from phasewise.plotting import looks_for
from phasewise.report.cases import choose_detailed, find_cases
from phasewise.report.charts.seeds import seeds_by_case
from phasewise.report.charts.sweeps import sweep_charts
from phasewise.report.verdict import verdict
from phasewise.study.comparison import compare_results
from phasewise.study.results import Results

BASE = [40, 50, 60, 50]
BETTER = [30, 41, 49, 40]
WORSE = [51, 60, 69, 60]
NOISY = [20, 70, 45, 57]


def runs(scenario="town", sweep=None, **delays):
    """A delay of None is a failed run, and a negative one gridlocked."""
    return [
        {"scenario": scenario, "controller": label, "seed": seed, **(sweep or {})}
        | {"status": "failed" if delay is None else "gridlock" if delay < 0 else "ok"}
        | {"delay_s": delay and abs(delay), "speed_kmh": delay and 100 - abs(delay)}
        for label, by_seed in delays.items()
        for seed, delay in enumerate(by_seed, start=1)
    ]


def compared(rows, measure=None):
    table = pd.DataFrame(rows).astype({"delay_s": float, "speed_kmh": float})
    keys = [name for name in table if "." in name]
    results = Results(table, {"baseline": "base", "controllers": [], "sweep_keys": keys}, Path())
    comparison = compare_results(results, measure=measure)
    return find_cases(results, comparison), comparison


@pytest.mark.parametrize(
    ("rows", "sentence"),
    [
        (
            runs(base=BASE, new=BETTER, other=WORSE),
            "new has the lowest delay, 40.0 s per vehicle: 20% less than base (4 paired seeds, p < 0.001).",
        ),
        (runs(base=BASE, new=NOISY), "4.0% less than base, which may be chance (4 paired seeds, p = 0.8"),
        (runs(base=BASE[:2], new=BETTER[:2]), "21% less than base (2 paired seeds, too few to test)."),
        (runs(base=[50] * 3, new=[40] * 3), "20% less than base (3 paired seeds, too alike to test)."),
        (
            runs(base=BASE, new=WORSE),
            "No controller beats the baseline base on delay, 50.0 s per vehicle; "
            "the closest, new, has 20% more",
        ),
        (runs(base=BASE, new=BASE), "the closest, new, has no more and no less"),
        (runs(base=BASE), "Only base has a result: delay of 50.0 s per vehicle."),
        (runs(base=BASE, new=[-30, 41, 49, None]), "(with 1 run gridlocked and 1 run failed): 20% less"),
        (runs(base=[50, None], new=[None, 40]), "but shares no finished seed with the baseline base."),
        (
            runs(base=[None], new=[40], other=[45]),
            "new has the lowest delay, 40.0 s per vehicle, but shares no",
        ),
        (runs(base=[None], new=[None]), "No run has a figure for delay"),
        (runs(base=[0, 0, 0], new=[1, 2, 3]), "the closest, new, has 2.0 s per vehicle more"),
        (
            runs("a", base=BASE, new=BETTER)
            + runs("b", base=BASE, new=NOISY)
            + runs("c", base=BASE, new=WORSE),
            "new has the lowest delay in 2 of 3 scenarios, \N{MINUS SIGN}20% to +20% against base; "
            "it is significantly better in 1 and worse in 1.",
        ),
        (
            runs("a", base=BASE, new=WORSE)
            + runs("b", base=BASE, new=WORSE)
            + runs("c", base=BASE, new=BETTER),
            "The baseline base has the lowest delay in 2 of 3 scenarios; "
            "another controller is significantly better in 1.",
        ),
        (runs("a", base=[50], new=[40]) + runs("b", base=[50], new=[45]), "too few or too alike to test"),
        (runs("a", base=[9], new=[9]) + runs("b", base=[9], new=[8]), "new has the lowest delay in 1 of 2"),
        (runs("a", base=[9], new=[9]) + runs("b", base=[8], new=[8]), "tie on delay in all of 2 scenarios"),
        (runs("a", base=[9, 20], new=[9, None]) + runs("b", base=[8], new=[8]), "tie on delay in all of 2"),
        (runs("a", base=[50]) + runs("b", base=[70]), "The delay runs from 50.0 to 70.0 s per vehicle"),
    ],
)
def test_the_verdict_claims_what_the_seeds_bear(rows, sentence):
    assert sentence in verdict(compared(rows)[0])


def test_failing_on_the_hard_seeds_wins_nothing():
    cases, _ = compared(runs(base=[10, 11, 90, 95], quitter=[12, 14, None, None]))
    assert cases[0].rows["quitter"]["mean"] < cases[0].rows["base"]["mean"]
    assert verdict(cases).startswith("No controller beats the baseline")


def test_more_speed_is_better():
    cases, _ = compared(runs(base=BASE, new=BETTER, other=WORSE), "speed_kmh")
    assert verdict(cases).startswith("new has the highest speed, 60.0 km/h: 20% more than base")


def swept(scenarios, values):
    return compared(
        [
            row
            for scenario in scenarios
            for step, value in enumerate(values)
            for row in runs(scenario, {"demand.flow": value}, base=[each + step for each in BASE], new=BETTER)
        ]
    )


@pytest.mark.parametrize(
    ("scenarios", "wanted", "titles"),
    [
        ("a", [], ["a, demand.flow=1", "a, demand.flow=3", "a, demand.flow=5"]),
        ("abcd", [], ["a, demand.flow=5", "b, demand.flow=5", "c, demand.flow=5"]),
        ("ab", ["demand.flow=2"], ["a, demand.flow=2", "b, demand.flow=2"]),
        ("ab", ["demand.flow=2,b", "a, demand.flow=4"], ["a, demand.flow=4", "b, demand.flow=2"]),
        ("a", ["demand.flow=2.0"], ["a, demand.flow=2"]),
        ("a", ["all"], [f"a, demand.flow={flow}" for flow in range(1, 6)]),
    ],
)
def test_which_cases_are_detailed(scenarios, wanted, titles):
    cases, _ = swept(scenarios, range(1, 6))
    assert [case.title for case in choose_detailed(cases, wanted)] == titles


def test_an_unknown_case_is_refused_with_examples():
    with pytest.raises(InputError, match=r"--detail demand\.flow=9: no such case.*a, demand\.flow=1"):
        choose_detailed(swept("a", [1, 2])[0], ["demand.flow=9"])


LOOKS = looks_for(["base", "new"])


def test_a_sweep_curve_has_the_comparisons_means_and_intervals():
    _, comparison = swept("a", [300, 600, 900])
    (chart,) = sweep_charts(comparison, ["demand.flow"], LOOKS)
    (axes,) = chart.figure.axes
    assert axes.lines[0].get_xydata().tolist() == [[300, 50], [600, 51], [900, 52]]
    assert [line.get_color() for line in axes.lines] == [look.colour for look in LOOKS.values()]
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    # Student's t for three degrees of freedom is 3.182, and the standard error 4.082.
    assert (band.min(), band.max()) == pytest.approx((50 - 12.99, 52 + 12.99), abs=0.01)
    assert chart.table["delay_s"].tolist() == [50, 40, 51, 40, 52, 40]


@pytest.mark.parametrize(
    ("values", "ticks"),
    [(["off", "300"], ["off", "300"]), ([False, True], ["False", "True"]), ([None, 600], ["not set", "600"])],
)
def test_a_sweep_over_words_names_them(values, ticks):
    (chart,) = sweep_charts(swept("a", values)[1], ["demand.flow"], LOOKS)
    assert [tick.get_text() for tick in chart.figure.axes[0].get_xticklabels()] == ticks


def test_many_cases_make_a_bounded_figure_and_a_whole_table():
    cases, _ = compared([row for number in range(40) for row in runs(f"s{number}", base=BASE, new=BETTER)])
    chart = seeds_by_case(cases, LOOKS)
    assert (len(chart.figure.axes), len(chart.table)) == (12, 40 * 8)
    assert "12 of 40" in chart.caption


def test_no_two_of_the_built_in_controllers_look_alike():
    looks = looks_for([f"a-long-name-with-{number}-in-the-very-middle-of-it" * 2 for number in range(20)])
    assert len({look.colour for look in looks.values()}) == len({look.name for look in looks.values()}) == 20
