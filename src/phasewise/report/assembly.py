"""From a results folder to report.html and figures/."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from phasewise.errors import InputError
from phasewise.plotting import looks_for, paper_style
from phasewise.report.cases import choose_detailed, find_cases
from phasewise.report.charts.seeds import seeds_by_case
from phasewise.report.charts.sweeps import sweep_charts
from phasewise.report.detail import DetailMaker
from phasewise.report.gallery import Gallery
from phasewise.report.page import render_page
from phasewise.report.report_options import ReportOptions
from phasewise.report.verdict import summarise
from phasewise.study.atomic_files import write_atomically
from phasewise.study.comparison import compare_results
from phasewise.study.results import FIGURES_FOLDER, REPORT_FILE, load_results

_OVERVIEW = "overview"


@dataclass(frozen=True)
class Report:
    """What `write_report` wrote: the page, its verdict, counts of figures and cases, and any problems."""

    page: Path
    verdict: str
    figures: int
    cases: int
    detailed: int
    problems: list[str]


def write_report(
    folder: Path, out: Path, options: ReportOptions, on_case: Callable[[str], None] = lambda title: None
) -> Report:
    """Write the report of the results in `folder` into `out`.

    `on_case` gets each case's title before it is drawn.
    """
    results = load_results(folder)
    results.refuse_if_empty()
    comparison = compare_results(results, options.baseline, options.measure)
    cases = find_cases(results, comparison)
    detailed = choose_detailed(cases, options.detail)
    options.check(results, detailed)
    # Colours follow the experiment, so that they stay when another baseline is tried.
    labels = [results.manifest["baseline"], *results.manifest["controllers"], *comparison["controller"]]
    looks = looks_for(list(dict.fromkeys(labels)))
    try:
        gallery = Gallery(out / FIGURES_FOLDER)
    except OSError as error:
        raise InputError(f"{out}: cannot write here ({error.strerror}); give --out another folder") from None

    details = {}
    with paper_style():
        overview = [
            gallery.save(chart, _OVERVIEW)
            for chart in sweep_charts(comparison, results.manifest["sweep_keys"], looks)
        ]
        if len(cases) > 1 and not overview and (chart := seeds_by_case(cases, looks)):
            overview.append(gallery.save(chart, _OVERVIEW))
        for case in detailed:
            on_case(case.title)
            details[case] = DetailMaker(case, len(detailed), folder, options, looks, gallery).make()
    page = out / REPORT_FILE
    summary = summarise(results, options.baseline, options.measure)
    write_atomically(page, render_page(results, comparison, summary, cases, overview, details, looks))
    problems = [f"{case.title}: {problem}" for case, detail in details.items() for problem in detail.problems]
    return Report(page, summary.verdict, len(gallery), len(cases), len(detailed), problems)
