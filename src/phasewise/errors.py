"""The errors that Phasewise raises on purpose. Their text is meant for the user."""


class PhasewiseError(Exception):
    """Base of every error that is reported without a traceback."""


class InputError(PhasewiseError, ValueError):
    """The user's files or arguments are wrong. Each problem names its place and its remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n".join([f"{len(self.problems)} problems:", *(f"  {problem}" for problem in self.problems)])


class SumoError(PhasewiseError):
    """SUMO or one of its tools failed; the message carries SUMO's own words."""


class ControllerError(PhasewiseError):
    """A controller raised an exception or asked for something impossible."""
