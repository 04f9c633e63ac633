"""`phasewise audit`: check the lights that SUMO recorded."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from phasewise.errors import InputError

_SHOWN = 20


def command(
    target: Annotated[str, typer.Argument(help="The scenario or .sumocfg that was run.")],
    records: Annotated[Path, typer.Argument(help="A tls_states.xml, or a folder to search for them.")],
    overrides: Annotated[
        list[str] | None, typer.Option("--set", help="dotted.key=value, as given to the run.")
    ] = None,
) -> None:
    """Check the lights of runs made with --keep-sumo-output. Exits with 1 if any was unsafe."""
    from phasewise.audit.faults import audit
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
    unsafe = False
    with scratch_folder() as scratch:
        files = stage(scenario, 1, scratch, outputs=scratch, drives_signals=False)
        for path in paths:
            faults = audit(files.net, path, files.additional, limits)
            caused = [fault for fault in faults if not fault.inherited]
            unsafe = unsafe or bool(caused)
            print(f"{path}: {len(caused)} unsafe")
            for fault in caused[:_SHOWN]:
                print(f"  {fault}")
            if len(caused) > _SHOWN:
                print(f"  and {len(caused) - _SHOWN} more")
            if inherited := Counter(fault.kind for fault in faults if fault.inherited):
                kinds = ", ".join(f"{count} {kind}" for kind, count in inherited.most_common())
                print(f"  from the network's own programs: {kinds}")
    if unsafe:
        raise typer.Exit(1)
