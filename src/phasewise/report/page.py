"""The page: tables, pictures, styles and script in one HTML file. Jinja escapes all of the user's text."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from phasewise.plotting import Looks
from phasewise.report.cases import Case
from phasewise.report.detail import Detail
from phasewise.report.gallery import Picture
from phasewise.report.notes import run_notes
from phasewise.report.verdict import Summary, verdict
from phasewise.study import comparison_text
from phasewise.study.comparison_tables import SWEEP_LEGEND
from phasewise.study.measure_labels import TABULATED, TABULATED_IF_MEASURED, Measure
from phasewise.study.results import Results
from phasewise.text.spelling import plural

_INCIDENTS = {
    "removed": "had vehicles that SUMO took off the road, which hides delay",
    "teleports": "teleported vehicles, which hides delay",
    "collisions": "had collisions",
}
_ERRORS_LISTED = 3


def render_page(
    results: Results,
    comparison: pd.DataFrame,
    summary: Summary,
    cases: Sequence[Case],
    overview: Sequence[Picture],
    details: Mapping[Case, Detail],
    looks: Looks,
) -> str:
    environment = Environment(
        loader=PackageLoader("phasewise.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    runs = results.runs
    counts = {
        "run": len(summary.runs),
        "scenario": runs["scenario"].nunique(),
        "controller": runs["controller"].nunique(),
        "seed": runs["seed"].nunique(),
    }
    return environment.get_template("page.html").render(
        name=results.manifest.get("name", results.folder.name),
        description=results.manifest.get("description"),
        size=", ".join(plural(count, noun) for noun, count in counts.items()),
        versions=results.manifest.get("versions", {}),
        warnings=list(_warnings(results, summary.runs)),
        remarks=comparison_text.remarks(comparison),
        cases=cases,
        overview=overview,
        details=details,
        looks=looks,
        verdict=verdict,
        summary=summary,
        sweep_cells=lambda sweep: comparison_text.cells(sweep.rows, "best"),
        sweep_legend=SWEEP_LEGEND,
        run_notes=lambda case: run_notes(case, results.folder),
        quote=shlex.quote,
        comparison_cells=lambda case: comparison_text.cells(list(case.rows.values())),
        other_measures=_tabulated(runs),
        mean_of=_mean_of,
    )


def _tabulated(runs: pd.DataFrame) -> list[Measure]:
    measured = runs.columns[runs.notna().any()]
    return [*TABULATED, *(measure for measure in TABULATED_IF_MEASURED if measure.column in measured)]


def _mean_of(case: Case, label: str, measure: Measure) -> str:
    column = measure.column
    values = [run[column] for run in case.runs[label].values() if not pd.isna(run.get(column))]
    return measure.number(fmean(values)) if values else ""


def _warnings(results: Results, runs: pd.DataFrame) -> Iterator[str]:
    """What a reader must know before trusting the verdict. `runs` has each simulation once."""

    def whose(rows: pd.DataFrame) -> str:
        counts = rows["controller"].value_counts()
        named = ", ".join(f"{label}: {count}" for label, count in counts.head(5).items())
        return f"{plural(len(rows), 'run')} ({named}{', ...' * (len(counts) > 5)})"

    if (ended := len(results.runs)) < results.planned_runs:
        yield f"The batch is unfinished: it has {ended:,} of its {results.planned_runs:,} runs."
    if len(failed := runs[runs["status"] == "failed"]):
        causes = "; ".join(failed["error"].dropna().unique()[:_ERRORS_LISTED]) if "error" in runs else ""
        yield f"{whose(failed)} failed, and no figure counts a failed run. {causes}"
    if len(stuck := runs[runs["status"] == "gridlock"]):
        yield f"{whose(stuck)} gridlocked. Their delay counts up to the end of the run."
    for column, what in _INCIDENTS.items():
        if column in runs and len(rows := runs[pd.to_numeric(runs[column], errors="coerce") > 0]):
            yield f"{whose(rows)} {what}."
