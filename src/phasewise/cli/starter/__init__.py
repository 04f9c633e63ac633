"""The starter study: the files beside this one, and the schema that their first lines name."""

import json
import os
from importlib.resources import files
from pathlib import Path

from phasewise.errors import InputError
from phasewise.settings.schema import json_schema

EXPERIMENT = "experiment.yaml"
SCHEMA = "phasewise.schema.json"
_TEMPLATES = (EXPERIMENT, "scenario.yaml", "flows.csv", "my_controller.py")


def write_starter(folder: Path, *, schema_only: bool = False) -> list[Path]:
    """Write the files and return their paths. Only the schema, which nobody edits, is ever replaced."""
    contents = (
        {} if schema_only else {name: files(__name__).joinpath(name).read_bytes() for name in _TEMPLATES}
    )
    if taken := [name for name in contents if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}; name a new folder, or use --schema-only"
        )
    contents[SCHEMA] = f"{json.dumps(json_schema(), indent=1)}\n".encode()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; name another folder") from error
    return [folder / name for name in contents]
