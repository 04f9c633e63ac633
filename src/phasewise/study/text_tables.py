"""A table of text that belongs to no format yet, and its forms for the terminal and in Markdown."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

WIDTH = 80
BEST_MARK = "*"


@dataclass(frozen=True)
class Line:
    """A row: its label, then its figures."""

    cells: Sequence[str]
    best: frozenset[int] = frozenset()
    """The positions in `cells` to set in bold."""
    trouble: str = ""
    """Its gridlocked and failed runs, in words."""


@dataclass(frozen=True)
class Table:
    """Rows in titled groups under one header, with the sentences that say how to read them."""

    name: str
    """Identifies it among the tables of one command, as in a LaTeX label."""
    subject: str
    header: Sequence[str]
    groups: Sequence[tuple[str, Sequence[Line]]]
    caption: str
    remarks: Sequence[str] = field(default_factory=list)
    spare_column: int | None = None
    """One that follows from the others, and may go if the rest then fit side by side."""

    @property
    def lines(self) -> list[Line]:
        return [line for _, lines in self.groups for line in lines]

    def legend(self, best_is: str) -> list[str]:
        return [*self.remarks, *[f"The best mean is {best_is}."] * any(line.best for line in self.lines)]


def filled_columns(lines: Sequence[Line]) -> list[int]:
    """The positions of the figures' columns that are not empty."""
    return [index for index in range(1, len(lines[0].cells)) if any(line.cells[index] for line in lines)]


def side_by_side(widths: dict[int, float], room: float) -> list[list[int]]:
    """Split columns into the fewest parts that each fit in `room`, of about equal numbers."""
    columns = list(widths)
    for count in range(1, len(columns) + 1):
        size = -(-len(columns) // count)
        parts = [columns[start : start + size] for start in range(0, len(columns), size)]
        if size == 1 or all(sum(widths[index] for index in part) <= room for part in parts):
            return parts
    return [[]]


def for_terminal(table: Table) -> str:
    """A block for each group, in `WIDTH` columns."""
    text = []
    for title, lines in table.groups:
        text += [*wrap(": ".join(filter(None, [title, table.subject]))), *_aligned(table.header, lines)]
        text += [
            part for line in lines if line.trouble for part in wrap(f"! {line.cells[0]}: {line.trouble}")
        ]
        text.append("")
    return "\n".join(
        [*text, *(part for remark in table.legend(f"marked {BEST_MARK}") for part in wrap(remark))]
    )


def wrap(text: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, break_on_hyphens=False)


def _aligned(header: Sequence[str], lines: Sequence[Line]) -> Iterator[str]:
    columns = {index: _column(header[index], lines, index) for index in filled_columns(lines)}
    labels = [header[0], *(line.cells[0] for line in lines)]
    widths = {index: len(column[0]) + 2.0 for index, column in columns.items()}
    for number, part in enumerate(side_by_side(widths, WIDTH - len(header[0]))):
        room = max(WIDTH - sum(widths[index] for index in part), len(header[0]))
        label_width = max(len(label) for label in labels if len(label) <= room)
        yield from [""] * (number > 0)
        for place, label in enumerate(labels):
            if len(label) > label_width:
                # A long label gets a line of its own: cut short, two labels could look alike.
                yield from wrap(label)
                label = ""
            yield "  ".join([label.ljust(label_width), *(columns[index][place] for index in part)]).rstrip()


def _column(heading: str, lines: Sequence[Line], index: int) -> list[str]:
    """A heading and its cells at one width, with the ± signs lined up."""
    halves = [line.cells[index].partition(" ± ") for line in lines]
    widest = max(len(half) for _, _, half in halves)
    cells = [f"{value} ± {half:>{widest}}" if sign else value for value, sign, half in halves]
    cells = [BEST_MARK * (index in line.best) + cell for line, cell in zip(lines, cells, strict=True)]
    width = max(map(len, [heading, *cells]))
    return [cell.rjust(width) for cell in (heading, *cells)]


def for_markdown(table: Table) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$#!@:])", r"\\\1", text)

    text = []
    for title, lines in table.groups:
        shown = [0, *filled_columns(lines)]
        rows = [[escape(table.header[index]) for index in shown], [":--", *["--:"] * (len(shown) - 1)]]
        for line in lines:
            rows.append(
                [("**{}**" if at in line.best else "{}").format(escape(line.cells[at])) for at in shown]
            )
        text += [f"**{escape(': '.join(filter(None, [title, table.subject])))}**", ""]
        text += [*(f"| {' | '.join(row)} |" for row in rows), ""]
        if troubles := [f"{line.cells[0]}: {line.trouble}." for line in lines if line.trouble]:
            text += [escape(" ".join(troubles)), ""]
    return "\n".join([*text, escape(" ".join(table.legend("in bold")))])
