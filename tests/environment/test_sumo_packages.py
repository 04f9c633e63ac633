"""Runs use the SUMO and the clients that they say they use, whatever the user's environment holds."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
from served_sumo import Case
from study_kit import figures, phasewise, write_study

from phasewise.cli import health_checks
from phasewise.sumo.install import binary, sumo_home, sumo_version
from phasewise.sumo.packages import installed_spec

RUN = ("run", "case.sumocfg", "-c", "max-pressure", "--seeds", "1", "-j", "1")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def usual_figures(study):
    assert phasewise(study, *RUN, "--out", "usual").status == 0
    return figures(study / "usual")


def python(program, **variables):
    """What a user's script prints. It needs a new process, because imports cannot be undone."""
    command = [sys.executable, "-P", "-c", program]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, check=False)
    return done.stdout + done.stderr


def finding(subject):
    """Doctor stops here, before its trial runs."""
    return next(finding for finding in health_checks.examine() if finding.subject == subject)


def test_every_package_that_sumo_needs_is_pinned_to_its_version():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    pins = {f"{package}=={version('eclipse-sumo')}" for package in health_checks.SUMO_PACKAGES}
    assert "sumo-data" in health_checks.SUMO_PACKAGES
    assert pins <= set(project["project"]["dependencies"])


def test_doctor_fails_on_a_later_sumo_data(tmp_path, monkeypatch):
    (tmp_path / "sumo_data-9.0.0.dist-info").mkdir()
    (tmp_path / "sumo_data-9.0.0.dist-info" / "METADATA").write_text("Name: sumo-data\nVersion: 9.0.0\n")
    monkeypatch.syspath_prepend(tmp_path)
    packages = finding("packages")
    assert packages.verdict == "FAIL"
    assert "sumo-data 9.0.0" in packages.text
    assert f"libsumo=={version('libsumo')}" in packages.text.partition("pip install")[2]


def test_libsumo_as_traci_leaves_the_socket_backend_working(study, usual_figures, tmp_path, monkeypatch):
    monkeypatch.setenv("LIBSUMO_AS_TRACI", "1")
    answer = phasewise(study, *RUN, "--backend", "traci", "--out", tmp_path)
    assert answer.status == 0, answer.err
    assert figures(tmp_path) == usual_figures


def test_libsumo_as_traci_leaves_a_served_sumo_within_reach(study, tmp_path):
    with Case.of(tmp_path, study / "net.net.xml").served() as (_, port):
        program = f"from phasewise.service.connection import join; sumo = join('127.0.0.1', {port}, 1, 60); "
        assert python(program + "print(sumo.lane.getEdgeID('nC_0'))", LIBSUMO_AS_TRACI="1") == "nC\n"


def test_libsumo_as_traci_still_holds_for_the_users_own_code():
    program = "from phasewise.sumo.install import import_libsumo; import_libsumo(); import traci; "
    assert python(program + "print(traci.isLibsumo())", LIBSUMO_AS_TRACI="1") == "True\n"


@pytest.fixture
def tools(tmp_path):
    """A `tools` folder whose packages can be imported but not used."""
    for name in ("libsumo", "sumo", "sumolib", "traci"):
        (tmp_path / "tools" / name).mkdir(parents=True)
        (tmp_path / "tools" / name / "__init__.py").touch()
    return tmp_path / "tools"


def test_runs_pass_over_a_tools_folder_on_pythonpath(study, usual_figures, tools, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tools))
    answer = phasewise(study, *RUN, "--keep-sumo-output", "--out", tmp_path / "out")
    assert answer.status == 0, answer.err
    assert figures(tmp_path / "out") == usual_figures
    audit = f"from phasewise.cli import main; print('status', main(['audit', {str(tmp_path / 'out')!r}]))"
    assert "status 0" in python(audit)


def test_doctor_names_both_copies(tools, monkeypatch):
    monkeypatch.syspath_prepend(tools)
    text = finding("PYTHONPATH").text
    assert f"runs import libsumo from {Path(installed_spec('libsumo', 'libsumo').origin).parent}" in text
    assert f"your own scripts import it from {tools / 'libsumo'}" in text


def test_another_traci_that_a_script_has_already_imported_is_refused_unless_it_is_alike(tmp_path):
    copy = shutil.copytree(Path(installed_spec("traci", "traci").origin).parent, tmp_path / "traci")
    program = "import traci; from phasewise.sumo.install import import_traci; print(import_traci().__file__)"
    assert python(program, PYTHONPATH=str(tmp_path)).strip() == str(copy / "main.py")
    with (copy / "constants.py").open("a") as constants:
        constants.write("TRACI_VERSION = 1\n")
    assert f"SumoError: traci was imported from {copy}" in python(program, PYTHONPATH=str(tmp_path))


def other_sumo(home, says):
    """The real programs, of which `sumo` gives another version and notes each simulation."""
    (home / "bin").mkdir(parents=True)
    (home / "data").symlink_to(sumo_home() / "data")
    for name in ("netconvert", "duarouter"):
        (home / "bin" / name).symlink_to(binary(name))
    (home / "bin" / "sumo").write_text(
        f'#!/bin/sh\n[ "$1" = --version ] && echo "Eclipse SUMO sumo {says}" && exit\n'
        f'echo "$@" >> "{home}/calls"\nexec "{binary("sumo")}" "$@"\n'
    )
    (home / "bin" / "sumo").chmod(0o755)
    return home


def test_another_version_simulates_and_is_recorded(study, usual_figures, tmp_path, monkeypatch):
    home, out = other_sumo(tmp_path / "sumo", "Version 1.22.0"), tmp_path / "out"
    shutil.copytree(study / "usual", out)
    monkeypatch.setenv("PHASEWISE_SUMO_HOME", str(home))
    answer = phasewise(study, *RUN, "--out", out)
    assert answer.status == 0, answer.err
    assert "Simulating with SUMO 1.22.0" in answer.err
    assert "versions changed" in answer.err
    assert "--remote-port" in (home / "calls").read_text()
    manifest = json.loads((out / "manifest.json").read_text())
    assert (manifest["backend"], manifest["versions"]["eclipse-sumo"]) == ("traci", "1.22.0")
    assert "libsumo" not in manifest["versions"]
    assert "is not used" in finding("libsumo").text


def test_a_build_between_releases_is_not_taken_for_the_release(tmp_path, monkeypatch):
    monkeypatch.setenv("PHASEWISE_SUMO_HOME", str(other_sumo(tmp_path, "v1_28_0+0042-1a2b3c4")))
    assert sumo_version() == "1.28.0+0042-1a2b3c4"
    assert finding("SUMO").verdict == "note"
