"""The parts of an explanation, and how they are laid out in a terminal."""

import textwrap
from collections.abc import Iterable
from typing import NamedTuple

from phasewise.text.spelling import printable

_WIDTH = 110


class StoryPart(NamedTuple):
    """A heading, and the sentences or list items under it."""

    heading: str
    lines: list[str]


def lay_out(sections: Iterable[StoryPart]) -> str:
    return "\n\n".join(
        "\n".join([printable(heading), *map(_wrap, filter(None, lines))]) for heading, lines in sections
    )


def _wrap(line: str) -> str:
    return textwrap.fill(
        printable(line),
        _WIDTH,
        initial_indent="  ",
        subsequent_indent="      ",
        break_long_words=False,
        break_on_hyphens=False,
    )
