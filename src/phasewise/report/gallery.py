"""The figures/ folder: each figure as PDF, PNG and CSV, and an index of them."""

import base64
import csv
import io
from dataclasses import dataclass
from pathlib import Path

from phasewise.errors import InputError
from phasewise.plotting import slug
from phasewise.report.charts.canvas import NARROW_IN, Chart
from phasewise.text.csv_files import write_csv

PNG_DPI = 200
INDEX = "index.csv"
SUFFIXES = (".pdf", ".png", ".csv")
_INDEX_COLUMNS = ("figure", "case", "title", "caption")


@dataclass(frozen=True)
class Picture:
    """A saved chart, as the page shows it."""

    stem: str
    title: str
    caption: str
    png_base64: str
    wide: bool


class Gallery:
    """Saves charts into one folder, and removes what an earlier report left there, but no other file."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._prefixes: dict[str, str] = {}
        self._index: list[tuple[str, str, str, str]] = []
        folder.mkdir(parents=True, exist_ok=True)
        self._remove_earlier()
        self._write_index()

    def __len__(self) -> int:
        return len(self._index)

    def save(self, chart: Chart, subject: str) -> Picture:
        """Write a chart's three files. `subject` names its case, and starts the files' names."""
        stem = f"{self._prefix(subject)}_{chart.name}"
        # Listed first, so that the next report clears up after an interrupted one.
        self._index.append((stem, subject, chart.title, chart.caption))
        self._write_index()

        figure = chart.figure
        # Laid out once for both formats, which is a third of a figure's cost.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=PNG_DPI, metadata={"Software": None})
        (self.folder / f"{stem}.png").write_bytes(png.getvalue())
        figure.savefig(self.folder / f"{stem}.pdf", dpi=300, metadata={"CreationDate": None})
        figure.clear()

        table = chart.table.round(6)
        cells = table.astype(object).where(table.notna(), None)
        write_csv(self.folder / f"{stem}.csv", list(table.columns), cells.itertuples(index=False, name=None))
        wide = figure.get_figwidth() > NARROW_IN
        return Picture(stem, chart.title, chart.caption, base64.b64encode(png.getvalue()).decode(), wide)

    def _write_index(self) -> None:
        write_csv(self.folder / INDEX, _INDEX_COLUMNS, self._index)

    def _prefix(self, subject: str) -> str:
        if subject not in self._prefixes:
            prefix, number = slug(subject), 1
            while prefix in self._prefixes.values():
                number += 1
                prefix = f"{slug(subject)}-{number}"
            self._prefixes[subject] = prefix
        return self._prefixes[subject]

    def _remove_earlier(self) -> None:
        index = self.folder / INDEX
        if not index.is_file():
            return
        with index.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            rows = csv.DictReader(file)
            # An empty index is that of a report that was killed while writing it.
            if not set(_INDEX_COLUMNS) <= set(rows.fieldnames or _INDEX_COLUMNS):
                raise InputError(f"{index}: Phasewise did not write this; move it, or choose another --out")
            stems = {row["figure"] for row in rows}
        for path in self.folder.iterdir():
            if path.stem in stems and path.suffix in SUFFIXES:
                path.unlink()
        index.unlink()
