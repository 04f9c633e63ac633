"""What the delay benchmarks share: finding the public networks, and printing Markdown."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pandas as pd

HOUR_S = 3600


def find_networks(folder: Path) -> dict[str, Path]:
    """The .sumocfg in each folder below `folder`, by that folder's name."""
    found = {config.parent.name: config for config in sorted(folder.glob("*/*.sumocfg"))}
    if not found:
        raise SystemExit(f"{folder} has no folders with a .sumocfg")
    return found


def one_hour(config: Path) -> dict[str, Any]:
    """The setting that ends a run after an hour, if the configuration itself names no end."""
    return {} if ElementTree.parse(config).find(".//end") is not None else {"time.end": HOUR_S}


def delay_cell(runs: pd.DataFrame) -> str:
    """The mean delay, marked if any run did not end well."""
    marks = "".join(
        f" ({count} {status})" for status, count in runs["status"].value_counts().items() if status != "ok"
    )
    return f"{runs['delay_s'].mean():.1f}{marks.replace('(1 ', '(') if len(runs) == 1 else marks}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n{title}\n", *(f"| {' | '.join(map(str, line))} |" for line in lines), sep="\n", flush=True)
