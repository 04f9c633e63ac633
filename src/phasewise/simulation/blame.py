"""Errors that point at a controller's own line."""

import sys
import traceback

from phasewise.errors import ControllerError, PhasewiseError
from phasewise.model.controller import Controller


def blame(controller_class: type[Controller], error: BaseException, when: str) -> PhasewiseError:
    name = controller_class.__name__
    if isinstance(error, ControllerError):
        return ControllerError(f"{name} failed {when}: {error}{_definition(controller_class)}")
    if isinstance(error, PhasewiseError):
        return error  # Raised on purpose, in words meant for the user.
    frames = list(traceback.walk_tb(error.__traceback__))
    # The last line that ran in the class's own module; failing that, in its nearest base's.
    modules = [
        vars(sys.modules[x.__module__]) for x in controller_class.__mro__ if x.__module__ in sys.modules
    ]
    own = next((pair for module in modules for pair in reversed(frames) if pair[0].f_globals is module), None)
    (frame,) = traceback.StackSummary.extract([own or frames[-1]])
    place = f"{frame.filename}, line {frame.lineno}" + (f": {frame.line}" if frame.line else "")
    return ControllerError(f"{name} failed {when}: {type(error).__name__}: {error} ({place})")


def _definition(controller_class: type[Controller]) -> str:
    """A wrong answer is noticed after `decide` has returned, so its first line is all that can be named."""
    code = getattr(controller_class.decide, "__code__", None)
    is_own = code and controller_class.decide.__module__ == controller_class.__module__
    return f" ({code.co_filename}, decide at line {code.co_firstlineno})" if code and is_own else ""
