"""What becomes of a stored run's file that is missing, cut or garbled."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from phasewise.errors import InputError


class UnreadableError(InputError):
    """A run's file is missing or damaged. `explain` stops with this; the report goes on without the file."""

    def __init__(self, path: Path, state: str = "damaged") -> None:
        super().__init__(
            f"{path}: the file is {state}; the same `phasewise run` command restores a run's files"
        )
        self.briefly = f"{path.name} is {state}"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a bad file raises into `UnreadableError`."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        raise UnreadableError(path, "missing") from error
    except (OSError, ValueError, LookupError, TypeError, EOFError, zlib.error) as error:
        raise UnreadableError(path) from error
