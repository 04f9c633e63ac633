"""Max pressure in sumo-rl with its default settings, for speed.py: `speed_sumo_rl.py SUMOCFG END_S`.

It runs in sumo-rl's own environment, and times the same two things as `wall_s` and `sumo_s`.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from sumo_rl import SumoEnvironment


def green_lanes(signal: Any) -> list[set[tuple[str, str]]]:
    """For each phase, the pairs of incoming and outgoing lanes that have green."""
    links = signal.sumo.trafficlight.getControlledLinks(signal.id)
    return [
        {way[:2] for ways, light in zip(links, phase.state, strict=False) if light in "Gg" for way in ways}
        for phase in signal.green_phases
    ]


def most_pressure(signal: Any, phases: list[set[tuple[str, str]]]) -> int:
    count = signal.sumo.lane.getLastStepVehicleNumber
    vehicles = {lane: count(lane) for lane in signal.lanes + signal.out_lanes}
    pressures = [sum(vehicles[source] - vehicles[target] for source, target in pairs) for pairs in phases]
    return pressures.index(max(pressures))


def main(config: Path, end_s: int) -> None:
    options = {option.tag: option.get("value", "") for option in ElementTree.parse(config).iter()}
    begin_s = int(options.get("begin", 0))
    environment = SumoEnvironment(
        str(config.parent / options["net-file"]),
        str(config.parent / options["route-files"]),
        begin_time=begin_s,
        num_seconds=end_s - begin_s,
        yellow_time=3,
        sumo_seed=1,
        sumo_warnings=False,
    )
    environment.reset()
    signals = {name: (signal, green_lanes(signal)) for name, signal in environment.traffic_signals.items()}
    advance = environment._sumo_step
    sumo_s = 0.0

    def timed_step() -> None:
        nonlocal sumo_s
        before_s = time.perf_counter()
        advance()
        sumo_s += time.perf_counter() - before_s

    environment._sumo_step = timed_step
    started_s = time.perf_counter()
    done = False
    while not done:
        actions = {name: most_pressure(*signal) for name, signal in signals.items()}
        done = environment.step(actions)[2]["__all__"]
    wall_s = time.perf_counter() - started_s
    environment.close()
    print(json.dumps({"wall_s": wall_s, "sumo_s": sumo_s}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
