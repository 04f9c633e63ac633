"""`phasewise compare`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from phasewise.cli.arguments import Baseline, ResultsFolder


class Format(StrEnum):
    """The values of --format."""

    TERMINAL = "terminal"
    MARKDOWN = "markdown"
    LATEX = "latex"


def command(
    folder: ResultsFolder,
    baseline: Baseline = None,
    measures: Annotated[
        list[str] | None,
        typer.Option(
            "--measure",
            metavar="COLUMN[,...]",
            help="One or more columns of runs.csv; by default the experiment's, or delay_s.",
        ),
    ] = None,
    form: Annotated[Format, typer.Option("--format", help="How to print the tables.")] = Format.TERMINAL,
) -> None:
    """Compare controllers with the baseline, paired by seed.

    Prints tables and writes DIR/comparison.csv.
    """
    import pandas as pd

    from phasewise.study.comparison import compare_results, write_comparison
    from phasewise.study.comparison_tables import tables_of
    from phasewise.study.latex_tables import for_latex
    from phasewise.study.results import HOW_TO_FINISH, load_results
    from phasewise.study.text_tables import for_markdown, for_terminal

    results = load_results(folder)
    results.refuse_if_empty()
    columns = list(dict.fromkeys(name.strip() for text in measures or () for name in text.split(",")))
    each = [compare_results(results, baseline, column) for column in columns]
    comparison = pd.concat(each) if each else compare_results(results, baseline)
    render = {Format.TERMINAL: for_terminal, Format.MARKDOWN: for_markdown, Format.LATEX: for_latex}[form]
    tables = tables_of(results, baseline, columns, narrow=form is Format.LATEX)
    print("\n\n".join(render(table).rstrip() for table in tables), flush=True)
    if (ended := len(results.runs)) < (planned := results.planned_runs):
        print(f"note: the batch has {ended} of its {planned} runs; {HOW_TO_FINISH}", file=sys.stderr)
    try:
        write_comparison(folder, comparison)
    except OSError as error:
        # Archived results are often read-only, and the table above is what was asked for.
        print(f"note: comparison.csv was not written ({error.strerror})", file=sys.stderr)
