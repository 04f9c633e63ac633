"""The public surface as plain data, and what one surface has lost since another.

At a release, `python tests/public_surface.py > tests/released/COMMIT.json` pins what is then public.
"""

import csv
import dataclasses
import gzip
import inspect
import json
import pkgutil
import sys
import tempfile
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

import typer.main
from pydantic import BaseModel

import phasewise
from phasewise.cli import build_app
from phasewise.settings.catalogue import built_in
from phasewise.settings.schema import json_schema

PUBLIC_MODULES = ("phasewise", "phasewise.rl", "phasewise.testing", "phasewise.timing")
# The manual shows these, or a controller is handed them.
OTHER_PATHS = (
    "phasewise.errors.InputError",
    "phasewise.settings.schema.json_schema",
    "phasewise.model.clearances.Clearances",
    "phasewise.model.controller.ShowOnCall",
    *(f"phasewise.model.junction.{name}" for name in ("Approach", "Crossing", "Exit", "Lane", "Segment")),
)
SMALL_STUDY = """\
network: {kind: intersection}
demand: {flow: 600}
time: {end: 40}
controllers: [webster, desra]
seeds: 1
"""


def describe(results, more_paths=()):
    """The surface of the installed package, whose files and columns are read from a results folder."""
    plugins = _plugins()
    paths = [f"{module}.{name}" for module in PUBLIC_MODULES for name in import_module(module).__all__]
    paths += [*OTHER_PATHS, *plugins.values(), *more_paths]
    objects = {path: found for path in paths if (found := _resolve(path)) is not None}
    classes = {path: found for path, found in objects.items() if inspect.isclass(found)}
    schema = json_schema()
    return {
        "import paths": sorted(objects),
        "plug-ins": sorted(plugins),
        "built-in targets": sorted([*built_in("scenarios"), *built_in("configs")]),
        "scenario keys": sorted(set(_keys(schema, schema["definitions"], ""))),
        "attributes": {path: _attributes(found) for path, found in classes.items()},
        "parameters": {
            name: _attributes(classes[path].Parameters)
            for name, path in plugins.items()
            if hasattr(classes[path], "Parameters")
        },
        "flags": _flags(),
        "columns": _columns(Path(results)),
        "tuples": {path: list(found._fields) for path, found in classes.items() if issubclass(found, tuple)},
        "signatures": dict(_signatures(objects)),
    }


def losses(old, new):
    """A sentence for each thing that a program written for `old` would miss in `new`."""
    found = []
    for section, pinned in old.items():
        if isinstance(pinned, list):
            found += [f"{section}: {name} is gone" for name in pinned if name not in new[section]]
            continue
        for name, before in pinned.items():
            now = new[section].get(name)
            if now is None:
                found.append(f"{section}: {name} is gone")
            elif section == "tuples" and now != before:
                found.append(f"tuples: {name} unpacked into {before}, and now into {now}")
            elif section == "signatures" and not _takes_the_same_calls(before, now):
                found.append(f"signatures: {name} took {before}, and now takes {now}")
            elif section not in ("tuples", "signatures"):
                found += [f"{section}: {name} has lost {part}" for part in before if part not in now]
    return found


def run_small_study(folder):
    """A results folder with every file that a run can write."""
    (folder / "study.yaml").write_text(SMALL_STUDY)
    phasewise.run(folder / "study.yaml", out=folder / "results", record=True, jobs=1, quiet=True)
    return folder / "results"


def _resolve(path):
    try:
        return pkgutil.resolve_name(path)
    except (ImportError, AttributeError):
        return None


def _plugins():
    points = distribution("phasewise").entry_points
    return {x.name: x.value.replace(":", ".") for x in points if x.group.startswith("phasewise.")}


def _is_ours(thing):
    return getattr(thing, "__module__", "").startswith("phasewise")


def _is_plugin(path):
    return path.startswith(("phasewise.controllers.", "phasewise.sumo_nets."))


def _attributes(owner):
    """Of a built-in controller, only what every controller has: the rest is its own business."""
    if issubclass(owner, BaseModel):
        return sorted(owner.model_fields)
    if issubclass(owner, phasewise.Controller):
        owner = phasewise.Controller
    names = {name for base in owner.__mro__ if _is_ours(base) for name in vars(base)}
    if dataclasses.is_dataclass(owner):
        names |= {field.name for field in dataclasses.fields(owner)}
    return sorted(name for name in names if not name.startswith("_"))


def _signatures(objects):
    for path, found in objects.items():
        is_class = inspect.isclass(found)
        if is_class and issubclass(found, BaseModel | Exception):
            continue
        if inspect.isfunction(found) or (is_class and not getattr(found, "_is_protocol", False)):
            yield path, _signature(found)
        for name in _attributes(found) if is_class and not _is_plugin(path) else ():
            if inspect.isroutine(method := getattr(found, name, None)) and callable(method):
                yield f"{path}.{name}", _signature(method)


def _signature(function):
    """As in source: `*` comes before keyword-only parameters, and `=` marks those with a default."""
    words = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD) and "*" not in words:
            words.append("*")
        is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        words.append(name + "=" * (is_variadic or parameter.default is not parameter.empty))
    return words


def _takes_the_same_calls(old, new):
    def by_position(words):
        return [word.rstrip("=") for word in words[: [*words, "*"].index("*")]]

    keeps_order = by_position(new)[: len(by_position(old))] == by_position(old)
    keeps_names = all(word in new or f"{word}=" in new for word in old if word != "*")
    return keeps_order and keeps_names and all(word in old or word[-1] in "=*" for word in new)


def _flags():
    def spellings(command):
        arguments = [x for x in command.params if x.param_type_name == "argument"]
        options = [flag for x in command.params if x not in arguments for flag in x.opts + x.secondary_opts]
        return [*(f"argument {number + 1}" for number in range(len(arguments))), *sorted(options)]

    root = typer.main.get_command(build_app())
    return {name: spellings(command) for name, command in {"": root, **root.commands}.items()}


def _keys(schema, definitions, prefix):
    if "$ref" in schema:
        yield from _keys(definitions[schema["$ref"].rpartition("/")[2]], definitions, prefix)
    for form in [*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")]:
        if isinstance(form, dict):
            yield from _keys(form, definitions, prefix)
    for key, part in schema.get("properties", {}).items():
        yield prefix + key
        yield from _keys(part, definitions, f"{prefix}{key}.")


def _columns(results):
    """By file, its columns; or its keys, if it is JSON."""
    run = next(results.glob("runs/*/desra/seed-1"))
    files = {x.name: x for x in results.glob("[!.]*.*")} | {f"run/{x.name}": x for x in run.glob("*.*")}
    columns = {}
    for name, path in sorted(files.items()):
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as file:
            if ".json" in path.suffixes:
                columns[name] = list(json.load(file))
            else:
                columns[name] = next(csv.reader(file)) if ".csv" in path.suffixes else []
    return columns


def _as_lines(surface):
    """JSON with one entry a line, so that a diff can be read."""
    sections = []
    for name, section in surface.items():
        if isinstance(section, dict):
            lines, ends = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in section.items()], "{}"
        else:
            lines, ends = map(json.dumps, section), "[]"
        sections.append(f' "{name}": {ends[0]}\n  ' + ",\n  ".join(lines) + f"\n {ends[1]}")
    return "{\n" + ",\n".join(sections) + "\n}\n"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.stdout.write(_as_lines(describe(run_small_study(Path(scratch)))))
