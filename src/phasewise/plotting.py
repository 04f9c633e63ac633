"""How figures look: a colour, dash and marker for each controller, and matplotlib's settings."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib import font_manager

from phasewise.text.spelling import printable

INK = "#222222"
FAINT = "#d4d4d4"
BASELINE_COLOUR = "#333333"
# Okabe and Ito's colours first, then Paul Tol's. Dashes and markers tell the later ones apart.
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288"),
    *("#882255", "#999933", "#44aa99", "#aa4499", "#117733", "#ddcc77", "#cc6677"),
    *("#999999", "#663333", "#99aaee", "#ee3377", "#225555"),
)
DASHES = ((), (5, 1.5), (1.2, 1.2), (5, 1.2, 1.2, 1.2), (2.5, 1.2))
SOLID_LINES = 4
MARKERS = "osD^vP<X>*h"
# Green is bluish and red is dark, so that they differ for readers who confuse the two hues.
LIGHTS = {"green": "#12b886", "yielding": "#9fe3cf", "yellow": "#ffd21f", "red": "#a50f24", "off": "#999999"}

LONGEST_LABEL = 32
LONGEST_SLUG = 64
FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")


@dataclass(frozen=True)
class Look:
    """One controller's appearance, the same in every figure."""

    name: str
    colour: str
    dashes: tuple[float, ...]
    marker: str

    @property
    def line(self) -> dict[str, Any]:
        """Keyword arguments for `Axes.plot`."""
        return {"color": self.colour, "linestyle": (0, self.dashes) if self.dashes else "-"}


Looks = dict[str, Look]


def looks_for(labels: Sequence[str]) -> Looks:
    """Give each controller its look. The first, which is the baseline, is dark."""
    names = short_names(labels)
    looks = {labels[0]: Look(names[0], BASELINE_COLOUR, (), MARKERS[0])}
    for index, label in enumerate(labels[1:], start=1):
        dashes = () if index < SOLID_LINES else DASHES[(index - SOLID_LINES + 1) % len(DASHES)]
        colour = COLOURS[(index - 1) % len(COLOURS)]
        looks[label] = Look(names[index], colour, dashes, MARKERS[index % len(MARKERS)])
    return looks


def shorten(text: object, limit: int = LONGEST_LABEL) -> str:
    """One printable line of at most `limit` characters.

    The middle is cut, as names often differ at the end.
    """
    line = printable(str(text))
    if len(line) <= limit:
        return line
    tail = limit // 2
    return f"{line[: limit - tail - 1]}…{line[-tail:]}"


def slug(text: str) -> str:
    """A part of a file name that is safe on every system."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", shorten(plain, LONGEST_SLUG)).strip("-") or "case"


def short_names(labels: Sequence[str]) -> list[str]:
    """Shorten labels, numbering those that would no longer differ."""
    names = [shorten(label) for label in labels]
    uses = Counter(names)
    return [name if uses[name] == 1 else f"{name} [{index}]" for index, name in enumerate(names, start=1)]


@contextmanager
def paper_style() -> Iterator[None]:
    """Draw with settings fit for print, whatever the user's matplotlibrc says."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    settings = {
        "font.family": ["DejaVu Sans", *(name for name in FALLBACK_FONTS if name in installed)],
        "font.size": 8.5,
        # A label with dollar signs is text, not a formula.
        "text.parse_math": False,
        # Publishers refuse the default Type 3 fonts.
        "pdf.fonttype": 42,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.titlesize": 9,
        "axes.titlelocation": "left",
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-5, 9),
        "grid.color": "#e8e8e8",
        "grid.linewidth": 0.6,
        "legend.frameon": False,
        "legend.fontsize": 8,
        "lines.linewidth": 1.3,
        "lines.markersize": 4,
    }
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        # The page and the CSV carry the true text; the figure shows a box for a letter that no font has.
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield
