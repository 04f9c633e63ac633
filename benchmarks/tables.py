"""What the delay benchmarks share: finding the public networks, and printing Markdown."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd


def find_networks(folder: Path) -> dict[str, Path]:
    """The .sumocfg in each folder below `folder`, by that folder's name."""
    found = {config.parent.name: config for config in sorted(folder.glob("*/*.sumocfg"))}
    if not found:
        raise SystemExit(f"{folder} has no folders with a .sumocfg")
    return found


def reference_settings(name: str) -> dict[str, Any]:
    """As for the reference delays: the Bologna files set no end, and berlin-tram's turns teleporting on."""
    if name.startswith("bologna"):
        return {"time.end": 3600}
    return {"time.teleport": "off"} if name == "berlin-tram" else {}


def delay_cell(runs: pd.DataFrame) -> str:
    """The mean delay, marked if any run did not end well."""
    marks = "".join(
        f" ({count} {status})" for status, count in runs["status"].value_counts().items() if status != "ok"
    )
    return f"{runs['delay_s'].mean():.1f}{marks.replace('(1 ', '(') if len(runs) == 1 else marks}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n{title}\n", *(f"| {' | '.join(map(str, line))} |" for line in lines), sep="\n", flush=True)
