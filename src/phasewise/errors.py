"""The errors that Phasewise raises on purpose, and the problems that it finds in a user's input."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

PROBLEMS_LISTED = 50


@dataclass(frozen=True, slots=True)
class Place:
    """Where input was written: a file, perhaps with a line, or a name such as that of an option."""

    source: Path | str
    line: int | None = None
    detail: str = ""
    """More about the place, such as the option that changed the block written there."""

    def __str__(self) -> str:
        name = self.source
        if isinstance(name, Path) and name.is_relative_to(Path.cwd()):
            name = name.relative_to(Path.cwd())
        return ", ".join(filter(None, (str(name), f"line {self.line}" if self.line else "", self.detail)))

    @property
    def is_file(self) -> bool:
        return isinstance(self.source, Path)

    @property
    def folder(self) -> Path:
        """Where relative paths written here start."""
        return self.source.parent if isinstance(self.source, Path) else Path.cwd()


@dataclass(frozen=True, slots=True)
class Problem:
    """One thing that is wrong with the input. Code that does not know the place leaves it to its caller."""

    place: Place | None
    key: str
    message: str
    entry: str = ""
    """The name at fault within the key's block, such as a zone, which may have a line of its own."""

    def __str__(self) -> str:
        return ": ".join(str(part) for part in (self.place, self.key, self.message) if part)

    def within(self, place: Place | None, key: str) -> "Problem":
        """The problem as one of the value at `place` and `key`, unless it has a line of its own."""
        if not (place or key) or (self.place and self.place.line):
            return self
        return Problem(place, key, str(self))


Origin = tuple[Place | None, str]
"""The place and key of a value, kept for any problem that is found with it later."""


class PhasewiseError(Exception):
    """Base of every error that is reported without a traceback."""


class InputError(PhasewiseError, ValueError):
    """The user's files or arguments are wrong. Each problem names its place and its remedy.

    `found` holds the problems as data, and `problems` holds them as they are printed.
    """

    def __init__(self, *problems: str | Problem, place: Place | None = None, key: str = "") -> None:
        given = (one if isinstance(one, Problem) else Problem(None, "", one) for one in problems)
        self.found = tuple(problem.within(place, key) for problem in given)
        self.problems = tuple(map(str, self.found))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n".join([f"{len(self.problems)} problems:", *(f"  {problem}" for problem in self.problems)])


class SumoError(PhasewiseError):
    """SUMO or one of its tools failed; the message carries SUMO's own words."""


class ControllerError(PhasewiseError):
    """A controller raised an exception or asked for something impossible."""


class _TooManyProblemsError(InputError):
    """Ends the reading, so that a file that is wrong throughout is refused as quickly as any other."""


class Problems:
    """Gathers problems, so that one refusal lists them all in the order of their files and lines."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}
        self.count = 0
        """Includes repeats, which are listed once."""

    def add(self, place: Place | None, key: str, message: str) -> None:
        problem = Problem(place, key, message)
        if len(self._found) >= PROBLEMS_LISTED and problem not in self._found:
            *others, last = self._sorted()
            ending = replace(last, message=f"{last.message}\n  There are more; correct these first.")
            raise _TooManyProblemsError(*others, ending)
        self._found[problem] = None
        self.count += 1

    @contextmanager
    def gathered(self, place: Place | None = None, key: str = "") -> Iterator[None]:
        """Record the block's InputError and carry on. Problems without a line are put at `place`."""
        try:
            yield
        except InputError as error:
            self.add_all(error, place, key)

    def add_all(self, error: InputError, place: Place | None, key: str) -> None:
        if isinstance(error, _TooManyProblemsError):
            raise error
        for problem in (one.within(place, key) for one in error.found):
            self.add(problem.place, problem.key, problem.message)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*self._sorted())

    def _sorted(self) -> list[Problem]:
        def reading_order(problem: Problem) -> tuple[str, int]:
            place = problem.place
            return (str(Place(place.source)), place.line) if place and place.line else ("", 0)

        return sorted(self._found, key=reading_order)
