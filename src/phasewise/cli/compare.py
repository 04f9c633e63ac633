"""`phasewise compare`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from phasewise.cli.arguments import Baseline, Measure, ResultsFolder


class Format(StrEnum):
    """The values of --format."""

    TERMINAL = "terminal"
    MARKDOWN = "markdown"
    LATEX = "latex"


def command(
    folder: ResultsFolder,
    baseline: Baseline = None,
    measure: Measure = None,
    form: Annotated[Format, typer.Option("--format", help="How to print the table.")] = Format.TERMINAL,
) -> None:
    """Compare controllers with the baseline, paired by seed.

    Prints a table and writes DIR/comparison.csv.
    """
    from phasewise.study import comparison_text
    from phasewise.study.comparison import compare_results, write_comparison
    from phasewise.study.results import HOW_TO_FINISH, load_results

    results = load_results(folder)
    results.refuse_if_empty()
    comparison = compare_results(results, baseline, measure)
    render = {
        Format.TERMINAL: comparison_text.terminal_table,
        Format.MARKDOWN: comparison_text.markdown_table,
        Format.LATEX: comparison_text.latex_table,
    }
    print(render[form](comparison).rstrip(), flush=True)
    if (ended := len(results.runs)) < (planned := results.planned_runs):
        print(f"note: the batch has {ended} of its {planned} runs; {HOW_TO_FINISH}", file=sys.stderr)
    try:
        write_comparison(folder, comparison)
    except OSError as error:
        # Archived results are often read-only, and the table above is what was asked for.
        print(f"note: comparison.csv was not written ({error.strerror})", file=sys.stderr)
