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
    target: Annotated[str, typer.Argument(help="The scenario or .sumocfg that was run.")],
    records: Annotated[Path, typer.Argument(help="A tls_states.xml, or a folder to search for them.")],
    overrides: Annotated[
        list[str] | None, typer.Option("--set", help="dotted.key=value, as given to the run.")
    ] = None,
) -> None:
    """Check the lights of runs made with --keep-sumo-output. Exits with 1 if any was unsafe."""
    from phasewise.audit.faults import audit_signals
    from phasewise.audit.network import read_signals
    from phasewise.audit.standard import Limits
    from phasewise.recording.outputs import LIGHTS
    from phasewise.settings.experiment import load_scenario
    from phasewise.staging.files import stage
    from phasewise.staging.paths import scratch_folder

    paths = [records] if records.is_file() else sorted(records.rglob(LIGHTS))
    if not paths:
        raise InputError(f"{records}: no {LIGHTS} is there. Run with --keep-sumo-output to keep it.")
    scenario = load_scenario(target, overrides or ())
    limits = Limits(scenario.signals.min_green, scenario.signals.yellow, scenario.signals.all_red)
    with scratch_folder() as scratch:
        files = stage(scenario, 1, scratch, outputs=scratch, drives_signals=False)
        signals = read_signals(files.net, files.additional)
    counts = [_print_faults(path, audit_signals(signals, path, limits)) for path in paths]
    if any(counts):
        raise typer.Exit(1)


def _print_faults(record: Path, faults: "list[Fault]") -> int:
    """Returns how many are not the doing of the network's own programs."""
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
