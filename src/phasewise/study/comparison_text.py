"""A comparison as text: for the terminal, in Markdown and in LaTeX."""

import math
import re
import textwrap
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import pandas as pd

from phasewise.text.spelling import printable

Row = dict[Any, Any]

WIDTH = 80
HEADER = ("controller", "runs", "mean", "median", "difference", "change", "p")
_COUNTS = ("gridlocked", "failed")
_LEGEND = (
    "± is a 95% interval. Differences from {baseline} are paired by seed; "
    "p is Holm-corrected within each {unit}."
)
_LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break LaTeX would read these as arguments of the break.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
}


def terminal_table(comparison: pd.DataFrame) -> str:
    """A block for each scenario and sweep point, in `WIDTH` columns."""
    lines = []
    for title, rows in blocks(comparison):
        lines += [*_wrap(f"{title}: {rows[0]['measure']}"), *_aligned(rows)]
        for row in rows:
            if trouble := ", ".join(f"{row[name]} {name}" for name in _COUNTS if row[name]):
                lines += _wrap(f"! {printable(row['controller'])}: {trouble}")
        lines.append("")
    return "\n".join([*lines, *(line for remark in remarks(comparison) for line in _wrap(remark))])


def markdown_table(comparison: pd.DataFrame) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$#!@:])", r"\\\1", text)

    lines = []
    for title, rows in blocks(comparison):
        table = [
            [*HEADER, *_COUNTS],
            [":--", *["--:"] * (len(HEADER) + len(_COUNTS) - 1)],
            *([escape(cell) for cell in texts] for texts in _cells_with_counts(rows)),
        ]
        lines += [f"**{escape(title)}: {escape(rows[0]['measure'])}**", ""]
        lines += [*(f"| {' | '.join(texts)} |" for texts in table), ""]
    return "\n".join([*lines, escape(" ".join(remarks(comparison)))])


def latex_table(comparison: pd.DataFrame) -> str:
    """One `table`, which needs the booktabs package."""

    def escape(text: str) -> str:
        return "".join(_LATEX.get(letter, letter) for letter in text)

    header = [*HEADER, *_COUNTS]
    lines = [r"\toprule", " & ".join(header) + r" \\"]
    for title, rows in blocks(comparison):
        lines += [r"\midrule", rf"\multicolumn{{{len(header)}}}{{l}}{{\emph{{{escape(title)}}}}} \\"]
        for label, *numbers in _cells_with_counts(rows):
            numbers = [escape(cell).replace("-", "$-$") for cell in numbers]
            lines.append(" & ".join([escape(label), *numbers]) + r" \\")
    measures = ", ".join(map(printable, comparison["measure"].unique()))
    caption = escape(" ".join([f"Comparison of {measures}.", *remarks(comparison)]))
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}",
            r"\begin{table}",
            r"\centering\small",
            rf"\caption{{{caption}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
            *lines,
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
    )


def blocks(comparison: pd.DataFrame) -> Iterator[tuple[str, list[Row]]]:
    """The title and the rows of each scenario and sweep point."""
    columns = list(comparison.columns)
    sweep_keys = columns[1 : columns.index("controller")]

    def title(row: Row) -> str:
        swept = [f"{key}={swept_text(row[key])}" for key in sweep_keys if not pd.isna(row[key])]
        return printable(", ".join([row["scenario"], *swept]))

    return ((name, list(rows)) for name, rows in groupby(comparison.to_dict("records"), title))


def swept_text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _wrap(text: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, break_on_hyphens=False)


def cells(rows: list[Row]) -> list[list[str]]:
    """A block's rows as text, under `HEADER`."""
    # Three significant digits of the smallest mean, so that a share reads as well as a delay.
    smallest = min((abs(row["mean"]) for row in rows if 0 < abs(row["mean"]) < math.inf), default=100)
    decimals = min(4, max(0 if smallest >= 1000 else 1, 2 - math.floor(math.log10(smallest))))

    def number(value: float, sign: str = "") -> str:
        return "" if math.isnan(value) else f"{value:{sign}.{decimals}f}"

    def interval(value: float, high: float, sign: str = "") -> str:
        return " ± ".join(filter(None, [number(value, sign), number(high - value)]))

    return [
        [
            printable(row["controller"]),
            str(row["runs"]),
            interval(row["mean"], row["ci_high"]),
            number(row["median"]),
            "baseline"
            if row["controller"] == row["baseline"]
            else interval(row["difference"], row["difference_ci_high"], "+"),
            "" if math.isnan(row["change_pct"]) else f"{row['change_pct']:+.1f}%",
            _p_value(row["p_holm"]),
        ]
        for row in rows
    ]


def _cells_with_counts(rows: list[Row]) -> list[list[str]]:
    return [
        [*texts, *(str(row[name]) for name in _COUNTS)] for row, texts in zip(rows, cells(rows), strict=True)
    ]


def _p_value(p: float) -> str:
    if math.isnan(p):
        return ""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _aligned(rows: list[Row]) -> Iterator[str]:
    body = cells(rows)
    shown = [index for index in range(1, len(HEADER)) if any(texts[index] for texts in body)]
    for index in shown:
        # Line up the ± signs.
        halves = [texts[index].partition(" ± ") for texts in body]
        widest = max(len(half) for _, _, half in halves)
        for texts, (value, sign, half) in zip(body, halves, strict=True):
            if sign:
                texts[index] = f"{value} ± {half:>{widest}}"
    table = [list(HEADER), *body]
    widths = {index: max(len(texts[index]) for texts in table) for index in shown}
    room = max(WIDTH - sum(width + 2 for width in widths.values()), len(HEADER[0]))
    label_width = max(len(texts[0]) for texts in table if len(texts[0]) <= room)
    for texts in table:
        label = texts[0]
        if len(label) > label_width:
            # A long label gets a line of its own: cut short, two labels could look alike.
            yield from _wrap(label)
            label = ""
        numbers = (texts[index].rjust(widths[index]) for index in shown)
        yield "  ".join([label.ljust(label_width), *numbers]).rstrip()


def remarks(comparison: pd.DataFrame) -> list[str]:
    """The sentences under a table: how to read it, what was not tested, and what may hide delay."""
    said = []
    if comparison["p_holm"].notna().any():
        unit = "scenario" if comparison.columns[1] == "controller" else "scenario and sweep point"
        said.append(_LEGEND.format(baseline=printable(comparison["baseline"].iloc[0]), unit=unit))
    elif comparison["ci_high"].notna().any():
        said.append("± is a 95% interval.")
    rivals = set(comparison["controller"]) - set(comparison["baseline"])
    for note, rows in comparison[comparison["note"] != ""].groupby("note", sort=False):
        labels = list(rows["controller"].unique())
        who = "" if set(labels) == rivals else f" ({printable(', '.join(labels))})"
        said.append(f"{str(note).capitalize()}{who}.")
    if cut_short := comparison.loc[comparison["cut_short"] > 0, "controller"].unique().tolist():
        who = printable(", ".join(cut_short))
        said.append(f"SUMO removed or teleported vehicles under {who}, which hides delay.")
    return said
