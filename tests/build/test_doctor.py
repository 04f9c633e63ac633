"""Finding SUMO, and `phasewise doctor`."""

import shutil
import sys

import pytest

from phasewise import SumoError
from phasewise.cli import main
from phasewise.sumo.install import binary, library_advice, run_tool, sumo_home


def test_a_sound_installation_passes_despite_a_stale_sumo_home(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("SUMO_HOME", str(tmp_path))
    assert main(["doctor"]) == 0
    lines = {line.split()[1]: line for line in capsys.readouterr().out.splitlines()}
    assert f"{tmp_path} is ignored" in lines["SUMO_HOME"]
    for backend in ("libsumo", "traci"):
        assert lines[backend].startswith("ok")
        assert "drove a signal" in lines[backend]


def test_another_sumo_that_is_not_there(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PHASEWISE_SUMO_HOME", str(tmp_path))
    assert main(["doctor"]) == 1
    assert "Correct or unset PHASEWISE_SUMO_HOME" in capsys.readouterr().out


def test_another_sumo_may_be_named_from_the_current_folder(tmp_path, monkeypatch):
    home = sumo_home()
    monkeypatch.chdir(home.parent)
    monkeypatch.setenv("PHASEWISE_SUMO_HOME", home.name)
    assert "Eclipse SUMO" in run_tool("sumo", ["--version"], tmp_path).stdout


@pytest.mark.skipif(sys.platform != "linux", reason="only the Linux wheels need system libraries")
def test_a_missing_library_is_named_alike_by_doctor_and_by_a_run(tmp_path, monkeypatch, capsys):
    """Copies of the real programs ask for a version of libX11 that no system has."""
    home = tmp_path / "sumo"
    (home / "bin").mkdir(parents=True)
    for libraries in sumo_home().parent.glob("eclipse_sumo.libs"):
        (tmp_path / libraries.name).symlink_to(libraries)
    for name in ("sumo", "netconvert"):
        copy = home / "bin" / name
        shutil.copy(binary(name), copy)
        copy.write_bytes(copy.read_bytes().replace(b"libX11.so.6", b"libX11.so.0"))
    monkeypatch.setenv("PHASEWISE_SUMO_HOME", str(home))
    advice = "SUMO needs system libraries that are missing: libX11.so.0. Install them with: sudo "

    assert main(["doctor"]) == 1
    assert advice in capsys.readouterr().out
    out = tmp_path / "results"
    assert (
        main(["run", "intersection", "-c", "as-is", "-j", "1", "--backend", "traci", "--out", str(out)]) == 1
    )
    assert advice in capsys.readouterr().err


@pytest.mark.parametrize(("installer", "words"), [("apt-get", "libgl1 libatomic1"), ("dnf", "mesa-libGL")])
def test_the_advice_fits_the_systems_package_manager(tmp_path, monkeypatch, installer, words):
    monkeypatch.setattr("shutil.which", lambda name: name if name == installer else None)
    advice = library_advice("ImportError: libGL.so.1: cannot open shared object file: No such file")
    assert f"sudo {installer} install" in advice
    assert words in advice
    assert library_advice("Error: no such edge") is None


def test_a_tool_that_fails_is_quoted():
    with pytest.raises(SumoError, match=r"(?s)netconvert failed: Error: .*'no-such-option'"):
        run_tool("netconvert", ["--no-such-option"])
