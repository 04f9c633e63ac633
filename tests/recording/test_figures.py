"""Figures with answers known by hand, or from SUMO's own outputs."""

import gzip
import json
import statistics
import subprocess
import sys

import numpy as np
import pytest
from tiny_networks import (
    EAST_WEST,
    EVERY_TURN,
    NORTH_SOUTH,
    THROUGH,
    crossroads,
    flows,
    probe,
    program,
    run,
    two_stages,
    write_config,
    yellow,
)

from phasewise.errors import SumoError
from phasewise.recording.columns import MEASURES

EXACT = '<vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0"/>'
NEVER_EAST = program((NORTH_SOUTH, 9000), (yellow(NORTH_SOUTH), 3), (EAST_WEST, 30), (yellow(EAST_WEST), 3))


def trip(name, depart_s, route="eC Cw"):
    return f'<vehicle id="{name}" depart="{depart_s}" departSpeed="max"><route edges="{route}"/></vehicle>'


def column(rows, name):
    return [float(row[name] or 0) for row in rows]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"))


@pytest.fixture(scope="module")
def overloaded(tmp_path_factory, net):
    routes = '<vType id="bus" vClass="bus"/>' + flows(*THROUGH, vph=1300, end_s=500)
    routes += flows("nC Cw", vph=40, attributes='type="bus"')
    return write_config(tmp_path_factory.mktemp("overloaded"), net, routes, two_stages(), end=395)


@pytest.fixture(scope="module")
def jam(tmp_path_factory, overloaded):
    return run(overloaded, "as-is", tmp_path_factory.mktemp("jam"), record=True)


def test_every_column_has_a_value(jam):
    assert tuple(jam.figures) == MEASURES
    empty = {name for name, value in jam.figures.items() if value is None}
    of_others = {"pedestrian_delay_s", "pedestrian_max_wait_s", "emergency_delay_s"}
    assert empty == {*of_others, "co2_kg", "fuel_kg", "gridlock_at_s", "gridlock_lane"}
    assert 0 < jam["sumo_s"] < jam["wall_s"]
    assert jam.notes == []


def test_delay_is_sumos_over_every_vehicle_due(jam):
    trips = jam.sumo_trips()
    delays_s = [float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in trips]
    assert min(jam["arrived"], jam["unfinished"], jam["never_entered"]) > 0
    assert jam["vehicles"] == jam["arrived"] + jam["unfinished"] + jam["never_entered"] == len(trips)
    assert jam["delay_s"] == pytest.approx(statistics.mean(delays_s))
    assert jam["delay_s"] == pytest.approx(jam["internal_delay_s"] + jam["entry_wait_s"])
    assert jam["delay_sd_s"] == pytest.approx(np.std(delays_s))
    assert jam["delay_p95_s"] == pytest.approx(np.percentile(delays_s, 95))
    assert jam["delay_max_s"] == pytest.approx(max(delays_s))
    assert jam["total_delay_veh_h"] == pytest.approx(sum(delays_s) / 3600)
    assert jam["stops"] == pytest.approx(statistics.mean(column(trips, "waitingCount")), abs=1e-6)
    assert jam["throughput_vph"] == pytest.approx(jam["arrived"] * 3600 / 395)


def test_every_trip_has_its_ends_and_class(jam):
    for row in jam.table("trips"):
        assert row["id"].startswith(f"{row['origin']}-{row['destination']}.")
    assert {row["vehicle_class"]: int(row["count"]) for row in jam.table("classes")} == {
        "bus": 4,
        "passenger": jam["vehicles"] - 4,
    }


def test_the_time_series_adds_up_to_the_trips(jam):
    rows = jam.table("timeseries")
    assert column(rows, "time_s") == [*range(30, 395, 30), 395]
    last = [int(rows[-1][name]) for name in ("exited", "vehicles", "blocked")]
    assert last == [jam["arrived"], jam["unfinished"], jam["never_entered"]]
    for accrued, mean in (("delay_veh_s", "internal_delay_s"), ("entry_wait_veh_s", "entry_wait_s")):
        assert sum(column(rows, accrued)) == pytest.approx(jam[mean] * jam["vehicles"], rel=1e-3)
    spans_h = np.diff([0, *column(rows, "time_s")]) / 3600
    driven_km = sum(column(jam.table("trips"), "distance_m")) / 1000
    assert spans_h @ column(rows, "production_veh_km_h") == pytest.approx(driven_km, rel=1e-3)


def test_a_fixed_plan_shows_in_the_signal_figures(jam):
    assert set(column(jam.table("greens"), "green_s")) == {30}
    assert (jam["mean_green_s"], jam["continuity"], jam["overrules"]) == (30, 0, 0)
    assert jam["longest_red_s"] == 33
    assert [(float(row["time_s"]), row["state"]) for row in jam.table("signals")] == jam.states()


def test_full_lanes_are_spillbacks(jam):
    spillbacks = jam.table("spillbacks")
    assert {row["lane"] for row in spillbacks} == {"nC_0", "eC_0", "sC_0", "wC_0"}
    assert jam["spillback_lane_s"] == sum(column(spillbacks, "duration_s"))
    storage_m = column(jam.table("movements"), "storage_m")[0]
    assert storage_m - 7.5 < jam["max_queue_m"] <= storage_m


def test_the_map_and_the_replay_have_their_data(jam):
    network = json.loads(gzip.decompress((jam.folder / "network.json.gz").read_bytes()))
    assert len(network["edges"]) == 8
    assert [link["index"] for link in network["signals"][0]["links"]] == list(range(12))
    header, *positions = gzip.decompress((jam.folder / "trajectories.csv.gz").read_bytes()).splitlines()
    assert header == b"time_s,id,x,y,angle,speed_mps,edge,position_m"
    assert len(positions) == sum(column(jam.table("trips"), "travel_time_s"))


def test_a_lone_vehicle_on_green_loses_no_time(tmp_path, net):
    result = run(
        write_config(tmp_path, net, EXACT + trip("a", 0, "nC Cs"), two_stages()), "as-is", tmp_path / "r"
    )
    assert (result["delay_s"], result["stops"], result["max_queue_m"], result["longest_red_s"]) == (
        0,
        0,
        0,
        0,
    )
    assert result["speed_kmh"] == pytest.approx(50, rel=0.05)
    assert result["travel_time_s_per_km"] == pytest.approx(72, rel=0.05)


def test_three_cars_at_a_red_light(tmp_path, net):
    routes = EXACT + "".join(trip(name, 2 * place) for place, name in enumerate("abc"))
    config = write_config(tmp_path, net, routes, two_stages(green_s=97), end=200)
    result = run(config, "as-is", tmp_path / "run")
    first = next(trip for trip in result.sumo_trips() if trip["id"] == "a")
    assert result["longest_red_s"] == pytest.approx(float(first["waitingTime"]), abs=1)
    # Three cars of 5 m, two gaps of 2.5 m, and 1 m to the line.
    assert result["max_queue_m"] == pytest.approx(21, abs=0.2)
    assert result["mean_queue_m"] == pytest.approx(21 * 90 / 200 / 4, rel=0.02)
    assert result["alpha"] == pytest.approx(21 * 90 / 200 / 142.8, rel=0.02)
    edge = next(row for row in result.table("edges") if row["edge"] == "eC")
    assert (edge["vehicles"], float(edge["stops"])) == ("3", 1)
    assert float(edge["delay_s"]) == pytest.approx(result["delay_s"], rel=0.03)


def test_continuity_counts_greens_that_carry_on(tmp_path, net):
    # North runs on through both stages, while south and east's right turn take turns.
    steps = [("GGgrrrGGgrrr", 20), ("GGgrrryyyrrr", 3), ("GGgGrrrrrrrr", 20), ("GGgyrrrrrrrr", 3)]
    config = write_config(tmp_path, net, flows("nC Cs"), program(*steps), end=100)
    assert run(config, "as-is", tmp_path / "run")["continuity"] == pytest.approx((3 + 3) / (4 + 6))


def test_warm_up_goes_by_the_time_a_vehicle_is_due(tmp_path, overloaded, jam):
    result = run(overloaded, "as-is", tmp_path, "time.warmup=200")
    later = [row for row in jam.table("trips") if float(row["due_s"]) >= 200]
    assert any(float(row["due_s"]) < 200 < float(row["depart_s"] or 0) for row in jam.table("trips"))
    assert result.table("trips") == later
    assert result["delay_s"] == pytest.approx(statistics.mean(column(later, "delay_s")))
    assert result.table("timeseries") == jam.table("timeseries")
    assert min(column(result.table("greens"), "start_s")) == 200


def test_vehicles_due_after_the_end_do_not_count(tmp_path, net):
    routes = "".join(trip(f"at{depart_s}", depart_s) for depart_s in (0, 99.5, 100, 101))
    result = run(write_config(tmp_path, net, routes, end=100), "as-is", tmp_path / "run")
    assert {row["id"]: float(row["due_s"]) for row in result.table("trips")} == {
        "at0": 0,
        "at99.5": 99.5,
    }


def test_starving_an_approach_scores_worse_than_fixed_time(tmp_path, net):
    config = write_config(tmp_path, net, flows(*THROUGH, vph=400, end_s=500), two_stages(), end=500)
    fixed = run(config, "as-is", tmp_path / "fixed")
    starved = run(config, probe("Stubborn"), tmp_path / "starved", "signals.max_red=9999")
    assert starved["vehicles"] == fixed["vehicles"]
    assert starved["delay_s"] > 3 * fixed["delay_s"]
    # Counting only those who arrived, as SUMO does by default, would have crowned it.
    arrived = [row for row in starved.table("trips") if row["state"] == "arrived"]
    assert statistics.mean(column(arrived, "delay_s")) < fixed["delay_s"]


def test_gridlock_is_shown_with_its_place_and_time(tmp_path, net):
    result = run(write_config(tmp_path, net, trip("a", 50), NEVER_EAST, end=700), "as-is", tmp_path / "run")
    assert (result["status"], result["gridlock_lane"], result["teleports"]) == ("gridlock", "eC_0", 0)
    assert result["gridlock_at_s"] == 700 - float(result.sumo_trips()[0]["waitingTime"])
    assert result["delay_s"] > 600
    assert any("eC_0, before signal C" in note for note in result.notes)


def test_a_long_planned_stop_is_no_gridlock(tmp_path, net):
    routes = trip("a", 0).replace("</vehicle>", '<stop lane="eC_0" endPos="60" duration="650"/></vehicle>')
    result = run(write_config(tmp_path, net, routes, end=800), "as-is", tmp_path / "run")
    assert (result["status"], result["arrived"]) == ("ok", 1)


def test_teleports_are_counted_when_the_user_wants_them(tmp_path, net):
    config = write_config(tmp_path, net, trip("a", 0), NEVER_EAST, time_to_teleport=100)
    assert run(config, "as-is", tmp_path / "run")["teleports"] == 1


def test_without_an_end_a_run_lasts_until_the_network_is_empty(tmp_path, net):
    config = write_config(tmp_path, net, trip("a", 0) + trip("late", 900), end=None)
    result = run(config, "as-is", tmp_path / "run")
    assert result["arrived"] == 2
    assert (
        0
        < column(result.table("timeseries"), "time_s")[-1] - column(result.table("trips"), "arrival_s")[-1]
        <= 10
    )


def test_without_an_end_a_jam_is_given_an_hour(tmp_path, net):
    result = run(write_config(tmp_path, net, trip("a", 40), NEVER_EAST, end=None), "as-is", tmp_path / "run")
    assert (result["status"], result.table("timeseries")[-1]["time_s"]) == ("gridlock", "3640.0")


def test_people_left_at_the_kerb_count(tmp_path):
    net = crossroads(tmp_path, "--sidewalks.guess", "--crossings.guess", length_m=50)
    walker = '<person id="p" depart="0"><walk from="nC" to="Cs"/></person>'
    config = write_config(
        tmp_path, net, walker + trip("a", 0, "nC Cs"), program((NORTH_SOUTH + "rrrr", 900)), end=200
    )
    result = run(config, "as-is", tmp_path / "run")
    assert result["pedestrians"] == 1
    assert 140 < result["pedestrian_delay_s"] < 200
    assert result["pedestrian_max_wait_s"] == result["pedestrian_delay_s"]
    assert [row["vehicle_class"] for row in result.table("classes")] == ["passenger", "pedestrian"]


@pytest.mark.parametrize("controller", ["as-is", "delay-pressure", "desra", "lookahead", "webster"])
def test_a_seed_gives_the_same_run_twice_and_on_both_backends(tmp_path, net, controller):
    config = write_config(tmp_path, net, flows(*EVERY_TURN, vph=150), two_stages(), end=200)
    first, again = (run(config, controller, tmp_path / name) for name in ("first", "again"))
    socket = run(config, controller, tmp_path / "socket", backend="traci")
    assert first.repeatable_figures() == again.repeatable_figures() == socket.repeatable_figures()
    for table in first.folder.glob("*.csv"):
        assert table.read_bytes() == (socket.folder / table.name).read_bytes()
    assert run(config, controller, tmp_path / "other", seed=2)["delay_s"] != first["delay_s"]


def test_the_users_output_options_change_no_figure(tmp_path, net):
    routes = flows(*THROUGH)
    plain = run(write_config(tmp_path / "a", net, routes), "as-is", tmp_path / "plain")
    options = {
        "human_readable_time": "true",
        "precision": 0,
        "output_prefix": "x_",
        "device.tripinfo.probability": 0.5,
    }
    config = write_config(tmp_path / "b", net, routes, tripinfo_output="mine.xml", **options)
    odd = run(config, "as-is", tmp_path / "odd, é")
    assert odd.repeatable_figures() == plain.repeatable_figures()
    assert (odd.folder / "outputs" / "mine.xml").read_bytes() == (odd.folder / "tripinfo.xml").read_bytes()


def test_the_user_gets_our_outputs_compressed_or_under_any_name(tmp_path, net):
    names = {"tripinfo_output": "mine.xml.gz", "statistic_output": "totals.out"}
    folder = run(write_config(tmp_path, net, trip("a", 0), end=20, **names), "as-is", tmp_path / "run").folder
    packed = (folder / "outputs" / "mine.xml.gz").read_bytes()
    assert gzip.decompress(packed) == (folder / "tripinfo.xml").read_bytes()
    assert (folder / "outputs" / "totals.out").read_bytes() == (folder / "statistics.xml").read_bytes()


def test_a_trip_output_in_another_format_is_kept_as_xml(tmp_path, net):
    config = write_config(tmp_path, net, trip("a", 0), end=20, tripinfo_output="mine.csv")
    result = run(config, "as-is", tmp_path / "run")
    kept = result.folder / "outputs" / "mine.csv.xml"
    assert kept.read_bytes() == (result.folder / "tripinfo.xml").read_bytes()
    assert any("outputs/mine.csv.xml" in note for note in result.notes)


def test_vehicles_that_sumo_leaves_out_are_noted(tmp_path, net):
    unrecorded = trip("shy", 30).replace(
        "</vehicle>", '<param key="has.tripinfo.device" value="false"/></vehicle>'
    )
    config = write_config(tmp_path, net, trip("a", 20) + trip("early", 10) + unrecorded)
    result = run(config, "as-is", tmp_path / "run")
    assert result["vehicles"] == 1
    assert "SUMO ignored 1 of the route files' entries, the first being 'early'" in result.notes[0]
    assert result.notes[1].startswith("1 of the 2 vehicles that entered have no trip record")


def test_a_plan_follows_the_forecast_and_the_traffic_does_not(tmp_path):
    scenario = tmp_path / "scenario.yaml"
    scenario.write_text("{network: {kind: intersection}, demand: {flow: 200}, time: {end: 300}}")
    informed = run(scenario, "webster", tmp_path / "informed")
    misled = run(scenario, "webster", tmp_path / "misled", "forecast.flow=1200")
    assert misled["vehicles"] == informed["vehicles"]
    assert misled["mean_green_s"] > informed["mean_green_s"]


def test_sumos_outputs_are_kept_only_on_request(tmp_path, overloaded):
    run(overloaded, "as-is", tmp_path, "time.end=20", keep_sumo_output=False)
    assert not list(tmp_path.rglob("*.xml"))


def test_a_failed_run_leaves_sumos_log(tmp_path, net):
    with pytest.raises(SumoError, match="no valid route"):
        run(write_config(tmp_path, net, trip("lost", 20, "nC wC")), "as-is", tmp_path / "run")
    assert (tmp_path / "run" / "sumo.log").exists()


def test_a_simulation_imports_no_heavy_library():
    code = "import sys, phasewise.simulation.single_run; "
    code += "print(*{'pandas', 'scipy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
