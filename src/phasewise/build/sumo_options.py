"""The SUMO options that a run settles for itself, so that it is repeatable and loses no vehicle."""

import math
from contextlib import suppress
from dataclasses import dataclass

from phasewise.errors import InputError, Problem
from phasewise.settings.scenario import TimeSettings
from phasewise.sumo.sumocfg import SumoConfig, is_on
from phasewise.sumo.xml_files import Attributes, scan, seconds

# What is taken out of a user's configuration, why, and the value at which the option does nothing.
_OVERRULED = {
    "random": ("the seed decides", "false"),
    "threads": ("threads make runs unrepeatable", "1"),
    "device.rerouting.threads": ("threads make runs unrepeatable", "0"),
    "max-depart-delay": ("it would discard vehicles that wait to enter", "-1"),
    "max-num-teleports": ("it would end the run early", "-1"),
    "output-prefix": ("outputs go to the run's own folder", ""),
    "output-suffix": ("outputs go to the run's own folder", ""),
    "error-log": ("SUMO's warnings and errors go to the run's sumo.log", ""),
    "output.format": ("results are read from XML", "xml"),
}
# These would stop SUMO from simulating, make it wait for a client, or change what results are read from.
_DROPPED = (
    "configuration-file save-configuration save-template save-schema help version print-options verbose "
    "remote-port num-clients human-readable-time output.compression language"
)
SHORTEST_STEP_S = 0.001
_TELEPORT = "time-to-teleport"
_COARSE_PRECISIONS = ("0", "1")


@dataclass(frozen=True, slots=True)
class Clock:
    """When a run begins and ends, and the length of its step. Without an end it runs until it is empty."""

    begin_s: float
    end_s: float | None
    step_s: float

    def on_step_s(self, time_s: float) -> float:
        """The start of the step that holds a departure. SUMO would count the rest as a wait to enter."""
        return self.begin_s + math.floor((time_s - self.begin_s) / self.step_s) * self.step_s


def clock(time: TimeSettings, config: SumoConfig | None, usual_begin_s: float = 0.0) -> Clock:
    """The scenario's times, and the configuration's where it gives none."""

    def choose(own_s: float | None, option: str) -> float | None:
        return config.time_s(option) if own_s is None and config is not None else own_s

    begin_s, end_s = choose(time.begin, "begin"), choose(time.end, "end")
    if begin_s is None:
        is_resumed = config is not None and config.inputs.get("load-state")
        begin_s = _saved_at_s(config) if config and is_resumed else usual_begin_s
    if end_s is not None and end_s < 0:  # SUMO's way to say that there is none
        end_s = None
    if end_s is not None and end_s <= begin_s:
        raise InputError(
            f"the run begins at {begin_s:g} s, but ends at {end_s:g} s; "
            "set a later end (it is a time of the simulation's clock, not a duration)",
            key="time.end",
        )
    if end_s is not None and end_s <= begin_s + time.warmup:
        raise InputError(
            f"{time.warmup:g} s leave nothing of a run from {begin_s:g} s to {end_s:g} s; "
            "shorten it (it is a duration, not a time of the simulation's clock)",
            key="time.warmup",
        )
    step_s = choose(time.step, "step-length")
    if config is not None and step_s is not None and step_s < SHORTEST_STEP_S:
        message = f"a step lasts at least {SHORTEST_STEP_S} s; raise it"
        raise InputError(Problem(*config.places["step-length"], message))
    return Clock(begin_s, end_s, step_s or 1.0)


def _saved_at_s(config: SumoConfig) -> float:
    """The time at which SUMO resumes the configuration's saved state."""
    times_s = [0.0]

    def start(name: str, attributes: Attributes, _line: int) -> None:
        if name == "snapshot":
            with suppress(ValueError):  # SUMO refuses such a state in its own words
                times_s.append(seconds(attributes.get("time", "0")))

    scan(config.inputs["load-state"][0], start)
    return times_s[-1] - (config.time_s("load-state.offset") or 0)


def kept_options(options: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    """The user's options that stay, and a note for each that had an effect and goes."""
    notes = [
        f"The configuration's {name} is ignored: {reason}."
        for name, (reason, idle) in _OVERRULED.items()
        if options.get(name, idle) != idle and (idle != "false" or is_on(options[name]))
    ]
    gone = {*_OVERRULED, *_DROPPED.split(), "begin", "end", "step-length"}
    if options.get("precision") in _COARSE_PRECISIONS:
        gone.add("precision")
    return {name: value for name, value in options.items() if name not in gone}, notes


def settle(
    options: dict[str, str], times: Clock, time: TimeSettings, seed: int, *, closes_roads: bool
) -> dict[str, object]:
    """The options with times, seed and teleporting filled in."""
    settled: dict[str, object] = dict(options)
    if time.teleport is not None:
        settled[_TELEPORT] = -1 if time.teleport == "off" else time.teleport
    settled.setdefault(_TELEPORT, -1)
    # SUMO lets in a vehicle that has no route, and counts on teleporting to clear the lane that it blocks.
    # It cannot tell that vehicle from one that waits for a closed road to open.
    lets_in_unroutable = is_on(options.get("ignore-route-errors", "false"))
    if lets_in_unroutable and not closes_roads and _never_teleports(str(settled[_TELEPORT])):
        settled.setdefault(f"{_TELEPORT}.disconnected", 0)
    settled["begin"] = times.begin_s
    if times.end_s is not None:
        settled["end"] = times.end_s
    return settled | {"step-length": times.step_s, "seed": seed}


def _never_teleports(time_to_teleport: str) -> bool:
    try:
        return seconds(time_to_teleport) <= 0
    except ValueError:  # SUMO refuses it in its own words
        return False
