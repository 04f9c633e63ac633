"""Turns an experiment into runs that each have a place in the results folder and a fingerprint."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phasewise.errors import InputError
from phasewise.settings.experiment import ControllerChoice, Experiment, RunSpec
from phasewise.settings.scenario import Scenario
from phasewise.staging.check import check_scenario
from phasewise.staging.inputs import input_files
from phasewise.study import code
from phasewise.study.files import digest, file_digest, folder_name
from phasewise.study.options import Options


@dataclass(frozen=True)
class Run:
    spec: RunSpec
    run_dir: str
    """Relative to the results folder, with forward slashes."""
    fingerprint: dict[str, str]
    """A hash of each thing that the figures depend on, under the name that the user is told."""
    files: tuple[Path, ...]
    """The user's files that it reads: SUMO's input, a controller's source, files named in parameters."""

    @property
    def identity(self) -> dict[str, Any]:
        """The columns of runs.csv that say which run this is."""
        spec = self.spec
        return {
            "scenario": spec.scenario.name,
            "controller": spec.controller.label,
            "seed": spec.seed,
            **spec.sweep,
            "run_dir": self.run_dir,
        }

    @property
    def title(self) -> str:
        spec = self.spec
        return " ".join([spec.scenario.name, *_sweep_words(spec), spec.controller.label, f"seed {spec.seed}"])


@dataclass(frozen=True)
class Batch:
    runs: list[Run]
    manifest: dict[str, Any]
    input_digests: dict[Path, str]


@dataclass(frozen=True)
class _Part:
    """A scenario or a controller, examined once however many runs share it."""

    settings: Any
    files: list[Path]
    code_digest: str


def plan_batch(experiment: Experiment, options: Options) -> Batch:
    """Check the scenarios and take every fingerprint, once, before anything runs."""
    _check_scenarios(experiment)
    engine, versions = code.engine_digest(), code.versions()
    parts: dict[str, _Part] = {}
    digests: dict[Path, str] = {}
    points: dict[str, Any] = {}
    pairs: dict[tuple[str, str], tuple[dict[str, str], tuple[Path, ...]]] = {}
    runs = []
    for spec in experiment.runs:
        key = spec.scenario.model_dump_json(), spec.controller.model_dump_json()
        if key not in pairs:
            if key[0] not in parts:
                parts[key[0]] = _scenario_part(spec.scenario)
            if key[1] not in parts:
                parts[key[1]] = _controller_part(spec.controller)
            scenario, controller = parts[key[0]], parts[key[1]]
            files = tuple(dict.fromkeys([*scenario.files, *controller.files]))
            digests.update({path: file_digest(path) for path in files if path not in digests})
            backend = "gui" if options.gui else options.backend
            fingerprint = {
                "settings": digest([_anywhere([scenario.settings, controller.settings], files), backend]),
                "controller code": controller.code_digest,
                "input files": digest([digests[path] for path in files if path.suffix != ".py"]),
                "engine code": digest([engine, scenario.code_digest]),
                "versions": digest(versions),
            }
            pairs[key] = fingerprint, files
        place = _place(spec)
        point = points.setdefault(
            place,
            {
                "name": spec.scenario.name,
                "sweep": spec.sweep,
                "settings": parts[key[0]].settings,
                "controllers": {},
            },
        )
        point["controllers"][spec.controller.label] = parts[key[1]].settings
        runs.append(Run(spec, f"{place}/{folder_name(spec.controller.label)}/seed-{spec.seed}", *pairs[key]))
    manifest = {
        "name": experiment.name,
        "description": experiment.description,
        "baseline": experiment.baseline,
        "measure": experiment.measure,
        "controllers": list(dict.fromkeys(spec.controller.label for spec in experiment.runs)),
        "seeds": sorted({spec.seed for spec in experiment.runs}),
        "sweep_keys": list(dict.fromkeys(key for spec in experiment.runs for key in spec.sweep)),
        "planned_runs": len(runs),
        "backend": options.backend,
        "scenarios": list(points.values()),
        "inputs": {str(path): value for path, value in digests.items()},
        "engine": engine,
        "versions": versions,
    }
    return Batch(runs, manifest, digests)


def _check_scenarios(experiment: Experiment) -> None:
    problems: list[str] = []
    for scenario in {spec.scenario.model_dump_json(): spec.scenario for spec in experiment.runs}.values():
        try:
            check_scenario(scenario)
        except InputError as error:
            problems.extend(error.problems)
    if problems:
        raise InputError(*dict.fromkeys(problems))


def _scenario_part(scenario: Scenario) -> _Part:
    generator = code.source_digest(code.source_files(type(scenario.network)))
    return _Part(scenario.model_dump(mode="json"), input_files(scenario), generator)


def _controller_part(choice: ControllerChoice) -> _Part:
    controller_class, parameters = choice.load()
    sources = code.source_files(controller_class)
    values = parameters.model_dump(mode="json")
    # A parameter may name a file, such as a policy's weights. Unlike Path's, this test never raises.
    named = [Path(text).resolve() for text in _texts(values) if os.path.isfile(text)]  # noqa: PTH113
    is_file = ":" in choice.name
    own = [path for path in sources if is_file and not path.is_relative_to(code.PACKAGE)]
    settings = {"class": controller_class.__qualname__, "parameters": values}
    return _Part(settings, [*own, *named], code.source_digest(sources))


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _anywhere(settings: object, files: tuple[Path, ...]) -> str:
    """Settings without the folders of their files, so that a study can be moved and resumed."""
    text = json.dumps(settings)
    for path in files:
        text = text.replace(json.dumps(str(path)), json.dumps(path.name))
    return text


def _sweep_words(spec: RunSpec) -> list[str]:
    return [f"{key}={value}" for key, value in spec.sweep.items()]


def _place(spec: RunSpec) -> str:
    point = [folder_name("_".join(_sweep_words(spec)))] if spec.sweep else []
    return "/".join(["runs", folder_name(spec.scenario.name), *point])
