"""What a run's folder holds about one signal: its lights, its phases and its decisions."""

import json
from collections import defaultdict
from pathlib import Path

from phasewise.explain.stored_run import table
from phasewise.model.clearances import GREEN
from phasewise.simulation.trace import DECISIONS_FILE, PHASES_FILE
from phasewise.study.stored_trace import has_trace, read_trace
from phasewise.study.unreadable_files import reading


class SignalRecord:
    """One signal's rows of a run's tables. A run that failed has a trace, but no lights or movements."""

    def __init__(self, folder: Path, signal: str) -> None:
        def rows(name: str) -> list[dict[str, str]]:
            return [row for row in table(folder / name) if row["signal"] == signal]

        self.signal = signal
        with reading(folder / DECISIONS_FILE):
            self.trace = list(read_trace(folder, signal)) if has_trace(folder) else []
        with reading(folder / "signals.csv"):
            self.lights = [(float(row["time_s"]), row["state"]) for row in rows("signals.csv")]
        with reading(folder / "movements.csv"):
            self._movements = [
                (row["from_edge"], row["turn"], [int(link) for link in row["links"].split()])
                for row in rows("movements.csv")
            ]
        with reading(folder / PHASES_FILE):
            self._phases = {
                int(row["phase"]): (row["state"], list(map(str, json.loads(row["serves"] or "[]"))))
                for row in rows(PHASES_FILE)
            }

    @property
    def has_waits(self) -> bool:
        """Whether the trace tells who waited, which it cannot under a plan or the network's own program."""
        return bool(self.trace) and all(row.decision.request != "plan" for row in self.trace)

    def phase_text(self, phase: int) -> str:
        """Whom a phase serves."""
        state, serves = self._phases.get(phase, ("", []))
        if not self._movements:
            return "; ".join(serves)
        return "; ".join([*self._greens(state), *(name for name in serves if name.startswith("crossing "))])

    def lights_text(self, state: str) -> str:
        """SUMO's letters in words."""
        green = "; ".join(self._greens(state))
        if {"y", "Y"} & set(state):
            return "yellow" + (f", while green stays for {green}" if green else "")
        if not set(state) - set("oO"):
            return "switched off"
        return f"green for {green}" if green else "red for all vehicles"

    def _greens(self, state: str) -> list[str]:
        turns: defaultdict[str, dict[str, None]] = defaultdict(dict)
        for edge, turn, links in self._movements:
            letters = {state[link] for link in links if link < len(state)}
            if letters.intersection(GREEN):
                turns[edge][turn if "G" in letters else f"{turn} (giving way)"] = None
        return [f"{edge} {', '.join(names)}" for edge, names in turns.items()]
