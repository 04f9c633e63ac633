"""A table in LaTeX that fits one column of a two-column article, and needs only booktabs.

Nothing is scaled down. Long names are broken over lines, columns that do not fit go into a further part
below, and rows that do not fit on a page go into a further table.
"""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

from phasewise.study.latex_text import escape, width_pt
from phasewise.study.text_tables import Line, Table, filled_columns, side_by_side

COLUMN_PT = 221
"""The narrowest column of the standard classes, which is that of `article` in two columns on A4."""
_GAP_PT = 5
_LEAST_LABEL_PT = 50
_WIDEST_HEADING_PT = 52
_MOST_LINES = 50


def for_latex(table: Table) -> str:
    troubles = [
        f"{', '.join(filter(None, [title, line.cells[0]]))}: {line.trouble}."
        for title, lines in table.groups
        for line in lines
        if line.trouble
    ]
    plain = unicodedata.normalize("NFKD", table.name).lower()
    label = "tab:" + "-".join(re.findall("[a-z0-9]+", plain))
    text = []
    for number, tabulars in enumerate(_pages(table), start=1):
        caption = (
            [table.caption, *table.legend("in bold"), *troubles]
            if number == 1
            else [table.caption, "Continued."]
        )
        text += [
            r"% Needs \usepackage{booktabs}",
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{escape(' '.join(caption))}}}",
            rf"\label{{{label}{f'-{number}' * (number > 1)}}}",
            rf"\fontsize{{8}}{{10}}\selectfont\setlength{{\tabcolsep}}{{{_GAP_PT / 2}pt}}",
            "\n\\par\\medskip\n".join(tabulars),
            r"\end{table}",
        ]
    return "\n".join(text)


def _pages(table: Table) -> list[list[str]]:
    pages: list[list[str]] = [[]]
    used = 0
    for tabular, height in _tabulars(table):
        if used and used + height > _MOST_LINES:
            pages.append([])
            used = 0
        pages[-1].append(tabular)
        used += height
    return pages


def _tabulars(table: Table) -> Iterator[tuple[str, int]]:
    """Each `tabular`, with its height in lines."""
    widths = {index: _column_pt(table, index) + _GAP_PT for index in filled_columns(table.lines)}
    labels_pt = max(width_pt(label) for label in (table.header[0], *(line.cells[0] for line in table.lines)))
    for part in side_by_side(widths, COLUMN_PT - min(labels_pt, _LEAST_LABEL_PT)):
        figures_pt = sum(widths[index] for index in part)
        label_pt = min(labels_pt, COLUMN_PT - figures_pt)
        headings = [_broken(table.header[index], widths[index] - _GAP_PT) for index in part]
        header = [
            _stack(_broken(table.header[0], label_pt), "l", "b"),
            *(_stack(each, "r", "b") for each in headings),
        ]
        top = [
            rf"\begin{{tabular}}{{@{{}}l{'r' * len(part)}@{{}}}}",
            r"\toprule",
            " & ".join(header) + r" \\",
        ]
        bottom = [r"\bottomrule", r"\end{tabular}"]
        body: list[str] = []
        height = top_height = 2 + max(map(len, headings), default=1)
        for title, lines in table.groups:
            for line in lines:
                if height >= _MOST_LINES:
                    yield "\n".join([*top, *body, *bottom]), height
                    body, height = [], top_height
                if line is lines[0] or not body:
                    body.append(r"\midrule")
                    if title:
                        parts = _broken(title, 0.9 * (label_pt + figures_pt))  # Italics are wider.
                        span = rf"\multicolumn{{{len(part) + 1}}}{{@{{}}l@{{}}}}"
                        body.append(rf"{span}{{\emph{{{_stack(parts, 'l', 't')}}}}} \\")
                        height += len(parts) + 1
                label = _broken(line.cells[0], label_pt)
                body.append(
                    " & ".join([_stack(label, "l", "t"), *(_figure(line, at) for at in part)]) + r" \\"
                )
                height += len(label)
        yield "\n".join([*top, *body, *bottom]), height


def _column_pt(table: Table, index: int) -> float:
    heading = min(max(map(width_pt, _words(table.header[index]))), _WIDEST_HEADING_PT)
    figures = (width_pt(_tight(line.cells[index]), bold=index in line.best) for line in table.lines)
    return max(heading, *figures)


def _tight(cell: str) -> str:
    return cell.replace(" ± ", "±").replace("-", "\N{MINUS SIGN}")


def _figure(line: Line, index: int) -> str:
    text = escape(_tight(line.cells[index]))
    return rf"\textbf{{{text}}}" if index in line.best else text


def _words(text: str) -> list[str]:
    """The text in pieces, after each of which a line may end."""
    return re.findall(r"[^ ,:/_-]+[ ,:/_-]*|[ ,:/_-]+", text) or [""]


def _broken(text: str, room_pt: float) -> list[str]:
    """The text in lines that fit. A word that is too long alone is broken anywhere."""

    def fits(line: str) -> bool:
        return math.floor(width_pt(line.rstrip())) <= room_pt

    lines = [""]
    for word in _words(text):
        for piece in [word] if fits(word) else word:
            if lines[-1] and not fits(lines[-1] + piece):
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def _stack(lines: Sequence[str], side: str, anchor: str) -> str:
    """One cell, which may have several lines."""
    text = r"\\".join(map(escape, lines))
    return (
        text if len(lines) == 1 else rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
    )
