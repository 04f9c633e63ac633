"""Perimeter control: counts the vehicles in a region, and holds its entrances while there are too many."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import NamedTuple

from phasewise.build.forecast.critical_count import pilot_peak
from phasewise.build.network.region import Region, find_region
from phasewise.model.overrules import Rule
from phasewise.settings.scenario import Scenario
from phasewise.signals.gate import Gate
from phasewise.signals.signal import Mode
from phasewise.signals.starvation_guard import WATCH_S, Call, Need, Verdict
from phasewise.simulation.agent import Agent
from phasewise.simulation.preempting_agents import PreemptingAgent
from phasewise.simulation.trace import caller_name
from phasewise.sumo.traffic import Sumo
from phasewise.text.csv_files import write_csv

REGION_FILE = "region.csv"


@dataclass(frozen=True)
class Protection:
    """A scenario's `perimeter`, worked out for its network."""

    region: Region
    critical: int
    gating: bool
    notes: tuple[str, ...]


class RegionSample(NamedTuple):
    """A row of region.csv."""

    time_s: float
    vehicles: int
    critical: int
    held_share: float


def plan_protection(scenario: Scenario, net: Path) -> Protection | None:
    """Find the scenario's region, if it has one, and its critical number, from a pilot run if need be."""
    if not (perimeter := scenario.perimeter):
        return None
    region = find_region(net, perimeter, scenario.signals)
    if perimeter.critical is not None:
        return Protection(region, perimeter.critical, perimeter.gating, ())
    peak = pilot_peak(scenario, region.edges)
    note = f"A pilot run puts the critical number of the region at {peak.vehicles} vehicles."
    if not peak.is_passed:
        note += " That is the most it held, so it may take more; perimeter.critical sets another number."
    return Protection(region, peak.vehicles, perimeter.gating, (note,))


class PerimeterControl:
    """The feedback rule: the gates hold while the count is over the critical number, and only then.

    `agents` are those of the driven signals, by id. Each at an entrance must have `GatedLights`.
    """

    def __init__(self, sumo: Sumo, protection: Protection, agents: Mapping[str, Agent]) -> None:
        self._protection, self._vehicles_on = protection, sumo.edge.getLastStepVehicleNumber
        entrances = protection.region.entrances if protection.gating else {}
        self._gates = {
            agent: Gate(agent.signal, agent.guard, entrances[name], sumo.simulation.getTime())
            for name, agent in agents.items()
            if name in entrances
        }
        self._movements = sum(len(gate.movements) for gate in self._gates.values())
        self._count, self._count_at_s = 0, -inf
        self._samples: list[RegionSample] = []
        self.notes = list(protection.notes)
        if left := sorted(entrances.keys() - agents.keys()):
            where = f"at {', '.join(left)}" if self._gates else "at all"
            self.notes.append(
                f"Signals that run their own programs are not gated, so nobody is held {where}."
            )

    def decide(self, now_s: float) -> None:
        """Call before the agents' steps."""
        is_look = now_s >= self._count_at_s
        if is_look:
            self._count = sum(map(self._vehicles_on, self._protection.region.edges))
            self._count_at_s = round(now_s + WATCH_S, 3)
        is_over = self._count > self._protection.critical
        for agent, gate in self._gates.items():
            if is_look:
                gate.note_waits(now_s)
            should_hold = is_over and not (isinstance(agent, PreemptingAgent) and agent.is_called)
            before = gate.held_movements if should_hold else None
            gate.decide(now_s, should_hold=should_hold)
            if before is not None and (newly := gate.held_movements - before):
                self._log(agent, newly, now_s)
            if is_look:
                agent.presence.hold(gate.movements if should_hold else ())
        if is_look:
            held = sum(len(gate.held_movements) for gate in self._gates.values())
            share = round(held / max(self._movements, 1), 3)
            self._samples.append(RegionSample(now_s, self._count, self._protection.critical, share))

    def show(self, now_s: float) -> None:
        """Call after the agents' steps."""
        for gate in self._gates.values():
            gate.show(now_s)

    def write(self, folder: Path) -> None:
        write_csv(folder / REGION_FILE, RegionSample._fields, self._samples)

    def _log(self, agent: Agent, movements: set[int], now_s: float) -> None:
        signal, phase = agent.signal, agent.signal.phase
        if signal.mode is Mode.PLAN:  # The signal knows only the plan's last phase.
            numbers = {each.state: number for number, each in enumerate(signal.junction.phases)}
            phase = next((numbers[x] for x in signal.lights.states_ahead() if x in numbers), phase)
        names = [caller_name(signal.junction, Call(Need.GREEN, x)) for x in sorted(movements)]
        agent.controller.trace(region_vehicles=self._count, held=names)
        agent.log.add(Verdict(phase, signal.closed, Rule.PERIMETER), now_s)
