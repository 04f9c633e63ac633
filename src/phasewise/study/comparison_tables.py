"""The tables that `compare` prints: paired differences, sweeps, several measures, scenario by controller."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from phasewise.study.comparison import scores
from phasewise.study.comparison_text import HEADER, Row, blocks, cells, remarks, trouble_counts
from phasewise.study.measure_labels import measure_of
from phasewise.study.parameter_sweeps import Sweep, Variants
from phasewise.study.results import Results
from phasewise.study.text_tables import Line, Table, for_terminal
from phasewise.text.spelling import plural, printable

SWEEP_LEGEND = (
    "Differences from the best value are paired by seed; p is Holm-corrected over all pairs of values."
)
_RUNS, _MEAN, _MEDIAN, _CHANGE = map(HEADER.index, ("runs", "mean", "median", "change"))


def tables_of(
    results: Results, baseline: str | None = None, measures: Sequence[str] = (), *, narrow: bool = False
) -> list[Table]:
    """Every table of these results, the summaries last. `narrow` leaves out what a caption can say."""
    variants = Variants(results)
    comparisons = [variants.compare(baseline, measure) for measure in measures] or [
        variants.compare(baseline)
    ]
    tables = []
    for comparison in comparisons:
        sweeps = variants.sweeps(comparison["measure"].iloc[0])
        # The sweep of a lone controller says all that there is to say.
        if sum(len(sweep.comparison) for sweep in sweeps) < len(comparison) or len(variants.swept) > 1:
            table = paired_table(comparison, narrow=narrow)
            tables.append(replace(table, remarks=[*table.remarks, *variants.remarks(comparison)]))
        for controller in variants.swept:
            if own := [sweep for sweep in sweeps if sweep.controller == controller]:
                tables.append(_sweep_table(own, narrow=narrow))
    if len(comparisons) > 1:
        tables.append(_measures_table(comparisons))
    if len(list(blocks(comparisons[0]))) > 1 and comparisons[0]["controller"].nunique() > 1:
        tables += map(_scenarios_table, comparisons)
    study = results.manifest.get("name", "")
    return [replace(table, name=f"{study} {table.name}") for table in tables]


def terminal_text(results: Results) -> str:
    """What a command that has just run a batch prints of it."""
    return "\n\n".join(for_terminal(table).rstrip() for table in tables_of(results))


def paired_table(comparison: pd.DataFrame, *, narrow: bool = False, reference: str = "baseline") -> Table:
    """A group for each scenario and sweep point, with each controller's difference from the baseline."""
    measure = measure_of(comparison["measure"].iloc[0])
    header, hidden = list(HEADER), set()
    if narrow:
        header[_MEAN] = measure.heading
        hidden |= {_RUNS} if comparison["runs"].nunique() == 1 else set()
        # The median matters where a gridlock has pulled the mean away from it.
        hidden |= set() if comparison["gridlocked"].any() else {_MEDIAN}
    groups = []
    for title, rows in blocks(comparison):
        shown = [
            ["" if at in hidden else cell for at, cell in enumerate(each)] for each in cells(rows, reference)
        ]
        groups.append(
            (
                title,
                [Line(each, trouble=trouble_counts([row])) for each, row in zip(shown, rows, strict=True)],
            )
        )
    caption = f"{measure.axis}: {_means_of([comparison])}."
    return Table(
        measure.column, printable(measure.column), header, groups, caption, remarks(comparison), _CHANGE
    )


def _sweep_table(sweeps: Sequence[Sweep], *, narrow: bool) -> Table:
    comparison = pd.concat(sweep.comparison for sweep in sweeps)
    table = paired_table(comparison, narrow=narrow, reference="best")
    controller = printable(sweeps[0].controller)
    return replace(
        table,
        name=f"{table.name} sweep {controller}",
        subject=f"{table.subject} of {controller}",
        header=["value", *table.header[1:]],
        caption=f"Sweep of {controller}. {table.caption}",
        remarks=[*remarks(comparison, SWEEP_LEGEND), *(sweep.in_words() for sweep in sweeps)],
    )


def _measures_table(comparisons: Sequence[pd.DataFrame]) -> Table:
    """Controller by measure, in a group for each scenario and sweep point."""
    groups = []
    for of_each_measure in zip(*map(blocks, comparisons), strict=True):
        title, rows = of_each_measure[0]
        columns = [_means(own) for _, own in of_each_measure]
        lines = [
            _line(row["controller"], [means[row["controller"]] for means in columns], trouble_counts([row]))
            for row in rows
        ]
        groups.append((title, lines))
    header = ["controller", *(measure_of(each["measure"].iloc[0]).heading for each in comparisons)]
    caption = f"Controllers by measure: {_means_of(comparisons)}."
    return Table("measures", "measures", header, groups, caption, _summary_remarks(comparisons[0]))


def _scenarios_table(comparison: pd.DataFrame) -> Table:
    """Scenario by controller, for one measure."""
    measure = measure_of(comparison["measure"].iloc[0])
    controllers = list(comparison["controller"].unique())
    lines = []
    for title, rows in blocks(comparison):
        means = _means(rows)
        troubles = [
            f"{printable(row['controller'])} {words}" for row in rows if (words := trouble_counts([row]))
        ]
        lines.append(
            _line(title, [means.get(label, ("", False)) for label in controllers], "; ".join(troubles))
        )
    return Table(
        f"{measure.column} by scenario",
        f"{measure.axis} by scenario",
        ["scenario", *map(printable, controllers)],
        [("", lines)],
        f"{measure.axis} by scenario and controller: {_means_of([comparison])}.",
        _summary_remarks(comparison),
    )


def _line(label: str, means: Sequence[tuple[str, bool]], trouble: str) -> Line:
    best = frozenset(index for index, (_, is_best) in enumerate(means, start=1) if is_best)
    return Line([printable(label), *(text for text, _ in means)], best, trouble)


def _means(rows: list[Row]) -> dict[str, tuple[str, bool]]:
    """Each controller's mean with its interval, and whether it is the best. If all tie, none is."""
    by_label = scores(rows)
    pick = max if measure_of(rows[0]["measure"]).more_is_better else min
    top = pick(by_label.values()) if len(set(by_label.values())) > 1 else None
    return {
        row["controller"]: (texts[_MEAN], top is not None and by_label.get(row["controller"]) == top)
        for row, texts in zip(rows, cells(rows), strict=True)
    }


def _means_of(comparisons: Sequence[pd.DataFrame]) -> str:
    counts = {count for each in comparisons for count in each["runs"]}
    return f"means over {'up to ' * (len(counts) > 1)}{plural(max(counts), 'seed')}"


def _summary_remarks(comparison: pd.DataFrame) -> list[str]:
    """The remarks that do not speak of tests, which a table of means does not show."""
    return remarks(comparison.assign(p_holm=float("nan"), note=""))
