"""The `phasewise` command: its table of subcommands and its exit statuses.

Each subcommand is the function `command` in the module of its name. Its docstring is its help, and it
imports its heavy parts inside the function, so that `phasewise --help` stays quick.
"""

import atexit
import functools
import gc
import io
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from phasewise.errors import InputError, PhasewiseError
from phasewise.sumo.packages import prefer_installed_clients
from phasewise.text.spelling import nearest

# In the order of `phasewise --help`.
COMMANDS: tuple[str, ...] = (
    "run",
    "compare",
    "report",
    "explain",
    "tune",
    "build",
    "calibrate",
    "timing",
    "export",
    "inspect",
    "attach",
    "audit",
    "list",
    "init",
    "doctor",
)
# A submodule called list would hide the built-in here.
_MODULES = {"list": "listing"}

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"phasewise {version('phasewise')}, SUMO {version('eclipse-sumo')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Safe, fast traffic signal control for any SUMO network, with studies one can publish."""


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    """The typer application with the given subcommands."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        # Plain help prints square brackets as they are, and spares importing rich.
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in names:
        module = import_module(f"phasewise.cli.{_MODULES.get(name, name)}")
        app.command(name)(_expanding_home(module.command))
    return app


def _expanding_home(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that ~ in its paths is expanded.

    Shells leave the ~ of `--out=~/results` as it is, and cmd.exe leaves every ~.
    """

    def expanded(value: object) -> object:
        # Path's own method raises on an unknown user.
        return Path(os.path.expanduser(value)) if isinstance(value, Path) else value  # noqa: PTH111

    @functools.wraps(command)
    def wrapper(**arguments: object) -> None:
        command(**{name: expanded(value) for name, value in arguments.items()})

    return wrapper


def _understood(words: list[str]) -> list[str]:
    """The arguments, with `help X` turned into `X --help`. An unknown command is refused with a hint."""
    if words[:1] == ["help"]:
        return [*words[1:2], "--help"]
    if words and words[0] not in COMMANDS and not words[0].startswith("-"):
        meant = nearest(words[0], COMMANDS) or f"run {words[0]}"
        raise InputError(f"no command {words[0]!r}; did you mean `phasewise {meant}`? --help lists them all")
    return words


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command line and return its exit status."""
    prefer_installed_clients()
    # The last collection of garbage would take a quarter of a second, once pandas is loaded.
    atexit.register(gc.freeze)
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's encoding lacks must not end a command.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        words = _understood(words)
        build_app(words[:1] if words and words[0] in COMMANDS else COMMANDS)(words, prog_name="phasewise")
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except (PhasewiseError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED
    return 0
