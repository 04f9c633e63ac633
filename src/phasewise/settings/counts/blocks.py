"""Finds the tables of turning counts on a sheet, and what each of their columns holds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from phasewise.errors import InputError
from phasewise.settings.counts.wording import (
    Coverage,
    heading,
    heads_vehicles,
    is_hourly_rate,
    narrowest,
    role,
    streets_in,
    traffic,
)
from phasewise.settings.counts.worksheets import Worksheet

Cells = dict[int, str]

DATE = re.compile(r"\b(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d{4}|\d\d))(?![\d.:])")
_FIGURE = re.compile(r"[\d.,% ]+|=.*")
_SHARE = re.compile(r"\b0[.,]\d|\d ?%")
_TIME = re.compile(r"\d\d?[:.h]?\d\d\b")
_MOST_HEADING_ROWS = 4


class MovementColumn(NamedTuple):
    """A column of counts. A direction or turn that is empty is given by each row."""

    direction: str
    turn: str
    traffic: Coverage
    is_hourly_rate: bool


@dataclass
class Block:
    """One heading of movements, with the rows under it."""

    sheet: Worksheet
    heading_row: int
    movements: dict[int, MovementColumn]
    headings: Cells
    """Of the columns that are no movements."""
    rows: list[int] = field(default_factory=list)
    caption: str = ""
    """The words above it, or its sheet's name, that say whose traffic it counts."""
    junction: str = ""
    day: str = ""

    def columns(self, wanted_role: str) -> list[int]:
        return [column for column, text in self.headings.items() if role(text) == wanted_role]


def find_blocks(sheet: Worksheet) -> list[Block]:
    """The blocks from top to bottom. A junction or a day that is named above one holds until another is."""
    blocks: list[Block] = []
    above: list[int] = []
    for number, cells in sheet.rows.items():
        if _names_turns(cells) and (block := _block(sheet, number, above)):
            titles = [sheet.rows[row] for row in above if _is_title(sheet.rows[row])]
            if blocks:
                block.junction, block.day = blocks[-1].junction, blocks[-1].day
            # With nothing above it, the same heading again is the top of the next page.
            if titles or not blocks or block.movements != blocks[-1].movements:
                _read_titles(block, titles)
                blocks.append(block)
            above = []
            continue
        if blocks:
            blocks[-1].rows.append(number)
        if not (blocks and _has_figures(cells, blocks[-1])):
            above.append(number)
        elif any(map(_TIME.match, cells.values())):
            above = []
    return blocks


def _names_turns(cells: Cells) -> bool:
    named = [each for each in map(heading, cells.values()) if each.turn]
    if _has_movements_in_rows(cells) and any(map(heads_vehicles, cells.values())):
        return True
    has_figures = any(map(_FIGURE.fullmatch, cells.values()))
    return len(named) > 1 or (len(named) == 1 and bool(named[0].direction) and not has_figures)


def _has_movements_in_rows(cells: Cells) -> bool:
    return any(role(text) == "movement" for text in cells.values()) and not _names_directions(cells)


def _names_directions(cells: Cells) -> bool:
    """The title `Main St & I-75 SB` does not."""
    named = [text for text in cells.values() if heading(text).direction]
    is_title = len(named) == 1 and (streets_in(named[0]) or role(cells[min(cells)]) == "junction")
    return bool(named) and not is_title


def _is_title(cells: Cells) -> bool:
    is_heading = (_names_directions(cells) and len(cells) > 1) or _names_turns(cells)
    return not is_heading and sum(bool(_FIGURE.fullmatch(text)) for text in cells.values()) <= 2


def _has_figures(cells: Cells, block: Block) -> bool:
    return sum(bool(_FIGURE.fullmatch(cells.get(column, ""))) for column in block.movements) >= min(
        2, len(block.movements)
    )


def _block(sheet: Worksheet, number: int, above: list[int]) -> Block | None:
    """The block whose turns are named in this row; None if no direction is, as in a table of day totals."""
    cells = sheet.rows[number]
    upper = [sheet.rows[row] for row in above if row > number - _MOST_HEADING_ROWS]
    directions = next(filter(_names_directions, upper[::-1]), {})
    classes = _classes_below(sheet, number)
    turns = [column for column, text in cells.items() if heading(text).turn]
    first = min(turns or (column for column, text in cells.items() if heads_vehicles(text)))
    is_by_row = _has_movements_in_rows(cells) and not (turns and directions)
    # A cell at the margin is a title. One further right heads the columns from there on, as if merged.
    groups = [row for row in upper if row is not directions and max(row) >= first]
    movements, headings = {}, {}
    for column in sorted({*cells, *classes}):
        own, group = _spanning(cells, column), _spanning(directions, column)
        direction, turn = heading(own).direction or heading(group).direction, heading(own).turn
        labels = [own, group, classes.get(column, ""), *(_spanning(row, column, first) for row in groups)]
        kind = narrowest(*(traffic(label) for label in labels))
        if (turn and (direction or is_by_row)) or (not turns and column == first):
            movements[column] = MovementColumn(direction, turn, kind, any(map(is_hourly_rate, labels)))
        elif turn and directions and column < min(x for x in directions if heading(directions[x]).direction):
            raise InputError(
                f"no direction stands over this {own!r}; write each direction over the first of its turns",
                place=sheet.place(number, column),
            )
        elif kind is not Coverage.OTHER or column < first:
            headings[column] = f"{group} {own}".strip() if turn else own
    for row in upper[::-1]:  # headings that are merged down over both rows
        headings = {
            column: text for column, text in row.items() if role(text) and column not in cells
        } | headings
    return Block(sheet, number, movements, headings) if movements else None


def _classes_below(sheet: Worksheet, number: int) -> Cells:
    """A last row of the heading that splits each turn into cars, trucks and total."""
    cells = sheet.rows.get(number + 1, {})
    classes = {column: text for column, text in cells.items() if traffic(text) is not Coverage.UNSTATED}
    return classes if len(classes) > 2 and not any(map(_FIGURE.fullmatch, cells.values())) else {}


def _spanning(cells: Cells, column: int, leftmost: int = 0) -> str:
    """The text over a column. That of merged cells stands in the first of them."""
    return cells.get(max((each for each in cells if leftmost <= each <= column), default=-1), "")


def _read_titles(block: Block, rows: list[Cells]) -> None:
    """Take the junction, the day and the caption from the rows above a block. The nearest outranks."""
    corner = [text for column, text in block.headings.items() if column < min(block.movements)]
    captions, labelled, unlabelled = [], "", ""
    for cells in rows:
        texts = list(cells.values())
        for label, text in _labelled(texts):
            if day := DATE.search(text):
                block.day = day[0]
            if role(label) == "junction" and len(label) > len("id"):
                labelled = text
            unlabelled = streets_in(text) or unlabelled
        # `PHF 0.93` ends the table before. Labels side by side head their own columns.
        own = [x for x, after in pairwise([*texts, ""]) if not (_FIGURE.fullmatch(after) or _SHARE.search(x))]
        own = [text for text in own if traffic(text) is not Coverage.UNSTATED]
        if len(own) == 1 and (min(cells) < min(block.movements) or len(cells) == 1):
            captions += own
    block.junction = labelled or unlabelled or block.junction
    stated = [text for text in (*captions, *corner) if traffic(text) is not Coverage.UNSTATED]
    block.caption = max([*stated[-1:], block.sheet.name], key=lambda text: _narrowness(traffic(text)))


def _narrowness(kind: Coverage) -> int:
    return -1 if kind is Coverage.UNSTATED else kind


def _labelled(texts: list[str]) -> Iterator[tuple[str, str]]:
    """Each text with the label before it, which is in the cell to its left or ends at a colon."""
    for before, text in zip(["", *texts], texts, strict=False):
        label, _, rest = text.partition(":")
        yield (label, rest.strip()) if role(label) and rest.strip() else (before, text)
