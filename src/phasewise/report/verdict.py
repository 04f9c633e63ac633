"""Sums up the results in one sentence, which claims no more than the statistics support."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from phasewise.report.cases import Case, find_cases
from phasewise.study.comparison import CONFIDENCE, FEWEST_SEEDS
from phasewise.study.comparison_text import Row, trouble_in_words
from phasewise.study.measure_labels import Measure
from phasewise.study.parameter_sweeps import Sweep, Variants
from phasewise.study.results import Results
from phasewise.text.spelling import plural


@dataclass(frozen=True)
class Summary:
    """What the results come to when a run that stands at several sweep points counts once."""

    verdict: str
    runs: pd.DataFrame
    sweeps: list[Sweep]


def summarise(results: Results, baseline: str | None, measure: str | None) -> Summary:
    """The verdict on all the results, followed by the best values if only one sweep has to be told of."""
    variants = Variants(results)
    comparison = variants.compare(baseline, measure)
    sweeps = variants.sweeps(comparison["measure"].iloc[0])
    if len(sweeps) == 1 and len(sweeps[0].comparison) == len(comparison):
        sentences = [sweeps[0].in_words()]
    else:
        sentences = [verdict(find_cases(variants.results, comparison)), *variants.remarks(comparison)]
        sentences += [sweep.in_words() for sweep in sweeps if len(sweeps) == 1]
    return Summary(" ".join(sentences), variants.results.runs, sweeps)


def verdict(cases: Sequence[Case]) -> str:
    """One sentence on one case or on many."""
    measure = cases[0].measure
    judged = [case for case in cases if case.ranking]
    if not judged:
        return f"No run has a figure for {measure.noun}, so there is nothing to compare."
    if len(cases) == 1:
        return _one(cases[0])
    if contested := [case for case in judged if len(case.ranking) > 1]:
        return _many(contested)
    means = [case.rows[case.ranking[0]]["mean"] for case in judged]
    return (
        f"The {measure.noun} runs from {measure.number(min(means))} to {measure.amount(max(means))} over "
        f"{_count(judged)}, none of which has two controllers to compare."
    )


def _count(cases: Sequence[Case]) -> str:
    return plural(len(cases), "case" if any(case.swept for case in cases) else "scenario")


def _best(measure: Measure) -> str:
    return f"the {'highest' if measure.more_is_better else 'lowest'} {measure.noun}"


def _one(case: Case) -> str:
    best, *others = case.ranking
    row, measure = case.rows[best], case.measure
    amount = f"{measure.amount(row['mean'])}{trouble_in_words([row])}"
    if not others:
        return f"Only {best} has a result: {measure.noun} of {amount}."
    if best == case.baseline:
        rival = case.rows[others[0]]
        lead = f"No controller beats the baseline {best} on {measure.noun}, {amount}"
        return f"{lead}; the closest, {others[0]}, has {_gap(rival, measure)}{_evidence(rival)}."
    lead = f"{best} has {_best(measure)}, {amount}"
    if not row["pairs"]:
        return f"{lead}, but shares no finished seed with the baseline {case.baseline}."
    return f"{lead}: {_gap(row, measure)} than {case.baseline}{_evidence(row)}."


def _gap(row: Row, measure: Measure) -> str:
    if not row["pairs"]:
        return measure.amount(row["mean"])
    if row["difference"] == 0:
        return "no more and no less"
    share = abs(row["change_pct"])
    size = measure.amount(abs(row["difference"])) if math.isnan(share) else f"{share:,.{int(share < 10)}f}%"
    return f"{size} {'less' if row['difference'] < 0 else 'more'}"


def _evidence(row: Row) -> str:
    seeds = plural(int(row["pairs"]), "paired seed")
    if row["pairs"] < FEWEST_SEEDS:
        return f" ({seeds}, too few to test)"
    if math.isnan(row["p_holm"]):
        return f" ({seeds}, too alike to test)"
    p = "p < 0.001" if row["p_holm"] < 0.001 else f"p = {row['p_holm']:.3f}"
    return f" ({seeds}, {p})" if _significant(row) else f", which may be chance ({seeds}, {p})"


def _significant(row: Row) -> bool:
    return bool(row["p_holm"] < 1 - CONFIDENCE)


def _tied(case: Case) -> bool:
    first, second = case.ranking[:2]
    return case.scores[first] == case.scores[second]


def _many(cases: Sequence[Case]) -> str:
    baseline, measure = cases[0].baseline, cases[0].measure

    def better(row: Row) -> bool:
        return _significant(row) and (row["difference"] > 0) == measure.more_is_better

    winners = Counter(case.ranking[0] for case in cases if not _tied(case))
    if not winners:
        return f"The best controllers tie on {measure.noun} in all of {_count(cases)}."
    leader, wins = winners.most_common(1)[0]
    rows = [case.rows[leader] for case in cases if leader in case.rows]
    lead = f"{leader} has {_best(measure)} in {wins} of {_count(cases)}{trouble_in_words(rows)}"
    if leader == baseline:
        lead = f"The baseline {lead}"
        rows = [row for case in cases for label, row in case.rows.items() if label != baseline]
        beaten = sum(any(map(better, case.rows.values())) for case in cases)
        outcome = f"another controller is significantly better in {beaten or 'none'}"
    else:
        if changes := [row["change_pct"] for row in rows if not math.isnan(row["change_pct"])]:
            ends = dict.fromkeys(
                f"{end:+,.0f}%".replace("-", "\N{MINUS SIGN}") for end in (min(changes), max(changes))
            )
            lead += f", {' to '.join(ends)} against {baseline}"
        gains = sum(map(better, rows))
        losses = sum(map(_significant, rows)) - gains
        outcome = f"it is significantly better in {gains or 'none'} and worse in {losses or 'none'}"
    untested = sum(math.isnan(row["p_holm"]) for row in rows)
    if untested == len(rows):
        return f"{lead}, but the seeds are too few or too alike to test that."
    return f"{lead}; {outcome}" + (f", with {plural(untested, 'comparison')} untested." if untested else ".")
