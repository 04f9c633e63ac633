"""Measure what Phasewise adds to SUMO in time and memory.

    python benchmarks/speed.py [ROW ...] [--networks DIR] [--sumo-rl DIR] [--seconds N] [--repeats N] [--save]

Run it on a quiet machine. Each measurement has a process of its own; of repeats, the median counts.
The rows that compare with sumo-rl install it, on first use, in an environment of its own.
"""

import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from tables import parser_for, publish
from turns import Command, exit_on_failure, times_by_turns

from phasewise.recording.collisions import CHECK_OPTIONS
from phasewise.recording.outputs import Outputs
from phasewise.sumo.install import binary, environment

HERE = Path(__file__).resolve().parent
SUMO_RL = "sumo-rl==1.4.5"
SUMO_PACKAGES = ("libsumo", "traci", "sumolib")
SMALL_NETWORKS = ("cologne8", "grid4x4")
PHASEWISE = (sys.executable, "-m", "phasewise")
LIBSUMO_ALONE = (
    "import libsumo, sys; libsumo.start(['sumo', *sys.argv[1:]]); "
    "libsumo.simulationStep(libsumo.simulation.getEndTime()); libsumo.close()"
)

Measures = dict[str, float]


class Result(NamedTuple):
    what: str
    measured: str


def execute(*command: object, variables: Mapping[str, str] | None = None) -> tuple[float, str]:
    """A command's wall time and output."""
    words = [str(word) for word in command]
    started_s = time.perf_counter()
    done = subprocess.run(words, env=variables, capture_output=True, text=True, check=False)
    exit_on_failure(words, done.returncode, done.stderr)
    return time.perf_counter() - started_s, done.stdout


def measures(*command: object, variables: Mapping[str, str] | None = None) -> Measures:
    """What a command prints as its last line of JSON."""
    return dict(json.loads(execute(*command, variables=variables)[1].splitlines()[-1]))


def probe(*arguments: object) -> Measures:
    return measures(sys.executable, HERE / "speed_probe.py", *arguments)


def median_pair(pairs: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The pair with the median ratio. The machine's speed drifts too much for a ratio of medians."""
    return sorted(pairs, key=lambda pair: pair[0] / pair[1])[len(pairs) // 2]


def overhead(run: Measures) -> float:
    return run["wall_s"] / run["sumo_s"]


@dataclass(frozen=True)
class Bench:
    networks: Path
    sumo_rl_folder: Path
    scratch: Path
    seconds: int
    repeats: int

    def city(self, name: str) -> tuple[Path, int]:
        """A public network's configuration, and the time at which to end."""
        config = self.networks / name / f"{name}.sumocfg"
        if not config.is_file():
            sys.exit(f"{config} is missing. Give the folder of the RESCO networks with --networks.")
        begin = ElementTree.parse(config).find(".//begin")
        return config, self.seconds + (0 if begin is None else int(begin.attrib["value"]))

    def ours(self, name: str, controller: str, backend: str = "libsumo", *settings: str) -> Measures:
        config, end_s = self.city(name)
        return probe("run", config, controller, backend, f"time.end={end_s}", *settings)

    def sumo_rl(self, name: str, *, libsumo: bool) -> Measures:
        python = self.sumo_rl_folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        installed = self.sumo_rl_folder / "installed"
        if not installed.exists():
            venv.create(self.sumo_rl_folder, with_pip=True)
            same_sumo = [f"{package}=={version(package)}" for package in SUMO_PACKAGES]
            # sumo-rl imports a name that later releases of PettingZoo dropped.
            execute(python, "-m", "pip", "install", SUMO_RL, "pettingzoo<1.25", *same_sumo)
            installed.touch()
        variables = environment() | ({"LIBSUMO_AS_TRACI": "quiet"} if libsumo else {})
        return measures(python, HERE / "speed_sumo_rl.py", *self.city(name), variables=variables)

    def grid_scenario(self, size: int, end_s: int) -> Path:
        """A grid whose trips start and end all over it and are short: a junction is as busy at any size."""
        scenario = self.scratch / f"grid{size}.yaml"
        settings = {
            "network": {"kind": "grid", "rows": size, "columns": size, "link_length": 200},
            "demand": {"od": neighbourhood_trips(size)},
            "time": {"end": end_s},
        }
        scenario.write_text(json.dumps(settings), encoding="utf-8")
        return scenario

    def grid(self, size: int, end_s: int) -> Measures:
        """A run on a grid, with `our_mb`: its peak memory above that of SUMO alone on the same files.

        Building it first puts the network in the cache, so the run's set-up is ours and not netconvert's.
        """
        scenario = self.grid_scenario(size, end_s)
        execute(*PHASEWISE, "build", scenario, "--out", built := self.scratch / f"built{size}-{end_s}")
        alone = probe("sumo", next(built.glob("*.sumocfg")))
        run = probe("run", scenario, "max-pressure", "libsumo")
        return run | {"our_mb": run["peak_mb"] - alone["peak_mb"]}


def neighbourhood_trips(size: int) -> dict[str, dict[str, float]]:
    """From each junction, 60 veh/h to each of the four that lie two blocks away diagonally."""

    def name(column: int, row: int) -> str:
        first, second = divmod(column, 26)
        return (chr(ord("A") + first - 1) if first else "") + chr(ord("A") + second) + str(row)

    def away(place: int, blocks: int) -> int:
        return place + blocks if 0 <= place + blocks < size else place - blocks // 2

    steps = [(-2, -2), (-2, 2), (2, -2), (2, 2)]
    return {
        name(column, row): {name(away(column, east), away(row, north)): 60 for east, north in steps}
        for column in range(size)
        for row in range(size)
    }


def loop_overhead(bench: Bench) -> Iterator[Result]:
    cases: dict[str, Callable[[], Measures]] = {
        f"ingolstadt21, `{name}`": partial(bench.ours, "ingolstadt21", name)
        for name in ("max-pressure", "actuated", "desra", "lookahead")
    }
    grid = bench.grid_scenario(14, bench.seconds // 12)
    cases["14x14 grid, `lookahead`"] = partial(probe, "run", grid, "lookahead", "libsumo")
    short_steps = partial(bench.ours, "cologne8", "actuated", "libsumo", "time.step=0.25")
    cases["cologne8 at steps of 0.25 s, `actuated`"] = short_steps
    for what, case in cases.items():
        runs = [case() for _ in range(bench.repeats)]
        wall_s, sumo_s = median_pair([(run["wall_s"], run["sumo_s"]) for run in runs])
        times = f"{wall_s - sumo_s:.1f} s beside {sumo_s:.1f} s"
        yield Result(f"`wall_s / sumo_s`, {what}", f"{wall_s / sumo_s:.2f} ({times})")


def against_sumo_rl(bench: Bench) -> Iterator[Result]:
    def compare(name: str) -> Result:
        runs = [
            (bench.ours(name, "max-pressure"), bench.sumo_rl(name, libsumo=True))
            for _ in range(bench.repeats)
        ]
        ours, theirs = median_pair([(overhead(own), overhead(other)) for own, other in runs])
        what = f"`wall_s / sumo_s`, {name}, `max-pressure`"
        return Result(what, f"{ours:.3f} (sumo-rl: {theirs:.3f})")

    return map(compare, SMALL_NETWORKS)


def sumo_options(bench: Bench, name: str, seed: int) -> list[object]:
    """For a run under the network's own programs that writes nothing."""
    config, end_s = bench.city(name)
    return ["-c", config, "--time-to-teleport=-1", "--no-step-log", f"--end={end_s}", f"--seed={seed}"]


def our_command(bench: Bench, name: str, controller: str, seeds: int) -> Command:
    config, end_s = bench.city(name)
    run = (*PHASEWISE, "run", config, "-c", controller, f"--seeds=1-{seeds}", f"--set=time.end={end_s}")
    return (*run, "--jobs=1", "--out", tempfile.mkdtemp(dir=bench.scratch))


def over_plain_sumo(
    bench: Bench, name: str, seeds: int, cases: Mapping[str, Callable[[], Command]]
) -> Iterator[Result]:
    """Each case's command against plain SUMO on so many seeds."""
    plain = [(binary("sumo"), *sumo_options(bench, name, seed)) for seed in range(1, seeds + 1)]
    rounds: list[list[float]] = []
    for _ in range(bench.repeats):
        jobs: list[Sequence[Command]] = [plain, *([command()] for command in cases.values())]
        rounds.append(times_by_turns(jobs, environment(), expected_s=rounds[-1] if rounds else ()))
    for number, what in enumerate(cases, 1):
        own_s, plain_s = median_pair([(times_s[number], times_s[0]) for times_s in rounds])
        yield Result(what, f"{own_s / plain_s:.2f} ({own_s:.1f} s / {plain_s:.1f} s)")


def batch(bench: Bench) -> Iterator[Result]:
    what = "The whole command / plain `sumo`, cologne1, `desra`, 10 seeds"
    return over_plain_sumo(bench, "cologne1", 10, {what: lambda: our_command(bench, "cologne1", "desra", 10)})


def whole_command(bench: Bench) -> Iterator[Result]:
    """`as-is`, and the part of its time that libsumo takes with none of our code."""
    name = "ingolstadt21"
    libsumo = (sys.executable, "-c", LIBSUMO_ALONE, *sumo_options(bench, name, 1))
    outputs, additional = Outputs(bench.scratch, bench.city(name)[0]).request(0)
    recording = (*libsumo, *outputs, f"--additional-files={additional}", *CHECK_OPTIONS)
    cases: dict[str, Callable[[], Command]] = {
        f"The whole command / plain `sumo`, {name}, `as-is`, 1 seed": partial(
            our_command, bench, name, "as-is", 1
        ),
        "The same for libsumo alone": lambda: libsumo,
        "The same for libsumo alone, with a run's outputs and its check for collisions": lambda: recording,
    }
    return over_plain_sumo(bench, name, 1, cases)


def over_socket(bench: Bench) -> Iterator[Result]:
    bench = replace(bench, seconds=bench.seconds // 3)  # sumo-rl alone would take minutes.
    for name in SMALL_NETWORKS:
        ours_s = bench.ours(name, "max-pressure", "traci")["wall_s"]
        theirs_s = bench.sumo_rl(name, libsumo=False)["wall_s"]
        what = f"Stepping loop with `--backend traci` / sumo-rl's default, {name}, {bench.seconds} s"
        measured = f"{ours_s / theirs_s:.2f} ({ours_s:.1f} s / {theirs_s:.1f} s)"
        yield Result(what, measured)


def scale(bench: Bench) -> Iterator[Result]:
    steps = max(bench.seconds // 20, 10)
    small, large = bench.grid(10, steps), bench.grid(32, steps)
    runs = ((small, 10**2), (large, 32**2))
    small_us, large_us = (1e6 * (run["total_s"] - run["sumo_s"]) / count / steps for run, count in runs)
    measured = f"{large_us / small_us:.2f} ({large_us:.0f} µs / {small_us:.0f} µs, over {steps} steps)"
    what = "Time outside SUMO's step per junction and step, set-up included, 32x32 / 10x10"
    yield Result(what, measured)
    small_kb, large_kb = (1000 * run["our_mb"] / count for run, count in runs)
    measured = f"{large_kb / small_kb:.2f} ({large_kb:.0f} kB / {small_kb:.0f} kB)"
    yield Result("Our memory per junction, 32x32 / 10x10", measured)
    yield Result("Peak memory with SUMO, 32x32", f"{large['peak_mb']:.0f} MB")


def long_run(bench: Bench) -> Iterator[Result]:
    short_s = bench.seconds // 2
    short, long = bench.grid(4, short_s), bench.grid(4, 10 * short_s)
    growth_mb = long["our_mb"] - short["our_mb"]
    measured = f"{growth_mb:+.1f} MB (peaks with SUMO: {short['peak_mb']:.0f} MB, {long['peak_mb']:.0f} MB)"
    what = f"Our memory, 4x4 grid, {10 * short_s} s against {short_s} s"
    yield Result(what, measured)


def help_time(bench: Bench) -> Iterator[Result]:
    time_s = statistics.median(execute(*PHASEWISE, "--help")[0] for _ in range(7))
    yield Result("`phasewise --help`", f"{time_s:.2f} s")


def decision_time(bench: Bench) -> Iterator[Result]:
    found = probe("decision")
    what = f"One DESRA decision over {found['phases']:.0f} phases"
    yield Result(what, f"{found['decision_ms']:.3f} ms")


ROWS: dict[str, Callable[[Bench], Iterator[Result]]] = {
    "overhead": loop_overhead,
    "sumo-rl": against_sumo_rl,
    "command": whole_command,
    "batch": batch,
    "socket": over_socket,
    "scale": scale,
    "long": long_run,
    "help": help_time,
    "decision": decision_time,
}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; by default all")
    parser.add_argument("--networks", type=Path, default=HERE.parent.parent / "shared" / "networks")
    parser.add_argument("--sumo-rl", type=Path, default=HERE.parent / "results" / "sumo-rl-environment")
    parser.add_argument("--seconds", type=int, default=3600, help="simulated on a city; grids scale with it")
    parser.add_argument("--repeats", type=int, default=5, help="of each ratio of two times")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - ROWS.keys():
        parser.error(f"no such row: {', '.join(sorted(unknown))}. Choose from {', '.join(ROWS)}.")

    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}, SUMO {version('eclipse-sumo')}\n")
    with tempfile.TemporaryDirectory() as scratch:
        folders = (arguments.networks.resolve(), arguments.sumo_rl.resolve(), Path(scratch))
        bench = Bench(*folders, arguments.seconds, arguments.repeats)
        rows = [result for row in arguments.rows or ROWS for result in ROWS[row](bench)]
    publish("speed", ["Measure", "Measured"], rows, save=arguments.save)


if __name__ == "__main__":
    main()
