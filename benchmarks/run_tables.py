"""Tables of delay and safety, computed from a row for each run."""

from collections.abc import Callable, Iterable
from statistics import geometric_mean

import pandas as pd

from phasewise.study.comparison import mean_interval

RUN_KEY = ["network", "controller", "seed"]
ON_FOOT = ["pedestrian_delay_s", "pedestrian_max_wait_s"]
RUN_COLUMNS = [*RUN_KEY, "delay_s", "status", "unsafe", "collisions", "emergency_brakes", *ON_FOOT]
REFERENCE = "actuated"

Table = tuple[list[str], list[list[str]]]
"""A header and rows."""


def with_interval(values: Iterable[float], digits: int) -> str:
    """The mean, with its 95% interval if there are several values."""
    mean, _, high = mean_interval(values)
    return f"{mean:z.{digits}f}" + ("" if pd.isna(high) else f" ± {high - mean:.{digits}f}")


def delay_cell(runs: pd.DataFrame) -> str:
    """The mean delay, marked G for gridlock and F for failure. Of several runs, a count follows the mark."""
    words = [f"{runs['delay_s'].mean():.1f}"] if runs["delay_s"].notna().any() else []
    for status, mark in (("gridlock", "G"), ("failed", "F")):
        if count := (runs["status"] == status).sum():
            words.append(mark if len(runs) == 1 else f"{mark}{count}")
    return " ".join(words)


def delay_cells(runs: pd.DataFrame, network: str, controllers: Iterable[str]) -> list[str]:
    """Each controller's delay on one network, with the least in bold."""
    here = runs[runs["network"] == network]
    own = [here[here["controller"] == controller] for controller in controllers]
    means_s = pd.Series([each["delay_s"].mean() for each in own])
    return [
        f"**{delay_cell(each)}**" if least else delay_cell(each)
        for each, least in zip(own, means_s == means_s.min(), strict=True)
    ]


def against_reference(runs: pd.DataFrame, controller: str) -> str:
    """The geometric mean, over networks, of a controller's delay divided by the reference's.

    Only seeds that both have run count. If that leaves out a network, the cell says how many are in.
    """
    own, reference = (runs[runs["controller"] == name] for name in (controller, REFERENCE))
    pairs = own.merge(reference, on=["network", "seed"], suffixes=("", "_reference"))
    columns = ["delay_s", "delay_s_reference"]
    means = pairs.dropna(subset=columns).groupby("network")[columns].mean()
    if means.empty:
        return ""
    ratio = geometric_mean(means["delay_s"] / means["delay_s_reference"])
    count = runs["network"].nunique()
    return f"{ratio:.2f}" + ("" if len(means) == count else f" ({len(means)} of {count})")


def seeds_cell(runs: pd.DataFrame) -> str:
    counts = runs.groupby(["network", "controller"]).size()
    return str(counts.min()) if counts.min() == counts.max() else f"{counts.min()} to {counts.max()}"


def controllers_in(runs: pd.DataFrame) -> list[str]:
    return sorted(set(runs["controller"]), key=lambda name: (name != "as-is", name))


def delay(runs: pd.DataFrame) -> Table:
    """A row for each controller and a column for each network."""
    controllers, networks = controllers_in(runs), sorted(set(runs["network"]))
    columns = {
        "Controller": [f"`{name}`" for name in controllers],
        "Seeds": [seeds_cell(runs[runs["controller"] == name]) for name in controllers],
        **{network: delay_cells(runs, network, controllers) for network in networks},
        f"Against `{REFERENCE}`": [against_reference(runs, name) for name in controllers],
    }
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def headline(runs: pd.DataFrame, *controllers: str) -> Table:
    """A row for each network and a column for each of a few controllers."""
    shown = runs[runs["controller"].isin(controllers)]
    rows = [
        [str(network), seeds_cell(here), *delay_cells(here, str(network), controllers)]
        for network, here in shown.groupby("network")
    ]
    rows.append([f"Against `{REFERENCE}`", "", *(against_reference(runs, name) for name in controllers)])
    return ["Network", "Seeds", *(f"`{name}`" for name in controllers)], rows


def safety(runs: pd.DataFrame) -> Table:
    """Each controller's totals over all its runs."""
    rows = []
    for name in controllers_in(runs):
        own = runs[runs["controller"] == name]
        totals = [(own["status"] == status).sum() for status in ("failed", "gridlock")]
        totals += [own[column].sum() for column in ("unsafe", "collisions", "emergency_brakes")]
        rows.append([f"`{name}`", str(len(own)), *(f"{total:.0f}" for total in totals)])
    return [
        "Controller",
        "Runs",
        "Failed",
        "Gridlocked",
        "Unsafe states",
        "Collisions",
        "Emergency brakes",
    ], rows


def pedestrians(runs: pd.DataFrame, *controllers: str) -> Table:
    """On the networks with people on foot, their mean delay, and the longest wait at a kerb in any run."""
    shown = runs[runs["controller"].isin(controllers)].dropna(subset=ON_FOOT)
    delay_s, wait_s = ON_FOOT
    rows = []
    for network, here in shown.groupby("network"):
        own = (here[here["controller"] == name] for name in controllers)
        rows.append(
            [
                str(network),
                *(f"{x[delay_s].mean():.0f} ({x[wait_s].max():.0f})" if len(x) else "" for x in own),
            ]
        )
    return ["Network", *(f"`{name}`" for name in controllers)], rows


def locks(runs: pd.DataFrame) -> Table:
    """How many of each controller's runs gridlocked, with their mean delay."""
    controllers, rows = controllers_in(runs), []
    for network, here in runs.groupby("network"):
        own = (here[here["controller"] == name] for name in controllers)
        cells = (
            f"{(x['status'] == 'gridlock').sum()} of {len(x)} ({x['delay_s'].mean():.1f} s)" for x in own
        )
        rows.append([str(network), *cells])
    return ["Network", *(f"`{name}`" for name in controllers)], rows


VIEWS: dict[str, Callable[..., Table]] = {
    view.__name__: view for view in (delay, headline, safety, pedestrians, locks)
}
