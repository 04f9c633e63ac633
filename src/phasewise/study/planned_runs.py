"""Turns an experiment into runs that each have a place in the results folder and a fingerprint."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phasewise import plugins
from phasewise.build.user_files.inputs import input_files
from phasewise.errors import InputError
from phasewise.model.generator import NetworkGenerator
from phasewise.recording.columns import EMISSIONS, MEASURES
from phasewise.settings.controllers import ControllerChoice
from phasewise.settings.experiment import Experiment, RunSpec
from phasewise.settings.scenario import Scenario
from phasewise.study.atomic_files import digest, file_digest, folder_name
from phasewise.study.batch_options import Options
from phasewise.study.fingerprint import (
    engine_digest,
    engine_files,
    is_built_in,
    software_versions,
    source_digest,
    source_files,
)
from phasewise.study.results import TEXT_COLUMNS
from phasewise.sumo.backend import backend_in_use
from phasewise.text.spelling import suggestion


@dataclass(frozen=True)
class Run:
    """One planned run: what to simulate, where its results go, and what they depend on."""

    spec: RunSpec
    run_dir: str
    """Relative to the results folder, with forward slashes."""
    fingerprint: dict[str, str]
    """A hash of each thing that the measures depend on, under the name that the user is told."""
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
    def simulation(self) -> str:
        """A key that is equal for runs that can share one simulation.

        Such runs differ only in a swept value that has no bearing on them.
        """
        return digest([self.fingerprint, self.spec.controller.label, self.spec.seed])

    @property
    def title(self) -> str:
        spec = self.spec
        return " ".join([spec.scenario.name, *_sweep_words(spec), spec.controller.label, f"seed {spec.seed}"])


@dataclass(frozen=True)
class Batch:
    """All the planned runs of an experiment, with the manifest that describes them."""

    runs: list[Run]
    manifest: dict[str, Any]
    input_digests: dict[Path, str]
    sources: set[Path]
    """The engine's and the plug-ins' code."""


@dataclass(frozen=True)
class _Part:
    """A scenario or a controller, examined once however many runs share it."""

    settings: Any
    files: list[Path]
    sources: list[Path]


def plan_batch(experiment: Experiment, options: Options) -> Batch:
    """List an experiment's runs. Every fingerprint is taken now, before anything runs."""
    check_measure(experiment)
    engine, versions = engine_digest(), software_versions()
    backend = backend_in_use(options.backend)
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
            plug_in_code = {*scenario.sources, *controller.sources}
            settings = _without_folders([scenario.settings, controller.settings], files)
            fingerprint = {
                "settings": digest([settings, "gui" if options.gui else backend]),
                "controller code": source_digest(controller.sources),
                "input files": digest([digests[path] for path in files if path not in plug_in_code]),
                "network generator": source_digest(scenario.sources),
                "engine code": engine,
                "versions": digest(versions),
            }
            pairs[key] = fingerprint, files
        place = _scenario_folder(spec)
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
        "backend": backend,
        "scenarios": list(points.values()),
        "inputs": {str(path): value for path, value in digests.items()},
        "engine": engine,
        "versions": versions,
    }
    sources = {*engine_files(), *(path for part in parts.values() for path in part.sources)}
    return Batch(runs, manifest, digests, sources)


def check_measure(experiment: Experiment) -> None:
    """Refuse an experiment whose measure no run will have."""
    measures = [name for name in MEASURES if name not in TEXT_COLUMNS]
    if experiment.measure not in measures:
        remedy = suggestion(experiment.measure, measures)
        raise InputError(
            f"{experiment.name}: measure: {experiment.measure!r} is no figure of a run; {remedy}"
        )
    if experiment.measure in EMISSIONS and not all(spec.scenario.emissions for spec in experiment.runs):
        raise InputError(
            f"{experiment.name}: measure: {experiment.measure} is measured only on request; "
            "add `emissions: true`, or --set emissions=true"
        )


def _scenario_part(scenario: Scenario) -> _Part:
    settings = scenario.model_dump(mode="json")
    if isinstance(scenario.network, NetworkGenerator):
        part = _plug_in_part(type(scenario.network), scenario.network.kind, settings, settings["network"])
        return _Part(settings, [*part.files, *input_files(scenario)], part.sources)
    return _Part(settings, input_files(scenario), [])


def _controller_part(choice: ControllerChoice) -> _Part:
    controller_class, parameters = choice.load()
    values = parameters.model_dump(mode="json")
    settings = {"class": controller_class.__qualname__, "parameters": values}
    return _plug_in_part(controller_class, choice.name, settings, values)


def _plug_in_part(plug_in: type, name: str, settings: Any, parameters: Any) -> _Part:
    sources = source_files(plug_in)
    own = [path for path in sources if plugins.split_reference(name) and not is_built_in(path)]
    # A parameter may name a file, such as a policy's weights. Unlike Path's, this test never raises.
    named = [Path(text).resolve() for text in _texts(parameters) if os.path.isfile(text)]  # noqa: PTH113
    return _Part(settings, [*own, *named], sources)


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _without_folders(settings: object, files: tuple[Path, ...]) -> str:
    """Settings without the folders of their files, so that a study can be moved and resumed."""
    text = json.dumps(settings)
    for path in files:
        text = text.replace(json.dumps(str(path))[:-1], json.dumps(path.name)[:-1])
    return text


def _sweep_words(spec: RunSpec) -> list[str]:
    return [f"{key}={value}" for key, value in spec.sweep.items()]


def _scenario_folder(spec: RunSpec) -> str:
    point = [folder_name("_".join(_sweep_words(spec)))] if spec.sweep else []
    return "/".join(["runs", folder_name(spec.scenario.name), *point])
