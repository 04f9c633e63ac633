"""Loads each scenario into SUMO, without simulating, and reports on its signals."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from phasewise.build.timing_sheets.sheet_signal import SheetNetwork
from phasewise.discovery.network import Network
from phasewise.errors import InputError
from phasewise.inspection.junction_tables import describe
from phasewise.inspection.shapes import Shapes, read_shapes
from phasewise.inspection.sheet_names import sheet_names
from phasewise.settings.experiment import DEFAULT_SEED, RunSpec, parse_controller
from phasewise.settings.scenario import Scenario
from phasewise.simulation.startup import start
from phasewise.sumo.paths import scratch_folder
from phasewise.text.spelling import suggestion


def survey(scenarios: Sequence[Scenario], signals: Sequence[str], drawings: Path | None) -> Iterator[str]:
    """Lines of text on the given signals, or on all. Drawings go into a folder, if one is given."""
    for number, scenario in enumerate(scenarios):
        network, sheet_network, shapes = _load(scenario, signals, with_shapes=drawings is not None)
        folder = None if drawings is None else _drawings_folder(drawings, scenario, scenarios)
        junctions = [x for x in network.junctions if not signals or x.id in signals]
        yield "\n" * bool(number) + _summary(scenario, network)
        for name, reason in network.left_alone.items():
            if not signals or name in signals:
                yield f"  {name} is left alone: {reason}"
        for junction in junctions:
            names = sheet_names(sheet_network, junction)
            yield from ("", *describe(junction, names, network.left_alone.get(junction.id)))
            if folder:
                from phasewise.inspection.drawing import draw_phases

                yield from (
                    "",
                    *(
                        f"  Drawn in {x}"
                        for x in draw_phases(junction, shapes[junction.id], folder, list(shapes))
                    ),
                )


def _load(
    scenario: Scenario, signals: Sequence[str], *, with_shapes: bool
) -> tuple[Network, SheetNetwork, dict[str, Shapes]]:
    spec = RunSpec(scenario=scenario, controller=parse_controller("as-is"), seed=DEFAULT_SEED)
    with scratch_folder() as scratch, start(spec, scratch) as simulation:
        network = simulation.network
        known = [*(junction.id for junction in network.driven), *network.left_alone]
        if unknown := [name for name in signals if name not in known]:
            raise InputError(
                *(f"--signal: {scenario.name} has no {x!r}; {suggestion(x, known)}" for x in unknown)
            )
        shapes = {x.id: read_shapes(simulation.sumo, x) for x in network.junctions if with_shapes}
        return network, SheetNetwork(simulation.files.net, ()), shapes


def _drawings_folder(drawings: Path, scenario: Scenario, scenarios: Sequence[Scenario]) -> Path:
    from phasewise.inspection.drawing import file_stem

    names = [one.name for one in scenarios]
    folder = drawings / file_stem(scenario.name, names) if len(names) > 1 else drawings
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--draw: cannot make {folder}: {error.strerror}; choose another folder") from error
    return folder


def _summary(scenario: Scenario, network: Network) -> str:
    driven, left = len(network.driven), len(network.left_alone)
    warned = sum(bool(junction.warnings) for junction in network.junctions)
    count = f"{driven + left} signal{'s' * (driven + left != 1)}"
    return f"{scenario.name}: {count}; {driven} driven, {left} left alone, {warned} with warnings"
