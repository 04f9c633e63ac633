"""Tells a controller's mistake from a fault in Phasewise, and names the line of whichever it is."""

import sys
import sysconfig
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import FrameType
from typing import NamedTuple

from phasewise.errors import ControllerError, PhasewiseError
from phasewise.model.controller import BUILT_INS, Controller, is_built_in

_PACKAGE = "phasewise."
_ASKING = "phasewise.simulation.requests.ask"
_ARGUMENT_CHECKS = "phasewise.sensing.argument_checks."
_PASS_THROUGH = (
    "phasewise.simulation.driver.",
    "phasewise.simulation.plan_export.",
    "phasewise.model.controller.",
    "phasewise.model.junction.Junction.change_s",
    "phasewise.model.junction.Junction.state_without",
    "phasewise.rl.policy.Policy.",
)
"""Code of ours that only passes on what a controller gives it, and so an error in it is the controller's."""
_SET_BY_INIT = ("junction", "parameters", "counts", "notes")


class _Call(NamedTuple):
    """One entry of a traceback."""

    frame: FrameType
    line: int

    @property
    def module(self) -> str:
        return str(self.frame.f_globals.get("__name__"))

    @property
    def name(self) -> str:
        return f"{self.module}.{self.frame.f_code.co_qualname}"

    @property
    def is_ours(self) -> bool:
        return self.name.startswith(_PACKAGE)

    @property
    def is_library(self) -> bool:
        """Whether it is Python's own code, an installed package's, or generated."""
        file = self.frame.f_code.co_filename
        is_installed = not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)
        return is_installed or file.startswith((sysconfig.get_path("stdlib"), "<"))

    @property
    def place(self) -> str:
        (entry,) = traceback.StackSummary.extract([(self.frame, self.line)])
        return f"{entry.filename}, line {entry.lineno}" + (f": {entry.line}" if entry.line else "")


def controller_failure(controller_class: type[Controller], error: BaseException, when: str) -> PhasewiseError:
    """The error to report for an exception that came while a controller was made, asked or obeyed."""
    name, is_ours = controller_class.__name__, is_built_in(controller_class)
    if isinstance(error, ControllerError):
        problem = f"{name} failed {when}: {error}{_definition(controller_class)}"
        return ControllerError(_as_ours(problem) if is_ours else problem)
    if isinstance(error, PhasewiseError):
        return error  # Raised on purpose, in words meant for the user.
    calls = _calls(error)
    if not is_ours and (advice := _skipped_init(error)):
        return ControllerError(f"{name} failed {when}: {advice}")
    if ours := _our_failing_call(calls, controller_class):
        report = _as_ours(f"{_describe(error)} {when} ({ours.place})")
        if not is_ours and ours.name.startswith(BUILT_INS):
            report += f" {name} builds on that controller, so first check what it hands to it."
        return ControllerError(report)
    theirs = _their_last_call(calls, controller_class)
    place = f" ({theirs.place})" if theirs else ""
    return ControllerError(f"{name} failed {when}: {_describe(error)}{place}")


def failure_message(error: Exception) -> str:
    """The message for any exception that ended a run. It says so if the fault is in Phasewise."""
    if isinstance(error, PhasewiseError):
        return str(error)
    if advice := _skipped_init(error):
        return advice
    calls = [call for call in _calls(error) if call.is_ours or not call.is_library]
    if not calls or isinstance(error, OSError | MemoryError):
        return _describe(error)  # A full disk is nobody's fault.
    problem = f"{_describe(error)} ({calls[-1].place})"
    return _as_ours(problem) if calls[-1].is_ours else problem


def _as_ours(problem: str) -> str:
    return f"This is a fault in Phasewise; please report it. {problem}."


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def _calls(error: BaseException) -> list[_Call]:
    """The traceback, outermost first. If an observation refused an argument, it ends at the caller."""
    calls = [_Call(*entry) for entry in traceback.walk_tb(error.__traceback__)]
    refusal = next((n for n, call in enumerate(calls) if call.name.startswith(_ARGUMENT_CHECKS)), None)
    return calls if refusal is None else calls[: refusal - 1]


def _our_failing_call(calls: Sequence[_Call], controller_class: type[Controller]) -> _Call | None:
    """Where our code failed; None if the controller's did."""
    if is_built_in(controller_class):
        return next((call for call in reversed(calls) if call.is_ours), None)
    asked = next((n for n, call in enumerate(calls) if call.name == _ASKING), -1)
    for number in reversed(range(asked + 1, len(calls))):
        call = calls[number]
        if call.is_ours and not call.name.startswith(_PASS_THROUGH):
            # Only a built-in controller calls the user's code in turn: the methods that a subclass overrides.
            in_built_in = call.name.startswith(BUILT_INS)
            return None if in_built_in and _their_last_call(calls[number:], controller_class) else call
    return None


def _their_last_call(calls: Sequence[_Call], controller_class: type[Controller]) -> _Call | None:
    """The user's last call: in the class's own module, or else its nearest base's, or else any of theirs."""
    theirs = [call for call in reversed(calls) if not call.is_ours]
    for base in controller_class.__mro__:
        module = sys.modules.get(base.__module__)
        if own := next((call for call in theirs if module and call.frame.f_globals is vars(module)), None):
            return own
    return next((call for call in theirs if not call.is_library), None)


def _skipped_init(error: BaseException) -> str:
    """Advice, if a controller lacks what `Controller.__init__` would have given it."""
    if isinstance(error, AttributeError) and isinstance(error.obj, Controller) and error.name in _SET_BY_INIT:
        return f"{error}; its __init__ must first call super().__init__(junction, parameters)"
    return ""


def _definition(controller_class: type[Controller]) -> str:
    """Where `decide` is defined. A wrong answer is found after it has returned, so no line is at fault."""
    code = getattr(controller_class.decide, "__code__", None)
    is_own = code and controller_class.decide.__module__ == controller_class.__module__
    return f" ({code.co_filename}, decide at line {code.co_firstlineno})" if code and is_own else ""
