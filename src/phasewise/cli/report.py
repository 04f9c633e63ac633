"""`phasewise report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from phasewise.cli.arguments import Baseline, Measure, ResultsFolder, controller_option


def command(
    folder: ResultsFolder,
    baseline: Baseline = None,
    measure: Measure = None,
    detail: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CASE",
            help="Draw every figure for a scenario, a swept KEY=VALUE, or `all`; by default for three. "
            "Repeat it.",
        ),
    ] = None,
    controllers: Annotated[
        list[str] | None,
        controller_option(
            "Show this one in curves, maps and the replay; by default the baseline and the best. Repeat it.",
            "NAME",
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Of the diagrams and the replay; by default the first.")
    ] = None,
    signal: Annotated[
        str | None, typer.Option(metavar="ID", help="Of the timeline and corridor; by default the busiest.")
    ] = None,
    at: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="The middle of the diagrams and the replay; by default the peak."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write; by default the results folder.")
    ] = None,
) -> None:
    """Write report.html, and figures for a paper.

    The page is one file and works offline. figures/ has each figure as PDF and PNG, and its data as CSV.
    """
    from phasewise.report.assembly import write_report
    from phasewise.report.report_options import ReportOptions
    from phasewise.study.results import FIGURES_FOLDER
    from phasewise.text.spelling import printable

    def announce(title: str) -> None:
        print(f"Drawing {printable(title)}", file=sys.stderr, flush=True)

    options = ReportOptions(baseline, measure, detail or (), controllers or (), seed, signal, at)
    report = write_report(folder, out or folder, options, announce)
    for problem in report.problems:
        print(f"note: {printable(problem)}", file=sys.stderr)
    print(printable(report.verdict))
    print(f"Wrote {report.page}, and {report.figures} figures in {report.page.with_name(FIGURES_FOLDER)}")
    if 0 < report.detailed < report.cases and not detail:
        print(
            f"{report.detailed} of {report.cases} cases have every figure; --detail chooses others, or all."
        )
