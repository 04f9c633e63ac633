"""A table in LaTeX that fits one column of a two-column article, and needs only booktabs.

Nothing is scaled down. Long names are broken over lines, columns that do not fit go into a further part
below, and rows that do not fit on a page go into a further table.
"""

import re
import unicodedata
from collections.abc import Iterator

from phasewise.study.latex_text import escape, width_pt
from phasewise.study.text_tables import Line, Table, filled_columns, side_by_side

COLUMN_PT = 221
"""The narrowest column of the standard classes, which is that of `article` in two columns on A4."""
_GAP_PT = 5
_LEAST_LABEL_PT = 50
_WIDEST_WORD_PT = 90
_WIDEST_HEADING_PT = 56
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
            r"\smallskip",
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
    labels = [table.header[0], *(line.cells[0] for line in table.lines)]
    whole_pt = max(map(width_pt, labels))
    word_pt = max(width_pt(word) for label in labels for word in _words(label))
    least_pt = min(whole_pt, max(_LEAST_LABEL_PT, min(word_pt, _WIDEST_WORD_PT)))
    room_pt = COLUMN_PT - least_pt
    needed = {index: width for index, width in widths.items() if index != table.spare_column}
    if sum(needed.values()) <= room_pt < sum(widths.values()):
        widths = needed
    for part in side_by_side(widths, room_pt):
        figures = {index: widths[index] - _GAP_PT for index in part}
        yield from _part(table, min(whole_pt, COLUMN_PT - sum(widths[index] for index in part)), figures)


def _part(table: Table, label_pt: float, figures_pt: dict[int, float]) -> Iterator[tuple[str, int]]:
    """The labels beside some of the columns, in as many `tabular`s as its height takes."""
    whole_pt = label_pt + sum(figures_pt.values()) + _GAP_PT * len(figures_pt)
    header = [
        _cell(table.header[0], label_pt, anchor="b"),
        *(_cell(table.header[index], room, anchor="b", ragged="left") for index, room in figures_pt.items()),
    ]
    top = [
        rf"\begin{{tabular}}{{@{{}}l{'r' * len(figures_pt)}@{{}}}}",
        r"\toprule",
        " & ".join(text for text, _ in header) + r" \\",
    ]
    bottom = [r"\bottomrule", r"\end{tabular}"]
    body: list[str] = []
    height = top_height = 2 + max(lines for _, lines in header)
    for title, lines in table.groups:
        for line in lines:
            if body and height >= _MOST_LINES:
                yield "\n".join([*top, *body, *bottom]), height
                body, height = [], top_height
            if line is lines[0] or not body:
                body.append(r"\midrule")
                if title:
                    text, own_height = _cell(title, 0.9 * whole_pt)  # Italics are wider.
                    body.append(rf"\multicolumn{{{len(header)}}}{{@{{}}l@{{}}}}{{\emph{{{text}}}}} \\")
                    height += own_height + 1
            label, own_height = _cell(line.cells[0], label_pt)
            body.append(" & ".join([label, *(_figure(line, index) for index in figures_pt)]) + r" \\")
            height += own_height
    yield "\n".join([*top, *body, *bottom]), height


def _column_pt(table: Table, index: int) -> float:
    heading = min(max(map(width_pt, table.header[index].split(" "))), _WIDEST_HEADING_PT)
    figures = (width_pt(_tight(line.cells[index]), bold=index in line.best) for line in table.lines)
    return max(heading, *figures)


def _tight(cell: str) -> str:
    return cell.replace(" ± ", "±").replace("-", "\N{MINUS SIGN}")


def _figure(line: Line, index: int) -> str:
    text = escape(_tight(line.cells[index]))
    return rf"\textbf{{{text}}}" if index in line.best else text


def _words(text: str) -> list[str]:
    """The text in pieces, after each of which a line may end."""
    return re.findall(r"[^ ,:-]+[ ,:-]*|[ ,:-]+", text) or [""]


def _cell(text: str, room_pt: float, anchor: str = "t", ragged: str = "right") -> tuple[str, int]:
    """A cell that keeps within its room, and its height in lines. A word that is too long breaks anywhere."""
    if width_pt(text) <= room_pt:
        return escape(text), 1
    pieces = [piece for word in _words(text) for piece in ([word] if width_pt(word) <= room_pt else word)]
    lines, used_pt = 1, 0.0
    for piece_pt in map(width_pt, pieces):
        if (used_pt := used_pt + piece_pt) > room_pt:
            lines, used_pt = lines + 1, piece_pt
    *others, last = map(escape, pieces)
    breakable = "".join(each if each.endswith((" ", "-")) else each + r"\allowbreak{}" for each in others)
    return rf"\parbox[{anchor}]{{{room_pt:.1f}pt}}{{\ragged{ragged}\strut {breakable}{last}\strut}}", lines
