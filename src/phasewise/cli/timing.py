"""`phasewise timing`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phasewise.errors import InputError

if TYPE_CHECKING:
    from phasewise.timing import Timing

_FORMATS = (".png", ".svg", ".pdf")


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="YAML with phases, objective and cycle.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the as_dict as JSON.")] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the queues and the delay distribution: .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Find the best fixed plan for one junction from a shockwave model, without SUMO."""
    from phasewise.settings.parsing.reader import read_model
    from phasewise.timing.problem import TimingProblem, as_dict

    if plot is not None and plot.suffix.lower() not in _FORMATS:
        raise InputError(f"--plot: {plot} names no picture; end it in {', '.join(_FORMATS)}")
    problem = read_model(file, TimingProblem)
    try:
        timing = problem.solve()
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if plot is not None:
        _draw(timing, plot)
    print(json.dumps(as_dict(timing), indent=1) if as_json else _table(timing))


def _draw(timing: "Timing", path: Path) -> None:
    from phasewise.timing.queue_plot import draw

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draw(timing, path)
    except OSError as error:
        raise InputError(f"--plot: cannot write {path} ({error.strerror}); name another file") from None
    print(f"The queues and delays are drawn in {path}", file=sys.stderr)


def _table(timing: "Timing") -> str:
    columns = timing.red_s, timing.effective_green_s, timing.degree_of_saturation, timing.queue_reach_m
    return "\n".join(
        [
            f"Cycle {timing.cycle_s:.2f} s",
            "phase    red s  effective green s  saturation  queue reach m",
            *(
                f"{number:5} {red_s:8.2f} {green_s:18.2f} {saturation:11.2f} {reach_m:14.1f}"
                for number, (red_s, green_s, saturation, reach_m) in enumerate(zip(*columns, strict=True), 1)
            ),
            f"Total delay {timing.total_delay_veh_s:.1f} veh s a cycle; mean {timing.mean_delay_s:.2f} s, "
            f"SD {timing.delay_sd_s:.2f} s; {timing.undelayed_share:.0%} of vehicles have none",
        ]
    )
