"""How well one controller's runs meet the turning counts that their demand was made from."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from phasewise.report.run_files import read_table
from phasewise.simulation.count_fit import FILE_NAME, GOOD_GEH


class FitToCounts(NamedTuple):
    """The fit in words, and each movement's means over seeds, the worst first."""

    summary: str
    movements: list[dict[Any, Any]]


def fit_to_counts(label: str, run_folders: Iterable[Path]) -> FitToCounts | None:
    """None if the demand is not from counts."""
    keys = ["signal", "movement"]
    tables = [
        read_table(path, texts=keys, numbers=["counted_vph", "simulated_vph", "geh"])
        for folder in run_folders
        if (path := folder / FILE_NAME).is_file()
    ]
    if not any(map(len, tables)):
        return None
    means = pd.concat(tables).groupby(keys, as_index=False).mean().sort_values("geh", ascending=False)
    good = means["geh"] < GOOD_GEH
    summary = (
        f"Under {label}, {good.sum()} of {len(good)} counted movements ({good.mean():.0%}) "
        f"are simulated within GEH {GOOD_GEH}, on average over seeds."
    )
    return FitToCounts(summary, means.to_dict("records"))
