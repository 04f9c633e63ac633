"""Keeps the measured tables of the manual in benchmarks/results/, and writes them into the pages.

    python benchmarks/tables.py

In a page, the table that follows `<!-- table: NAME -->` is benchmarks/results/NAME.csv as it stands.
The table that follows `<!-- table: NAME VIEW -->` is computed from a CSV with a row for each run, by one of
the VIEWS of run_tables.py. The benchmarks rewrite the pages when given --save. Run this command only after
editing or merging a CSV yourself.
"""

import argparse
import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd
from run_tables import RUN_COLUMNS, RUN_KEY, VIEWS

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "benchmarks" / "results"
MARKED_TABLE = re.compile(r"^<!-- table: (?P<marker>.+?) -->\n(?:\n?(?:\|.*\n)+)?", re.MULTILINE)

Rows = Iterable[Sequence[object]]


def parser_for(description: str | None, out: str = "") -> argparse.ArgumentParser:
    """A benchmark's arguments: --save, and for one that keeps its runs in a folder, --out and --jobs."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--save", action="store_true", help="put the figures into the manual")
    if out:
        parser.add_argument("--out", type=Path, default=Path(out))
        parser.add_argument("--jobs", type=int)
    return parser


def markdown(header: Sequence[object], rows: Rows) -> str:
    head, *body = (f"| {' | '.join(map(str, line))} |\n" for line in (header, *rows))
    return "".join([head, "|---" * len(header) + "|\n", *body])


def publish(name: str, header: Sequence[str], rows: Rows, *, save: bool, key_columns: int = 1) -> None:
    """Print a table. With `save`, also put its cells into the stored table and the pages."""
    rows = list(rows)
    print(f"\n{name}\n\n{markdown(header, rows)}", end="", flush=True)
    if save:
        merge(RESULTS / f"{name}.csv", header, rows, key_columns)
        rewrite_pages()


def publish_runs(runs: pd.DataFrame, save_as: str | None) -> None:
    """Print the delay and safety of these runs. With `save_as`, also put them into that CSV and the pages."""
    for view in ("delay", "safety"):
        print(f"\n{markdown(*VIEWS[view](runs))}", end="", flush=True)
    if save_as:
        counts = dict.fromkeys(("unsafe", "collisions", "emergency_brakes"), "Int64")
        stored = runs[RUN_COLUMNS].round(2).astype(counts).astype(object)
        rows = stored.where(stored.notna(), "").itertuples(index=False)
        merge(RESULTS / f"{save_as}.csv", RUN_COLUMNS, rows, len(RUN_KEY))
        rewrite_pages()


def merge(path: Path, header: Sequence[str], rows: Rows, key_columns: int) -> None:
    """Replace the given cells of a CSV and keep all others. A row is known by its first `key_columns`."""
    old_header, *old_rows = read(path) if path.exists() else [[]]
    merged = {tuple(row[:key_columns]): dict(zip(old_header, row, strict=True)) for row in old_rows}
    for row in rows:
        cells = [str(cell) for cell in row]
        merged.setdefault(tuple(cells[:key_columns]), {}).update(zip(header, cells, strict=True))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys([*old_header, *header])), lineterminator="\n")
        writer.writeheader()
        writer.writerows(merged.values())


def read(path: Path) -> list[list[str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def with_current_tables(text: str, results: Path = RESULTS) -> str:
    """A page's text, with each marked table as its CSV now has it."""

    def current(match: re.Match[str]) -> str:
        name, *words = match["marker"].split()
        path = results / f"{name}.csv"
        if words:
            view, *controllers = words
            table = markdown(*VIEWS[view](pd.read_csv(path), *controllers))
        else:
            header, *rows = read(path)
            table = markdown(header, rows)
        return f"<!-- table: {match['marker']} -->\n\n{table}"

    return MARKED_TABLE.sub(current, text)


def rewrite_pages() -> None:
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        text = page.read_text(encoding="utf-8")
        if (current := with_current_tables(text)) != text:
            page.write_text(current, encoding="utf-8", newline="\n")
            print(f"Rewrote {page.relative_to(ROOT)}. Check the sentences that describe its tables.")


if __name__ == "__main__":
    rewrite_pages()
