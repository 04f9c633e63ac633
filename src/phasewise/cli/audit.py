"""`phasewise audit`: check the lights that SUMO recorded."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phasewise.errors import InputError

if TYPE_CHECKING:
    from phasewise.audit.faults import Fault

_SHOWN = 20


def command(
    place: Annotated[
        Path, typer.Argument(metavar="DIR", help="A results folder, a run's folder, or a tls_states.xml.")
    ],
    target: Annotated[
        str | None,
        typer.Option("--scenario", metavar="TARGET", help="What was run, if not by `phasewise run`."),
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of --scenario."),
    ] = None,
) -> None:
    """Check the lights of runs made with --keep-sumo-output. Exits with 1 if any was unsafe."""
    from phasewise.audit.runs import audit_runs, find_records
    from phasewise.settings.experiment import load_scenario

    if overrides and target is None:
        raise InputError("--set needs --scenario. Without either, each run is held to its own settings.")
    scenario = None if target is None else load_scenario(target, overrides or ())
    counts = [_print_faults(record, faults) for record, faults in audit_runs(find_records(place), scenario)]
    if any(counts):
        raise typer.Exit(1)


def _print_faults(record: Path, faults: "list[Fault]") -> int:
    """Print a record's faults, and return how many do not come from the network's own programs."""
    caused = [fault for fault in faults if not fault.inherited]
    print(f"{record}: {len(caused)} unsafe")
    for fault in caused[:_SHOWN]:
        print(f"  {fault}")
    if len(caused) > _SHOWN:
        print(f"  and {len(caused) - _SHOWN} more")
    if inherited := Counter(fault.kind for fault in faults if fault.inherited):
        kinds = ", ".join(f"{count} {kind}" for kind, count in inherited.most_common())
        print(f"  from the network's own programs: {kinds}")
    return len(caused)
