"""What is installed, and the settings that each thing takes, as text for a terminal."""

import inspect
import shutil
import textwrap
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from phasewise import plugins
from phasewise.errors import InputError, Place, Problems
from phasewise.model.occupancy import DEFAULT_PEOPLE
from phasewise.settings import limits
from phasewise.settings.catalogue import built_in
from phasewise.settings.parsing.annotations import alternatives, choices_of, fields_by_key, model_in
from phasewise.settings.parsing.tree import Written
from phasewise.settings.parsing.yaml_tree import read_yaml
from phasewise.settings.scenario import PLAIN_KEYS, SECTION_MODELS, Scenario
from phasewise.text.decoding import read_text
from phasewise.text.spelling import find_name, suggestion

_NARROWEST_TEXT = 40


def overview() -> str:
    """Every controller, network, scenario and experiment, with a line on each."""
    tables = (f"{title.capitalize()}\n{_columns(rows())}" for title, rows in _GROUPS.items())
    sections = ", ".join([*SECTION_MODELS, *PLAIN_KEYS])
    return "\n\n".join(
        [*tables, f"`phasewise list NAME` shows the settings of any of these, or of {sections}."]
    )


def details(typed: str) -> str:
    """The settings of everything called `typed`: a network and a scenario may share a name."""
    if plugins.split_reference(typed) or typed.lower().endswith(".py"):
        return _plugin_file(typed)
    if group := find_name(typed, _GROUPS):
        return _columns(_GROUPS[group]())
    controllers, kinds = plugins.controller_names(), plugins.network_kinds()
    files = {"Scenario": built_in("scenarios"), "Experiment": built_in("configs")}
    parts = []
    if name := find_name(typed, controllers):
        parts.append(_controller(name))
    if name := find_name(typed, kinds):
        parts.append(_network(name))
    if name := find_name(typed, SECTION_MODELS):
        parts.append(_settings(f"Section {name}", SECTION_MODELS[name], SECTION_MODELS[name]))
    if name := find_name(typed, PLAIN_KEYS):
        parts.append(_plain_key(name))
    for noun, paths in files.items():
        if name := find_name(typed, paths):
            parts.append(f"# {noun} {name}\n{read_text(paths[name], limits.YAML_BYTES).rstrip()}")
    if not parts:
        names = [*_GROUPS, *controllers, *kinds, *SECTION_MODELS, *PLAIN_KEYS, *chain(*files.values())]
        raise InputError(f"nothing is called {typed!r}; {suggestion(typed, names)}")
    return "\n\n".join(parts)


def _plugin_file(reference: str) -> str:
    try:
        return _controller(reference)
    except InputError:
        if plugins.usable([reference], plugins.network_class):
            return _network(reference)
        raise


def _controller(name: str) -> str:
    controller = plugins.controller_class(name)
    return _settings(f"Controller {name}", controller, controller.Parameters)


def _network(kind: str) -> str:
    generator = plugins.network_class(kind)
    return _settings(f"Network {kind}", generator, generator)


def _plain_key(key: str) -> str:
    info = Scenario.model_fields[key]
    defaults = DEFAULT_PEOPLE if key == "occupancy" else {key: info.default}
    rows = [(name, _shown(default)) for name, default in defaults.items()]
    return f"Setting {key}: {info.description}\n{_columns([('KEY', 'DEFAULT'), *rows])}"


def _settings(title: str, owner: type, model: type[BaseModel]) -> str:
    heading = f"{title}: {_summary(owner)}".removesuffix(": ")
    return f"{heading}\n{_columns([('KEY', 'DEFAULT', 'MEANING'), *_keys(model)])}"


def _keys(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, ...]]:
    for key, info in fields_by_key(model).items():
        nested = model_in(info.annotation)
        if key != "kind" and (info.description or not nested):
            default = "required" if info.is_required() else info.get_default(call_default_factory=True)
            choices = choices_of(alternatives(info.annotation)[0])
            meaning = f"{info.description or ''} {'[' + ' | '.join(choices) + ']' if choices else ''}"
            yield prefix + key, _shown(default), meaning.strip()
        if nested and prefix.count(".") < 2:
            yield from _keys(nested, f"{prefix}{key}.")


def _shown(default: Any) -> str:
    if isinstance(default, bool):
        return str(default).lower()
    if isinstance(default, float):
        return f"{default:g}"
    if default is None or isinstance(default, BaseModel) or default in ((), {}, []):
        return "-"
    return Written.of(default, Place("default")).as_written()


def _summary(owner: type) -> str:
    """The first paragraph of the class's own docstring."""
    return " ".join(inspect.cleandoc(owner.__doc__ or "").split("\n\n")[0].split())


def _plugin_rows(names: list[str], load: Callable[[str], type]) -> list[tuple[str, ...]]:
    def summary(name: str) -> str:
        try:
            return _summary(load(name))
        except InputError as error:
            return str(error)

    return [(name, summary(name)) for name in names]


def _file_rows(files: dict[str, Path]) -> list[tuple[str, ...]]:
    descriptions = {name: read_yaml(path, Problems()).get("description") for name, path in files.items()}
    return [(name, text.as_written() if text else "") for name, text in descriptions.items()]


_GROUPS: dict[str, Callable[[], list[tuple[str, ...]]]] = {
    "controllers": lambda: _plugin_rows(plugins.controller_names(), plugins.controller_class),
    "networks": lambda: _plugin_rows(plugins.network_kinds(), plugins.network_class),
    "scenarios": lambda: _file_rows(built_in("scenarios")),
    "experiments": lambda: _file_rows(built_in("configs")),
}


def _columns(rows: list[tuple[str, ...]]) -> str:
    """Aligned rows whose last cell wraps at the terminal's edge."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    lines = []
    for *cells, text in rows:
        start = "  " + "".join(f"{cell:<{width}}  " for cell, width in zip(cells, widths, strict=True))
        room = max(shutil.get_terminal_size((120, 24)).columns - len(start), _NARROWEST_TEXT)
        lines.append((start + ("\n" + " " * len(start)).join(textwrap.wrap(text, room))).rstrip())
    return "\n".join(lines)
