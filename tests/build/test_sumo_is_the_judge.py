"""Files that plain SUMO runs are not refused, and give the same trips. SUMO itself is asked each time."""

import codecs
import gzip
import zlib

import pytest
from build_kit import built, plain_sumo, refusal, scenario
from tiny_networks import crossroads, flows, netconvert, nodes, roads, run, write_config

from phasewise.build.user_files.inputs import input_files

TRIP = '<trip id="t" depart="1" from="nC" to="Cs"/>'
ROUTES = f"<routes>{TRIP}</routes>"
LATE = '<trip id="u" depart="500" from="nC" to="Cs"/><trip id="v" depart="900" from="nC" to="Cs"/>'
STRAY = '<vehicle id="stray" depart="99"><route edges="nC elsewhere"/></vehicle>'
CALIBRATOR = (
    '<route id="r" edges="nC Cs"/><calibrator id="c" edge="nC" pos="5">'
    '<flow begin="0" end="50" route="r" vehsPerHour="600"/></calibrator>'
)
WITH_ENTITY = (
    "<!DOCTYPE routes [<!ELEMENT routes ANY><!ELEMENT trip ANY><!ATTLIST trip id CDATA #IMPLIED depart CDATA "
    '#IMPLIED from CDATA #IMPLIED to CDATA #IMPLIED><!ENTITY trips SYSTEM "part.xml">]>'
    "<routes>&trips;</routes>"
)


def declared(encoding, comment=""):
    return f'<?xml version="1.0" encoding="{encoding}"?><!-- {comment} -->{ROUTES}'


def assert_runs_as_in_sumo(config, folder):
    expected, _ = plain_sumo(config, folder, "--seed=1", "--time-to-teleport=-1")
    assert plain_sumo(built(folder, config).config, folder)[0] == expected != []


@pytest.mark.parametrize(
    "written",
    [
        pytest.param({"routes": "", "additional": TRIP}, id="vehicles in an additional file"),
        pytest.param({"routes": "", "additional": CALIBRATOR}, id="a calibrator alone"),
        pytest.param(
            {
                "routes": '<trip id="t" depart="1" from="a-source" to="b-sink"/>',
                "additional": '<taz id="a" edges="nC"/><taz id="b" edges="Cs"/>',
            },
            id="the edges that SUMO makes for zones",
        ),
        pytest.param(
            {"routes": '<route id="r" edges="nC Cs"/><vehicle id="v" depart="1" route="r" from="gone"/>'},
            id="an attribute that SUMO skips",
        ),
        pytest.param({"routes": f"{TRIP}{LATE}<vehi"}, id="a file that breaks off after the end"),
        pytest.param({"routes": f'{TRIP}{LATE}<trip depart="7:30"/>'}, id="a wrong time after the end"),
        pytest.param({"additional": '<rerouter id="r" edges="nC" file="gone.xml"/>'}, id="a file never read"),
        pytest.param({"astar.all_distances": "gone.txt"}, id="a missing file that is not needed"),
        pytest.param({"begin": "0:0:0:10", "end": "0x90"}, id="rare ways to write a time"),
    ],
)
def test_what_only_looks_wrong(own_files, tmp_path, written):
    assert_runs_as_in_sumo(own_files(**written), tmp_path)


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(zlib.compress(ROUTES.encode()), id="zlib"),
        pytest.param(gzip.compress(ROUTES.encode()) + b"\n", id="gzip and a line break"),
        pytest.param(gzip.compress(ROUTES.encode())[:-4], id="gzip without its last bytes"),
        pytest.param(
            b"".join(gzip.compress(p.encode()) for p in (ROUTES[:9], ROUTES[9:])), id="gzip in parts"
        ),
        pytest.param(declared("windows-1252", "\x81").encode("latin-1"), id="an unassigned byte"),
        pytest.param(codecs.BOM_UTF8 + declared("ISO-8859-1", "ö").encode("latin-1"), id="a stray mark"),
        pytest.param(declared("IBM037").encode("cp037"), id="EBCDIC"),
    ],
)
def test_ways_to_save_a_file(own_files, tmp_path, data):
    config = own_files()
    config.with_name("demand.rou.xml").write_bytes(data)
    assert_runs_as_in_sumo(config, tmp_path)


def test_an_entity_may_stand_for_a_file(own_files, tmp_path):
    config = own_files()
    config.with_name("demand.rou.xml").write_text(WITH_ENTITY)
    assert "part.xml" in refusal(config)
    config.with_name("part.xml").write_text(TRIP)
    assert_runs_as_in_sumo(config, tmp_path)
    assert config.with_name("part.xml") in input_files(scenario(config))


def test_a_loosely_written_configuration(own_files, tmp_path, monkeypatch):
    config = own_files()
    monkeypatch.setenv("MY-CITY", str(config.parent))
    config.with_name("whole.net.xml").write_text('<net version="1.20"><include href="net.net.xml"/></net>')
    config.with_name("view.xml").write_text('<viewsettings><decal file="map.png"><')
    config.write_text(
        '<configuration><input>What we read:<n value="whole.net.xml"/><r value="${MY-CITY}/demand.rou.xml"/>'
        '</input><g value="view.xml"/></configuration>'
    )
    assert_runs_as_in_sumo(config, tmp_path)


@pytest.mark.parametrize("end", [150, None])
def test_a_fault_that_sumo_would_meet_mid_run_is_refused_in_its_words_too(own_files, end):
    message = refusal(own_files(TRIP + STRAY, end=end))
    assert "demand.rou.xml, line 1: vehicle 'stray' uses the edge 'elsewhere'" in message
    assert "SUMO says: The edge 'elsewhere' within the route for vehicle 'stray' is not known" in message


def test_a_network_with_rail_signals_alone_runs(tmp_path):
    points = nodes({"B": 'type="rail_signal"'}, A=(0, 0), B=(300, 0), C=(600, 0))
    net = netconvert(tmp_path, points, roads("AB", "BC", attributes='allow="rail"'))
    routes = '<vType id="train" vClass="rail"/><trip id="t" type="train" depart="0" from="AB" to="BC"/>'
    config = write_config(tmp_path, net, routes, end=100)
    built(tmp_path, config)
    assert run(config, "max-pressure", tmp_path / "run")["arrived"] == 1


@pytest.fixture(scope="module")
def with_sidewalks(tmp_path_factory):
    return crossroads(
        tmp_path_factory.mktemp("sidewalks"), "--sidewalks.guess", "--crossings.guess", length_m=60
    )


@pytest.mark.parametrize(
    ("kind", "plan", "cars"),
    [
        ("person", '<personTrip from="nC" to="Cs" modes="car"/>', 6),
        ("person", '<personTrip from="nC" to="Cs" vTypes="DEFAULT_BIKETYPE"/>', 6),
        ("person", '<walk from="nC" to="Cs"/>', 0),
        ("container", '<tranship from="nC" to="Cs"/>', 0),
    ],
)
def test_persons_and_containers_are_demand(with_sidewalks, tmp_path, kind, plan, cars):
    routes = f'<{kind}Flow id="f" begin="0" end="60" period="10">{plan}</{kind}Flow>'
    config = write_config(tmp_path, with_sidewalks, routes, end=200)
    built(tmp_path, config)
    expected, _ = plain_sumo(config, tmp_path, "--seed=1", "--time-to-teleport=-1")
    result = run(config, "as-is", tmp_path / "as-is")
    assert [trip["timeLoss"] for trip in result.sumo_trips()] == [trip["timeLoss"] for trip in expected]
    assert result["vehicles"] == cars
    for controller in ("webster", "desra"):
        assert run(config, controller, tmp_path / controller)["arrived"] == cars


@pytest.mark.parametrize(
    ("lost", "name", "options"),
    [
        ('<trip id="lost" depart="5" from="nC" to="eC"/>', "lost", {}),
        ('<flow id="lost" begin="5" end="6" number="1" from="nC" to="eC"/>', "lost.0", {}),
        ('<vehicle id="lost" depart="5"><route edges="nC eC"/></vehicle>', "lost", {"time_to_teleport": -1}),
    ],
)
def test_a_vehicle_with_no_route_is_named_and_blocks_nobody(own_files, tmp_path, lost, name, options):
    config = own_files(flows("nC Cs", end_s=120) + lost, ignore_route_errors="true", end=600, **options)
    result = run(config, "max-pressure", tmp_path / "run")
    assert (result["vehicles"], result["arrived"], result["teleports"]) == (11, 11, 1)
    note = result.notes[0]
    assert note.startswith(f"No route leads on for vehicle {name!r} (from lane nC_0)")


def test_vehicles_still_wait_for_a_closed_road_to_open(own_files, tmp_path):
    closure = (
        '<rerouter id="works" edges="eC"><interval begin="5" end="70">'
        '<closingReroute id="Cs" allow="bus"/></interval></rerouter>'
    )
    assert_runs_as_in_sumo(own_files(TRIP, closure, ignore_route_errors="true"), tmp_path)
