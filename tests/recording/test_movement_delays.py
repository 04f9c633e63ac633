"""Delay by movement, against Webster's formula, SUMO's entry-exit detectors and the trips' own delays."""

from xml.etree import ElementTree

import pytest
from tiny_networks import (
    EAST_WEST,
    NORTH_SOUTH,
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

GREEN_S, YELLOW_S, CYCLE_S = 42, 3, 90
VOLUMES_VPH = {"nC Cs": 300, "sC Cn": 450, "eC Cw": 600, "wC Ce": 150}
STEADY = '<vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0"/>'
SIGNAL = 'type="traffic_light"'


def by_way(result):
    return {f"{row['from_edge']} {row['to_edge']}": row for row in result.table("movements")}


def total_delay_s(result):
    return sum(int(row["vehicles"]) * float(row["delay_s"] or 0) for row in by_way(result).values())


def random_flows(volumes_vph, end_s):
    return "".join(
        f'<flow id="{way.replace(" ", "-")}" end="{end_s}" period="exp({vph / 3600})" departSpeed="max">'
        f'<route edges="{way}"/></flow>'
        for way, vph in volumes_vph.items()
    )


def detector(name, entry, exit_):
    return (
        f'<entryExitDetector id="{name}" file="detectors.xml" openEntry="true">'
        f'<detEntry lane="{entry}_0" pos="10"/><detExit lane="{exit_}_0" pos="50"/></entryExitDetector>'
    )


def detected(result):
    intervals = ElementTree.parse(result.folder / "outputs" / "detectors.xml").iter("interval")
    return {
        each.get("id"): (int(each.get("vehicleSum")), float(each.get("meanTimeLoss"))) for each in intervals
    }


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"), length_m=400)


@pytest.fixture(scope="module")
def fixed_time(net, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fixed")
    additional = two_stages(GREEN_S, YELLOW_S) + "".join(detector(x[:2], *x.split()) for x in VOLUMES_VPH)
    config = write_config(folder, net, STEADY + random_flows(VOLUMES_VPH, 7200), additional, end=7400)
    return run(config, "as-is", folder / "run")


@pytest.fixture(scope="module")
def capacity_vph(net, tmp_path_factory):
    """What a lane of that junction carries when its queue never ends."""
    folder = tmp_path_factory.mktemp("capacity")
    routes = STEADY + flows("nC Cs", vph=2000, end_s=12 * CYCLE_S, attributes='departSpeed="max"')
    config = write_config(folder, net, routes, two_stages(GREEN_S, YELLOW_S), end=12 * CYCLE_S)
    arrivals_s = [float(x["arrival_s"] or 0) for x in run(config, "as-is", folder / "run").table("trips")]
    return sum(time_s > 2 * CYCLE_S for time_s in arrivals_s) * 3600 / (10 * CYCLE_S)


@pytest.mark.parametrize("way", VOLUMES_VPH)
def test_delay_agrees_with_websters_formula(fixed_time, capacity_vph, way):
    row = by_way(fixed_time)[way]
    flow_vps, green_share = int(row["vehicles"]) / 7200, GREEN_S / CYCLE_S
    saturation = 3600 * flow_vps / capacity_vph
    webster_s = (
        CYCLE_S * (1 - green_share) ** 2 / (2 * (1 - green_share * saturation))
        + saturation**2 / (2 * flow_vps * (1 - saturation))
        - 0.65 * (CYCLE_S / flow_vps**2) ** (1 / 3) * saturation ** (2 + 5 * green_share)
    )
    assert saturation < 0.8
    assert float(row["delay_s"]) == pytest.approx(webster_s, rel=0.15)


@pytest.mark.parametrize("way", VOLUMES_VPH)
def test_delay_agrees_with_sumos_entry_exit_detectors(fixed_time, way):
    row, (vehicles, loss_s) = by_way(fixed_time)[way], detected(fixed_time)[way[:2]]
    waits_s = [float(x["entry_wait_s"]) for x in fixed_time.table("trips") if x["origin"] == way[:2]]
    assert int(row["vehicles"]) == vehicles
    assert float(row["delay_s"]) == pytest.approx(loss_s + sum(waits_s) / vehicles, rel=0.05)


def test_a_movement_has_its_direction_volume_and_queue(fixed_time):
    rows = by_way(fixed_time)
    assert [rows[way]["direction"] for way in VOLUMES_VPH] == ["SB", "NB", "WB", "EB"]
    assert float(rows["nC Cs"]["volume_vph"]) == pytest.approx(
        int(rows["nC Cs"]["vehicles"]) * 3600 / 7400, abs=0.01
    )
    queues_m = [float(rows[way]["queue_p95_m"]) for way in sorted(VOLUMES_VPH, key=VOLUMES_VPH.get)]
    assert queues_m == sorted(set(queues_m))
    assert float(rows["eC Cw"]["mean_queue_m"]) < queues_m[-1] < fixed_time["max_queue_m"]
    assert (rows["nC Ce"]["vehicles"], rows["nC Ce"]["delay_s"]) == ("0", "")


def test_those_who_still_wait_or_never_got_in_count(tmp_path):
    net = crossroads(tmp_path, length_m=50)
    routes = flows("eC Cw", vph=360) + flows("nC Cs", attributes='departSpeed="max"')
    config = write_config(tmp_path, net, STEADY + routes, program((NORTH_SOUTH, 900), (EAST_WEST, 30)))
    result = run(config, "as-is", tmp_path / "run")
    rows = by_way(result)
    assert result["never_entered"] > 20
    assert int(rows["eC Cw"]["vehicles"]) == 30
    assert float(rows["eC Cw"]["delay_s"]) == pytest.approx(400 - 145, abs=3)
    # These trips are shorter than the time between two samples.
    assert int(rows["nC Cs"]["vehicles"]) == 25
    assert float(rows["nC Cs"]["delay_s"]) < 1


def test_a_queue_longer_than_the_approach_counts_whole(tmp_path):
    places = nodes({"D": SIGNAL}, A=(0, 0), B=(100, 0), C=(200, 0), D=(750, 0), E=(800, 0))
    net = netconvert(tmp_path, places, roads("AB", "BC", "CD", "DE"))
    routes = STEADY + flows("AB DE", vph=1500, end_s=600, attributes='departSpeed="max"')
    config = write_config(tmp_path, net, routes, program(("r", 900), ("G", 30), signal="D"), end=600)
    result = run(config, "as-is", tmp_path / "run")
    assert result["never_entered"] > 100
    assert int(by_way(result)["CD DE"]["vehicles"]) == result["vehicles"]
    assert total_delay_s(result) == pytest.approx(3600 * result["total_delay_veh_h"], rel=0.01)


def test_each_of_two_close_signals_has_its_own_delay(tmp_path):
    places = nodes({"B": SIGNAL, "C": SIGNAL}, A=(0, 0), B=(300, 0), C=(400, 0), D=(600, 0))
    net = netconvert(tmp_path, places, roads("AB", "BC", "CD"))
    additional = program(("G", 900), signal="B") + program(("G", 20), ("y", 3), ("r", 44), signal="C")
    routes = STEADY + flows("AB CD", vph=200, end_s=900, attributes='departSpeed="max"')
    result = run(write_config(tmp_path, net, routes, additional, end=1000), "as-is", tmp_path / "run")
    rows = by_way(result)
    assert float(rows["AB BC"]["delay_s"]) < 1
    assert float(rows["BC CD"]["delay_s"]) == pytest.approx(result["delay_s"], rel=0.1)


def test_a_rerouted_vehicle_counts_for_the_turn_that_it_made(net, tmp_path):
    rerouter = (
        '<rerouter id="r" edges="nC"><interval end="999"><destProbReroute id="Cw"/></interval></rerouter>'
    )
    config = write_config(tmp_path, net, flows("nC Cs", end_s=120), rerouter, end=300)
    rows = by_way(run(config, "as-is", tmp_path / "run"))
    assert (rows["nC Cs"]["vehicles"], rows["nC Cw"]["vehicles"]) == ("0", "10")


def test_a_socket_gives_the_same_table(net, tmp_path):
    config = write_config(tmp_path, net, flows("nC Cs", "eC Cw", end_s=40), end=70)
    direct, socket = (run(config, "as-is", tmp_path / x, backend=x) for x in ("libsumo", "traci"))
    assert by_way(socket) == by_way(direct)
    assert total_delay_s(socket) > 0


def test_forgetting_those_who_have_arrived_loses_nobody(tmp_path, monkeypatch):
    monkeypatch.setattr("phasewise.recording.movement_delays._JOURNEYS_A_TIDY", 0)
    places = nodes({"C": SIGNAL}, A=(0, 0), B=(200, 0), C=(500, 0), D=(520, 0))
    net = netconvert(tmp_path, places, roads("AB", "BC", "CD"))
    # The vans park with no signal on their route, and are sent through one only afterwards.
    vans = (
        '<flow id="van" end="320" period="40"><route edges="AB BC"/>'
        '<stop lane="AB_0" endPos="50" duration="30" parking="true"/></flow>'
    )
    rerouter = (
        '<rerouter id="r" edges="BC"><interval end="999"><destProbReroute id="CD"/></interval></rerouter>'
    )
    config = write_config(tmp_path, net, vans, rerouter, end=500)
    assert by_way(run(config, "as-is", tmp_path / "run"))["BC CD"]["vehicles"] == "8"
