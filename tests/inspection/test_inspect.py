"""`phasewise inspect` on networks whose every figure is known."""

import zlib
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from tiny_networks import NORTH_SOUTH, crossroads, program, two_stages, write_config

from phasewise.cli import main
from phasewise.inspection.drawing import file_stem
from phasewise.plotting import LIGHTS
from phasewise.sumo.install import run_tool


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("crossroads"))


@pytest.fixture
def inspect(capsys):
    def rows(target, *flags):
        assert main(["inspect", str(target), *map(str, flags)]) == 0
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return rows


def test_it_shows_approaches_movements_phases_and_clearances(tmp_path, net, inspect):
    rows = inspect(write_config(tmp_path, net, "", two_stages(green_s=25, yellow_s=4, all_red_s=2)))
    assert rows[0] == "case: 1 signal; 1 driven, 0 left alone, 0 with warnings"
    assert "nC SB 1 143 50" in rows
    assert "1 SBT nC Cs through 0 1 4 6 4,5,8-11" in rows
    assert f"0 {NORTH_SOUTH} 25 0,1,6,7 2,8" in rows
    assert "from 0 - 6" in rows


def test_it_says_why_a_signal_is_left_alone_and_warns(tmp_path, net, inspect):
    rows = inspect(write_config(tmp_path, net, "", program((NORTH_SOUTH, 60))))
    assert "C is left alone: its program has a single green stage" in rows
    assert any(row.startswith("Warning:") and "never green" in row for row in rows)


def test_a_bare_network_with_crossings_is_listed_and_drawn(tmp_path, inspect):
    net = crossroads(tmp_path, "--sidewalks.guess", "--crossings.guess")
    rows = inspect(net, "--draw", tmp_path / "new" / "folder")
    assert [row.split()[1] for row in rows if ":C_c" in row] == ["PN", "PE", "PS", "PW"]
    pixels = imread(tmp_path / "new" / "folder" / "C.png")[..., :3]
    for colour in ("#007a59", "#0072b2", LIGHTS["red"]):
        assert (np.abs(pixels - to_rgb(colour)).max(axis=-1) < 0.02).sum() > 300


def test_a_maps_streets_and_movements_are_named_as_in_its_sheets(inspect):
    rows = inspect(Path(__file__).parents[2] / "examples" / "alder-street" / "map.osm", "--signal", "2")
    assert "Streets: Alder Street & Birch Avenue" in rows
    assert any(row.startswith("11 EB Alder Street ") for row in rows)
    assert any(" EBL 11 -14#0 left " in row for row in rows)


def test_a_turn_inside_a_signal_of_two_nodes_has_the_name_of_each_way_that_takes_it(tmp_path, inspect):
    net = tmp_path / "joined.net.xml"
    grid = ["--grid", "--grid.x-number=2", "--grid.y-number=1", "--grid.length=25", "--grid.attach-length=99"]
    run_tool("netgenerate", [*grid, "--tls.set=A0,B0", "--tls.join", "--tls.join-dist=40", "-o", net])
    names = {tuple(cells[2:4]): cells[1] for cells in map(str.split, inspect(net)) if len(cells) > 3}
    assert names["left0A0", "A0B0"].startswith("EBL/EBR/EBT")
    assert "EBT" in names["A0B0", "B0right0"].split("/")


def test_streets_are_read_in_any_encoding_and_compression_that_sumo_reads(tmp_path, net, inspect):
    text = net.read_text().replace("UTF-8", "Shift_JIS").replace('<edge id="nC"', '<edge name="本町" id="nC"')
    packed = tmp_path / "packed.net.xml"
    packed.write_bytes(zlib.compress(text.encode("shift_jis")))
    assert "nC SB 本町 1 143 50" in inspect(packed)


def test_signals_are_chosen_by_id(inspect, capsys):
    assert [
        row.split()[1] for row in inspect("small-grid", "--signal", "B1") if row.startswith("Signal")
    ] == ["B1"]
    assert main(["inspect", "small-grid", "--signal", "B11"]) == 2
    assert "did you mean 'B1'" in capsys.readouterr().err


def test_many_phases_get_no_matrix(inspect):
    rows = inspect("intersection", "--set", "signals.phases=all", "--set", "time.end=310")
    assert rows[-1] == "A change of phase takes up to 3 s"


def test_any_id_makes_a_file_name_of_its_own():
    stems = [file_stem(name) for name in ("J1", "../a", ".._a", "a" * 300, "a" * 301)]
    assert stems[0] == "J1"
    assert len(set(stems)) == 5
    assert all(len(stem) < 100 and "/" not in stem and "." not in stem for stem in stems)
