"""OpenStreetMap extracts as networks, and the random traffic on them."""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import pytest
import sumolib
from in_process import simulate_in_process
from tiny_maps import ALDER_STREET, LONDON, crossing_streets, divided_road, osm

from phasewise.build.maps import osm_network
from phasewise.build.maps.driving_side import keeps_left
from phasewise.build.maps.map_notes import map_notes
from phasewise.build.maps.osm_file import write_plain
from phasewise.build.scenario_checks import check_scenario
from phasewise.build.sumo_files import build_scenario
from phasewise.build.user_files.inputs import input_files, user_config
from phasewise.cli import main
from phasewise.errors import InputError
from phasewise.settings import limits
from phasewise.settings.experiment import load_scenario
from phasewise.sumo.named_movements import named_movements
from phasewise.sumo.xml_files import elements

MAP = ALDER_STREET / "map.osm"
SHARED_MAPS = sorted((Path(__file__).resolve().parents[3] / "shared" / "city" / "maps").glob("*.osm"))


def saved(folder, text):
    (folder / "town.osm").write_text(text, "utf-8")
    return folder / "town.osm"


def converted(path, *overrides):
    return osm_network.map_network(load_scenario(path, overrides).network)


def signals_of(net):
    return [signal.getID() for signal in sumolib.net.readNet(str(net)).getTrafficLights()]


def built(folder, *overrides, seed=1):
    scenario = load_scenario(MAP, overrides, check=check_scenario)
    return build_scenario(scenario, seed, folder, outputs=folder, drives_signals=False)


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("town.osm", content)
    return buffer.getvalue()


PACKINGS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zip": zipped}


def test_turn_lanes_and_street_names_are_kept():
    net = sumolib.net.readNet(str(converted(MAP)))
    eastbound = net.getEdge(next(x for x in named_movements(net, "2") if x.name == "EBT").edges[0])
    assert eastbound.getName() == "Alder Street"
    turns = [{link.getDirection() for link in lane.getOutgoing()} for lane in eastbound.getLanes()]
    assert turns == [{"r", "s"}, {"l"}]


@pytest.mark.parametrize(
    ("cross_street", "lanes"),
    [([4, 1, 5], {"EBL": [2], "EBT": [0, 1], "EBR": [0]}), ([4, 1], {"EBL": [2], "EBT": [0, 1]})],
)
def test_a_lane_without_an_arrow_takes_the_turn_that_no_arrow_shows(tmp_path, cross_street, lanes):
    points = {1: (0, 0), 2: (-200, 0), 3: (200, 0), 4: (0, 200), 5: (0, -200)}
    arrows = {"lanes": "5", "lanes:forward": "3", "lanes:backward": "2", "turn:lanes:forward": "left||"}
    ways = [([2, 1], arrows), ([1, 3], {"lanes": "4"}), (cross_street, {})]
    net = sumolib.net.readNet(str(converted(saved(tmp_path, osm(points, ways, signals=(1,))))))
    eastbound = (x for x in named_movements(net, "1") if x.direction == "EB")
    links = {x.name: net.getEdge(x.edges[0]).getOutgoing()[net.getEdge(x.edges[1])] for x in eastbound}
    assert {name: [x.getFromLane().getIndex() for x in own] for name, own in links.items()} == lanes


def test_a_service_road_at_a_signal_is_one_of_its_arms(tmp_path):
    assert signals_of(converted(saved(tmp_path, crossing_streets(highway="service")))) == ["1"]


def test_two_carriageways_make_one_junction(tmp_path):
    net = converted(saved(tmp_path, divided_road()))
    (signal,) = signals_of(net)
    movements = named_movements(sumolib.net.readNet(str(net)), signal)
    assert {x.name for x in movements} == {f"{side}B{turn}" for side in "NESW" for turn in "LTR"}
    assert {len(x.edges) for x in movements} == {2}


@pytest.mark.parametrize("signals", [(6, 7, 8, 9), (6, 7, 8)])
def test_signals_at_the_stop_lines_control_the_junction(tmp_path, signals):
    net = converted(saved(tmp_path, crossing_streets(signals=signals)))
    (signal,) = signals_of(net)
    assert len(named_movements(sumolib.net.readNet(str(net)), signal)) == 12


@pytest.mark.parametrize(
    ("overrides", "note"),
    [([], "left, to judge by where the map lies"), (["network.drive_on=right"], "to the right.")],
)
def test_the_side_of_the_road_is_found_or_given_and_is_stated(tmp_path, overrides, note):
    network = load_scenario(saved(tmp_path, crossing_streets(at=LONDON)), overrides).network
    assert note in map_notes(network, user_config(network), ())[-1]


def test_where_traffic_keeps_left():
    left = (
        "Dublin -6.3 53.3, Dover 1.3 51.13, Tokyo 139.7 35.7, Naha 127.7 26.2, Kowloon 114.17 22.32, "
        "Delhi 77.2 28.6, Karachi 67 24.9, Dhaka 90.4 23.8, Colombo 79.9 6.9, Bangkok 100.5 13.8, "
        "Singapore 103.8 1.3, Jakarta 106.8 -6.2, Perth 115.9 -32, Auckland 174.8 -36.9, Nairobi 36.8 -1.3, "
        "Kampala 32.6 0.3, Durban 31 -29.9, Windhoek 17.1 -22.6, Kingston -76.8 18, Valletta 14.5 35.9"
    )
    right = (
        "Calais 1.86 50.95, Cherbourg -1.62 49.64, Busan 129.1 35.2, Shenzhen 114.06 22.55, Taipei 121.5 25, "
        "Kabul 69.2 34.5, Yangon 96.2 16.8, Saigon 106.7 10.8, Davao 125.6 7.1, Noumea 166.4 -22.3, "
        "Kigali 30.1 -1.9, Lubumbashi 27.5 -11.7, Luanda 13.2 -8.8, Miami -80.2 25.8, Cayenne -52.3 4.9"
    )
    for cities, expected in ((left, True), (right, False)):
        places = (city.split() for city in cities.split(", "))
        assert [name for name, lon, lat in places if keeps_left(float(lon), float(lat)) != expected] == []


@pytest.mark.parametrize("suffix", PACKINGS)
def test_a_compressed_map_reads_as_the_plain_one(tmp_path, suffix):
    packed = tmp_path / f"town.osm.{suffix}"
    packed.write_bytes(PACKINGS[suffix](MAP.read_bytes()))
    assert load_scenario(packed).name == "town"
    write_plain(packed, tmp_path / "one")
    write_plain(MAP, tmp_path / "other")
    assert (tmp_path / "one").read_bytes() == (tmp_path / "other").read_bytes()


@pytest.mark.parametrize("suffix", PACKINGS)
def test_the_limit_of_size_is_on_the_unpacked_map(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(limits, "MAP_BYTES", 1_000_000)
    packed = tmp_path / f"town.osm.{suffix}"
    packed.write_bytes(PACKINGS[suffix](MAP.read_bytes() + b" " * 1_000_000))
    with pytest.raises(InputError, match="limit of 1 MB, unpacked"):
        converted(packed)


def test_the_cache_goes_by_content(tmp_path, monkeypatch):
    net = converted(MAP)
    assert converted(saved(tmp_path, MAP.read_text().replace("Birch", "Beech"))) != net
    monkeypatch.delattr(osm_network, "run_tool")
    (tmp_path / "copy.osm").write_bytes(MAP.read_bytes())
    assert converted(tmp_path / "copy.osm") == net


def test_a_map_needs_no_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PHASEWISE_CACHE", str(MAP / "no folder"))
    assert signals_of(converted(MAP)) == ["2", "3"]


def test_options_overrule_ours_and_their_files_are_inputs(tmp_path):
    path = saved(tmp_path, crossing_streets(signals=()))
    (patch := tmp_path / "my patch.nod.xml").write_text('<nodes><node id="1" type="traffic_light"/></nodes>')
    options = "network.netconvert=--node-files 'my patch.nod.xml' --tls.allred.time 7"
    net = converted(path, options)
    assert '<phase duration="7" ' in net.read_text()
    assert input_files(load_scenario(path, [options])) == [path, patch]
    patch.write_text(patch.read_text() + "\n")
    assert converted(path, options) != net


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        (crossing_streets(signals=()), [], "town.osm: the map has no traffic signals; .*--tls.set"),
        (crossing_streets(signals=(2,)), [], "none of the map's traffic signals is at a junction"),
        (crossing_streets(highway="footway"), [], "town.osm: .*roads for cars"),
        ("<osm/>", [], "town.osm: the map has no roads"),
        ("<osm><way><tag k='highway' v='primary'/></way></osm>", [], "roads but not their nodes"),
        ("", [], "town.osm, line 1: not valid XML"),
        (crossing_streets()[:-30], [], "town.osm, line 13: not valid XML"),
        ("<html>Too many requests</html>", [], "holds <html>, not an OpenStreetMap extract"),
        (crossing_streets().replace("40.0", "40,0"), [], "line 3: a node needs `lat` and `lon`"),
        ("\0\0\0\r\n\tOSMHeader", [], "no PBF"),
        ("BZh9 cut short", [], "cannot be unpacked"),
        (crossing_streets(), ["network.netconvert=--no-such"], "network.netconvert: .*no-such"),
        (crossing_streets(), ["network.netconvert=-o town.osm"], "-o is not for here"),
        (crossing_streets(), ["demand.flow=500"], "network.random_flow"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_refusals(tmp_path, text, overrides, message):
    with pytest.raises(InputError, match=message):
        load_scenario(saved(tmp_path, text), overrides, check=check_scenario)
    assert [path.name for path in tmp_path.iterdir()] == ["town.osm"]


def test_random_traffic_follows_the_seed_the_window_and_the_flow(tmp_path):
    window = ["time.begin=08:00", "time.end=08:30", "network.random_flow=2000"]
    first, again, other = (
        built(tmp_path / str(n), *window, seed=seed).routes[0] for n, seed in enumerate((1, 1, 2))
    )
    assert first.read_bytes() == again.read_bytes() != other.read_bytes()
    times_s = [float(x["depart"]) for tag, x in elements(first) if tag == "vehicle"]
    assert len(times_s) == pytest.approx(1000, rel=0.1)
    assert 28_800 <= times_s[0] < times_s[-1] < 30_600


def test_the_notes_say_what_is_invented(tmp_path):
    notes = " ".join(built(tmp_path / "bare").notes)
    assert "demand is invented" in notes
    assert "programs are invented" in notes
    (tmp_path / "own.rou.xml").write_text('<routes><trip id="a" depart="0" from="11" to="12"/></routes>')
    files = built(tmp_path / "routed", f"network.routes={tmp_path / 'own.rou.xml'}")
    assert [path.name for path in files.routes] == ["own.rou.xml"]
    assert "demand is invented" not in " ".join(files.notes)
    rows = (ALDER_STREET / "timing.csv").read_text().splitlines()
    for count, invented in ((4, ["The signal programs of 3"]), (6, [])):
        (tmp_path / "timing.csv").write_text("\n".join(rows[:count]))
        notes = built(tmp_path / "timed", f"signals.plans={tmp_path / 'timing.csv'}").notes
        assert [note.partition(" are invented")[0] for note in notes if " are invented" in note] == invented


@pytest.mark.parametrize("path", [MAP, *(pytest.param(x, marks=pytest.mark.slow) for x in SHARED_MAPS)])
def test_a_map_runs_safely_with_one_command(path, tmp_path, monkeypatch):
    simulate_in_process(monkeypatch)
    controllers = ["-c", "as-is", "-c", "desra", "-c", "lookahead"]
    options = ["--seeds", "1", "--set", "time.end=200", "--keep-sumo-output", "--out", str(tmp_path / "out")]
    assert main(["run", str(path), *controllers, *options]) == 0
    assert main(["audit", str(tmp_path / "out")]) == 0
