"""Figures that stay true whatever SUMO is told to write, remove or check. Plain SUMO is the reference."""

import gzip
from xml.etree import ElementTree

import pytest
from tiny_networks import (
    EAST_WEST,
    NORTH_SOUTH,
    THROUGH,
    crossroads,
    flows,
    netconvert,
    nodes,
    program,
    roads,
    run,
    two_stages,
    write_config,
)

from phasewise.sumo.install import run_tool

EAST_RED = program((NORTH_SOUTH, 900), (EAST_WEST, 30))
BLIND = (
    '<vType id="DEFAULT_VEHTYPE" jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="99" jmIgnoreJunctionFoeProb="1"/>'
    + flows("nC Cs", "eC Cw", vph=1200, end_s=100)
)
ALL_GREEN = program(("G" * 12, 900))


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"))


def plain_sumo(config, *options):
    """Its trip records without their lists of devices, and its count of collisions."""
    arguments = [
        "-c",
        config.name,
        "--seed=1",
        "--tripinfo-output=plain.xml",
        "--statistic-output=totals.xml",
    ]
    arguments += ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
    run_tool("sumo", [*arguments, *options], cwd=config.parent)
    trips = [trip.attrib for trip in ElementTree.parse(config.parent / "plain.xml").iter("tripinfo")]
    safety = ElementTree.parse(config.parent / "totals.xml").find("safety")
    return trips, int(safety.get("collisions"))


def test_people_count_when_they_have_an_output_of_their_own(tmp_path):
    net = crossroads(tmp_path, "--sidewalks.guess", "--crossings.guess", length_m=50)
    routes = flows("nC Cs", end_s=60)
    routes += '<personFlow id="p" begin="0" end="100" period="10"><walk from="nC" to="Cs"/></personFlow>'
    plain = run(write_config(tmp_path, net, routes, end=150), "as-is", tmp_path / "plain")
    config = write_config(tmp_path, net, routes, end=150, personinfo_output="people.xml")
    separate = run(config, "as-is", tmp_path / "separate")
    assert plain["pedestrians"] == 10
    assert separate.repeatable_figures() == plain.repeatable_figures()
    assert len(ElementTree.parse(separate.folder / "outputs" / "people.xml").findall("personinfo")) == 10


@pytest.mark.parametrize(
    "option",
    [
        {"fcd_output.filter_edges.input_file": "edges.txt"},
        {"fcd_output.filter_shapes": "corner"},
        {"device.fcd.begin": 20, "device.fcd.period": 7, "device.fcd.explicit": "nC-Cs.0"},
        {"device.tripinfo.probability": 0.3, "device.tripinfo.deterministic": "true"},
        {"device.tripinfo.explicit": "nC-Cs.0", "keep_after_arrival": 100},
        {"summary_output": "summary.xml", "summary_output.period": 25, "fcd_output.utm": "true"},
    ],
)
def test_options_that_thin_an_output_thin_no_figure_or_trajectory(tmp_path, net, option):
    (tmp_path / "edges.txt").write_text("edge:nC\n")
    corner = '<poly id="corner" shape="0,0 9,0 9,9 0,0"/>'
    results = [
        run(
            write_config(tmp_path, net, flows(*THROUGH), corner, end=60, **options),
            "as-is",
            folder,
            record=True,
        )
        for folder, options in ((tmp_path / "plain", {}), (tmp_path / "thinned", option))
    ]
    plain, thinned = (
        (
            each.repeatable_figures(),
            each.notes,
            gzip.decompress((each.folder / "trajectories.csv.gz").read_bytes()),
        )
        for each in results
    )
    assert thinned == plain


@pytest.mark.parametrize("record", [False, True])
def test_recording_does_not_change_which_vehicles_get_other_devices(tmp_path, net, record):
    config = write_config(tmp_path, net, flows(*THROUGH), end=90, **{"device.driverstate.probability": 0.5})
    ours = run(config, "as-is", tmp_path / "run", record=record).sumo_trips()
    theirs, _ = plain_sumo(config)
    assert [trip | {"devices": ""} for trip in ours] == [trip | {"devices": ""} for trip in theirs]


CALIBRATOR = '<calibrator id="c" edge="Cs" pos="10"><flow begin="0" end="200" vehsPerHour="30"/></calibrator>'


@pytest.mark.parametrize(
    ("cause", "additional", "options"),
    [
        ("teleport", "", {"time_to_teleport": 15, "time_to_teleport.remove": "true"}),
        ("collision", "", {"collision.mingap_factor": 3, "collision.action": "remove"}),
        ("calibrator", CALIBRATOR, {}),
        ("vaporizer", '<vaporizer id="Cs" begin="0" end="60"/>', {}),
    ],
)
def test_a_removed_vehicle_has_not_arrived(tmp_path, net, cause, additional, options):
    config = write_config(tmp_path, net, flows(*THROUGH), two_stages() + additional, end=120, **options)
    result = run(config, "as-is", tmp_path / "run")
    trips, _ = plain_sumo(config)
    removed = {trip["id"] for trip in trips if trip["vaporized"] == cause}
    arrived = sum(float(trip["arrival"]) >= 0 for trip in trips) - len(removed)
    assert result.sumo_trips() == trips
    assert (result["removed"], result["arrived"]) == (len(removed), arrived)
    assert result["vehicles"] == arrived + result["unfinished"] + result["never_entered"] == len(trips)
    assert result["throughput_vph"] == pytest.approx(arrived * 3600 / 120)
    rows = [row for row in result.table("trips") if row["id"] in removed]
    assert {(row["state"], row["removed_by"], row["arrival_s"]) for row in rows} == {
        ("unfinished", cause, "")
    }
    assert int(result.table("timeseries")[-1]["vehicles"]) == result["unfinished"] - len(removed)
    assert f"took {len(removed)} vehicles off the road" in result.notes[0]
    assert cause in result.notes[0]


def test_vehicles_discarded_before_entry_are_noted(tmp_path, net):
    config = write_config(tmp_path, net, flows("nC Cs"), '<vaporizer id="nC" begin="0" end="30"/>', end=60)
    (note,) = run(config, "as-is", tmp_path / "run").notes
    assert note.startswith("SUMO discarded 3 vehicles before entry")


def test_a_type_without_trip_records_is_named(tmp_path, net):
    shy = '<vType id="shy"><param key="device.tripinfo.probability" value="0"/></vType>'
    routes = shy + flows("nC Cs") + flows("sC Cn", attributes='type="shy"')
    (note,) = run(write_config(tmp_path, net, routes, end=60), "as-is", tmp_path / "run").notes
    assert note.startswith("5 of the 10 vehicles") and note.endswith("types: shy.")


def test_the_vehicles_of_a_saved_state_count_or_are_named(tmp_path, net):
    config = write_config(tmp_path, net, flows(*THROUGH), end=120)
    run_tool("sumo", ["-c", config.name, "--save-state.times=70", "--save-state.files=s.xml"], cwd=tmp_path)
    saved = len(ElementTree.parse(tmp_path / "s.xml").findall("vehicle"))
    config = write_config(tmp_path, net, flows(*THROUGH), end=120, load_state="s.xml")
    whole = run(config, "as-is", tmp_path / "whole")
    assert (whole.sumo_trips(), whole.notes) == (plain_sumo(config)[0], [])

    # SUMO draws no lots for the vehicles of a state.
    options = {"load_state": "s.xml", "device.tripinfo.probability": 0.5}
    part = run(write_config(tmp_path, net, flows(*THROUGH), end=120, **options), "as-is", tmp_path / "part")
    assert part["vehicles"] == whole["vehicles"] - saved
    (note,) = part.notes
    assert note.startswith(f"The delay leaves out {saved} vehicles of the saved state")


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_collisions_in_junctions_are_counted_and_change_nothing(tmp_path, net, backend):
    config = write_config(tmp_path, net, BLIND, ALL_GREEN, end=120)
    result = run(config, "as-is", tmp_path / "run", backend=backend)
    _, checked = plain_sumo(config, "--collision.check-junctions", "--collision.action=warn")
    assert result["junction_collisions"] == checked > 0
    assert (result.sumo_trips(), result["collisions"]) == plain_sumo(config)
    assert result.notes == []


@pytest.mark.parametrize(
    "options",
    [
        {"collision.mingap_factor": 3},
        {"collision.mingap_factor": 3, "collision.stoptime": 5},
        {"collision.mingap_factor": 3, "collision.action": "none"},
        {"collision.check_junctions": "true"},
    ],
)
def test_the_users_way_with_collisions_stays(tmp_path, net, options):
    lights = program(("G" * 12, 60), ("r" * 12, 60))
    config = write_config(tmp_path, net, BLIND, lights, end=120, **options)
    result = run(config, "as-is", tmp_path / "run")
    assert (result.sumo_trips(), result["collisions"]) == plain_sumo(config)
    assert result["junction_collisions"] > 0


def test_a_touch_between_two_from_one_road_costs_no_second_pass(tmp_path, net):
    routes = flows("nC Cw", "nC Cs", "nC Ce", vph=500, end_s=60)
    config = write_config(tmp_path, net, routes, end=150, **{"collision.check_junctions.mingap": 8})
    result = run(config, "as-is", tmp_path / "run")
    assert result["junction_collisions"] > 0
    assert (result.sumo_trips(), result["collisions"]) == plain_sumo(config)
    assert result.notes == []


def test_a_collision_that_goes_on_beyond_the_junction_is_sumos_to_act_on(tmp_path, net):
    merging = BLIND.replace('to="Cw"', 'to="Cs"')
    config = write_config(tmp_path, net, merging, ALL_GREEN, end=60)
    result = run(config, "as-is", tmp_path / "run")
    assert result["collisions"] > 0
    assert (result.sumo_trips(), result["collisions"]) == plain_sumo(config)
    assert "simulated twice" in result.notes[-1]


@pytest.fixture(scope="module")
def side_street(tmp_path_factory):
    """The road from W to signal C passes node M, where left turns into the side street give way."""
    places = {"W": (0, 0), "M": (150, 0), "C": (300, 0), "E": (400, 0), "m": (150, 99), "N": (300, 99)}
    edges = roads("WM", "MW", "MC", "CM", "CE", "NC", attributes='speed="13.89" priority="2"')
    edges += roads("Mm", attributes='speed="13.89" priority="1"')
    return netconvert(tmp_path_factory.mktemp("side"), nodes({"C": 'type="traffic_light"'}, **places), edges)


def test_waiting_at_a_side_street_is_no_queue_at_the_signal(tmp_path, side_street):
    routes = flows("CM MW", vph=1900, attributes='departSpeed="max"') + flows("WM Mm", vph=900)
    result = run(write_config(tmp_path, side_street, routes, end=200), "as-is", tmp_path / "run")
    assert max(float(trip["waitingTime"]) for trip in result.sumo_trips()) > 30
    assert [result[name] for name in ("max_queue_m", "mean_queue_m", "spillback_lane_s", "alpha")] == [0] * 4


def test_a_queue_from_the_signal_reaches_through_a_side_streets_node(tmp_path, side_street):
    config = write_config(tmp_path, side_street, flows("WM CE", vph=1200), program(("rrr", 900)), end=200)
    result = run(config, "as-is", tmp_path / "run")
    assert result["max_queue_m"] > 280
    assert result["spillback_lane_s"] > 0


def test_waiting_behind_a_bus_is_no_part_of_the_queue(tmp_path, net):
    routes = '<trip id="first" depart="0" from="eC" to="Cw"/><trip id="bus" depart="3" from="eC" to="Cw">'
    routes += '<stop lane="eC_0" endPos="50" duration="999"/></trip>' + flows("eC Cw", begin_s=6)
    result = run(write_config(tmp_path, net, routes, EAST_RED, end=100), "as-is", tmp_path / "run")
    assert (result["max_queue_m"], result["spillback_lane_s"]) == (pytest.approx(6, abs=0.1), 0)


def test_a_queue_lasts_while_its_front_drives_off(tmp_path, net):
    routes = '<vType id="slow" accel="0.4"/>' + flows("eC Cw", vph=1200, end_s=9)
    routes += flows("eC Cs", begin_s=9, end_s=10, attributes='type="slow"')
    routes += flows("eC Cn", vph=1200, begin_s=12, end_s=50)
    lights = program((NORTH_SOUTH, 107), (EAST_WEST, 60))
    result = run(
        write_config(tmp_path, net, routes, lights, end=120), "as-is", tmp_path / "run", "time.warmup=110"
    )
    assert result["mean_queue_m"] * 4 == pytest.approx(17 * 7.5 - 1.5, abs=1)
