"""`phasewise compare`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from phasewise.cli.arguments import Baseline, ResultsFolder
from phasewise.errors import InputError


class Format(StrEnum):
    TERMINAL = "terminal"
    MARKDOWN = "markdown"
    LATEX = "latex"


def command(
    folder: ResultsFolder,
    baseline: Baseline = None,
    measure: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="A figure of runs.csv; by default the experiment's, or delay_s."),
    ] = None,
    form: Annotated[Format, typer.Option("--format", help="How to print the table.")] = Format.TERMINAL,
) -> None:
    """Compare controllers with the baseline, paired by seed.

    Prints a table and writes DIR/comparison.csv.
    """
    from phasewise.study import tables
    from phasewise.study.compare import compare_results, write_comparison
    from phasewise.study.results import load_results

    results = load_results(folder)
    remedy = "the same `phasewise run` command finishes it"
    if results.runs.empty:
        raise InputError(f"{folder}: no run of this batch has ended; {remedy}")
    comparison = compare_results(results, baseline, measure)
    render = {
        Format.TERMINAL: tables.terminal_table,
        Format.MARKDOWN: tables.markdown_table,
        Format.LATEX: tables.latex_table,
    }
    print(render[form](comparison).rstrip(), flush=True)
    if len(results.runs) < (planned := results.manifest.get("planned_runs", 0)):
        print(f"note: the batch has {len(results.runs)} of its {planned} runs; {remedy}", file=sys.stderr)
    try:
        write_comparison(folder, comparison)
    except OSError as error:
        # Archived results are often read-only, and the table above is what was asked for.
        print(f"note: comparison.csv was not written ({error.strerror})", file=sys.stderr)
