"""The sensors against real SUMO, on traffic whose figures are known by hand."""

from contextlib import contextmanager
from dataclasses import replace

import pytest
from tiny_networks import crossroads, flows, netconvert, nodes, probe, roads, two_stages, write_config

from phasewise.model.rules import SensorSettings
from phasewise.sensing.imperfections import Quality
from phasewise.sensing.sensed_queues import exit_queue_m
from phasewise.settings.experiment import load_experiment
from phasewise.simulation.startup import RunOptions, start

# The probe holds north-south green, so that whoever comes from the east stays.
CAR = '<vType id="DEFAULT_VEHTYPE" length="5" minGap="2.5" sigma="0" speedDev="0"/>'


def cars(route, count, every_s=3, begin_s=0):
    return flows(route, vph=3600 / every_s, begin_s=begin_s, end_s=begin_s + count * every_s)


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"), signals=two_stages())


class Watcher:
    def __init__(self, simulation, signal):
        self.simulation, self.driver, self.signal, self.now_s = simulation, simulation.driver(), signal, 0
        self.junction = next(x for x in simulation.network.junctions if x.id == signal)

    def until(self, end_s, read=lambda observation: None):
        """Steps on, reading each second, and returns the last observation."""
        while self.now_s < end_s:
            self.driver.step(self.now_s)
            read(self.driver.observe(self.signal))
            self.simulation.sumo.simulationStep()
            self.simulation.traffic.forget()
            self.now_s += 1
        return self.driver.observe(self.signal, self.now_s)

    def lane(self, edge):
        return next(x for x, lane in enumerate(self.junction.lanes) if lane.id.startswith(f"{edge}_"))

    def total(self, values, edge):
        return sum(values[m] for m in self.junction.lanes[self.lane(edge)].movements)


@contextmanager
def watching(folder, net, routes, *settings, backend="libsumo", signal="C"):
    config = write_config(folder, net, CAR + routes)
    (spec,) = load_experiment(str(config), [probe("Stubborn")], "1", ["signals.max_red=9999", *settings]).runs
    with start(spec, folder / "scratch", RunOptions(backend=backend)) as simulation:
        yield Watcher(simulation, signal)


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_a_standing_queue_of_four(tmp_path, net, backend):
    with watching(tmp_path, net, cars("eC Cw", 4), backend=backend) as watcher:
        seen = watcher.until(60, lambda x: (x.delay_s(10), x.travel_time_s(10), x.vehicles))
        east = watcher.lane("eC")
        assert seen.queues_m[east] == pytest.approx(1 + 3 * 7.5 + 5, abs=0.1)
        assert [round(car.distance_m, 1) for car in seen.vehicles[east]] == [1, 8.5, 16, 23.5]
        assert 40 < seen.vehicles[east][0].waiting_s < 50
        assert watcher.total(seen.vehicle_counts, "eC") == pytest.approx(4)
        assert watcher.total(seen.halting_counts, "eC") == pytest.approx(4)
        assert watcher.total(seen.delay_s(10), "eC") == pytest.approx(40, abs=0.1)
        assert watcher.total(seen.travel_time_s(4), "eC") == pytest.approx(16, abs=0.1)
        assert watcher.total(seen.vehicle_counts, "nC") == 0


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_the_first_vehicles_are_the_heads_of_those_in_range(tmp_path, net, backend):
    def heads_agree(seen):
        lanes = seen.vehicles_within(20)
        for asked in (range(len(lanes)), [watcher.lane("nC")], []):
            firsts = seen.first_vehicles(20, asked)
            assert {x: firsts[x][:2] for x in firsts} == {x: lanes[x][0][:2] for x in asked if lanes[x]}

    with watching(tmp_path, net, cars("eC Cw", 4) + cars("nC Cs", 6), backend=backend) as watcher:
        (first,) = watcher.until(60, heads_agree).first_vehicles(20, [watcher.lane("eC")]).values()
        assert (first.distance_m, first.share, first.length_m) == (pytest.approx(1, abs=0.1), 1, 5)
        assert 35 < first.waiting_s < 50


@pytest.mark.parametrize(
    ("setting", "distance_m"),
    [("sensors.range=0.5", None), ("sensors.connected_share=0.001", None), ("sensors.range=5", 1)],
)
def test_the_first_vehicle_is_seen_only_as_the_sensors_allow(tmp_path, net, setting, distance_m):
    with watching(tmp_path, net, cars("eC Cw", 4), setting) as watcher:
        east = watcher.lane("eC")
        first = watcher.until(60).first_vehicles(20, [east]).get(east)
        assert (first and round(first.distance_m)) == distance_m


def test_noise_reaches_the_first_vehicle(tmp_path, net):
    with watching(tmp_path, net, cars("eC Cw", 4), "sensors.queue_noise=0.3") as watcher:
        seen, east = watcher.until(60), watcher.lane("eC")
        assert len({seen.first_vehicles(20, [east])[east].distance_m for _ in range(5)}) == 5
        assert list(seen.first_vehicles(20, range(len(seen.vehicles)))) == [east]


def test_a_free_exit_has_no_queue_at_all_whatever_its_length(tmp_path, net):
    with watching(tmp_path, net, "") as watcher:
        traffic, road = watcher.simulation.traffic, watcher.junction.exits[0]
        quality, lane_ids = Quality(SensorSettings(), traffic, 1), [x.lane_id for x in road.segments]
        roads = [replace(road, length_m=tenths / 10) for tenths in range(1, 3000)]
        assert {exit_queue_m(each, lane_ids, traffic, quality) for each in roads} == {0}


def test_free_flow_has_travel_time_but_no_delay(tmp_path, net):
    routes = flows("nC Cs", vph=720, attributes='departSpeed="max"')
    with watching(tmp_path, net, routes) as watcher:
        seen = watcher.until(120, lambda x: (x.delay_s(50), x.travel_time_s(50), x.arrival_vph(0, 0, 50)))
        lane = watcher.junction.lanes[watcher.lane("nC")]
        assert watcher.total(seen.delay_s(50), "nC") < 1
        assert watcher.total(seen.travel_time_s(50), "nC") == pytest.approx(
            10 * lane.length_m / 13.89, rel=0.05
        )
        assert seen.arrival_vph(lane.approach, 0, 50) == pytest.approx(720, rel=0.11)
        assert not any(seen.queues_m)


def test_turns_are_learnt_from_where_vehicles_go(tmp_path, net):
    routes = cars("nC Cs", 30, every_s=8) + cars("nC Cw", 10, every_s=24, begin_s=4)
    with watching(tmp_path, net, routes) as watcher:
        seen = watcher.until(280, lambda x: x.departures)
        movements = {
            watcher.junction.movements[m].turn: m
            for m in watcher.junction.lanes[watcher.lane("nC")].movements
        }
        assert {turn: seen.departures[m] for turn, m in movements.items()} == {
            "through": 30,
            "right": 10,
            "left": 0,
        }
        assert seen.turning_ratios[movements["through"]] == pytest.approx(0.75, abs=0.03)


def test_a_loop_counts_each_vehicle_once(tmp_path, net):
    with watching(tmp_path, net, cars("nC Cs", 12, every_s=5) + cars("eC Cw", 1)) as watcher:
        seen = watcher.until(90, lambda x: (x.detectors(3), x.detectors(30)))
        north, east = seen.detectors(3)[watcher.lane("nC")], seen.detectors(3)[watcher.lane("eC")]
        assert (north.vehicles, north.green_vehicles) == (12, 12)
        assert seen.detectors(30)[watcher.lane("nC")].occupied_s == pytest.approx(12 * 5 / 13.89, rel=0.01)
        assert north.gap_s > 15
        assert (east.vehicles, east.green_s, east.gap_s) == (1, 0, 0)


def test_a_queue_is_followed_back_through_a_minor_node(tmp_path):
    places = nodes(
        {"C": 'type="traffic_light"'}, C=(0, 0), n=(0, 99), s=(0, -99), m=(20, 0), e=(200, 0), w=(-99, 0)
    )
    plan = '<tlLogic id="C" programID="own" type="static" offset="0">'
    plan += (
        "".join(f'<phase state="{x}" duration="20"/>' for x in ("GGrr", "yyrr", "rrGG", "rryy"))
        + "</tlLogic>"
    )
    net = netconvert(tmp_path, places, roads("nC", "Cs", "em", "mC", "Cw"), signals=plan)
    with watching(tmp_path, net, cars("em Cw", 8)) as watcher:
        seen = watcher.until(80, lambda x: x.vehicle_counts)
        assert watcher.total(seen.vehicle_counts, "mC") == pytest.approx(8)
        assert seen.queues_m[watcher.lane("mC")] == pytest.approx(1 + 7 * 7.5 + 5, abs=0.2)


def test_range_hides_the_far_end_of_a_queue(tmp_path, net):
    with watching(tmp_path, net, cars("eC Cw", 10), "sensors.range=20") as watcher:
        seen = watcher.until(60)
        assert len(seen.vehicles[watcher.lane("eC")]) == 3
        assert watcher.total(seen.vehicle_counts, "eC") == pytest.approx(3)
        assert seen.queues_m[watcher.lane("eC")] == pytest.approx(21, abs=0.1)


def test_a_smaller_connected_share_sees_a_part_of_the_same_traffic(tmp_path, net):
    places = {}
    for share in (1, 0.6, 0.3):
        with watching(
            tmp_path / str(share), net, cars("eC Cw", 16), f"sensors.connected_share={share}"
        ) as watcher:
            places[share] = {round(x.distance_m) for x in watcher.until(80).vehicles[watcher.lane("eC")]}
            assert {round(x.distance_m) for x in watcher.until(99).vehicles[watcher.lane("eC")]} == places[
                share
            ]
    assert len(places[1]) == 16
    assert set() < places[0.3] < places[0.6] < places[1]


def test_noise_is_unbiased_and_leaves_empty_lanes_empty(tmp_path, net):
    with watching(tmp_path, net, cars("eC Cw", 4), "sensors.queue_noise=0.2") as watcher:
        readings = []
        watcher.until(40)
        watcher.until(340, lambda x: readings.append(x.queues_m))
        east = [reading[watcher.lane("eC")] for reading in readings]
        mean = sum(east) / len(east)
        assert mean == pytest.approx(28.5, rel=0.04)
        assert (sum((x - mean) ** 2 for x in east) / len(east)) ** 0.5 == pytest.approx(0.2 * 28.5, rel=0.15)
        assert not any(reading[watcher.lane("nC")] for reading in readings)


@pytest.mark.parametrize(("backend", "step_s"), [("libsumo", 1), ("libsumo", 0.5), ("traci", 1)])
def test_a_virtual_loop_reads_as_sumos_own_does(tmp_path, net, backend, step_s):
    """The queue pulls away slowly, with each back still on the loop while its front is over the line."""
    config = write_config(tmp_path, net, CAR + cars("eC Cw", 6) + cars("nC Cs", 10))
    (spec,) = load_experiment(
        str(config), ["actuated:detector_distance=3"], "1", [f"time.step={step_s}"]
    ).runs
    with start(spec, tmp_path / "scratch", RunOptions(backend=backend)) as simulation:
        driver, lanes = simulation.driver(), simulation.network.junctions[0].lanes
        assert len(simulation.sumo.inductionloop.getIDList()) == len(lanes)
        for step in range(round(130 / step_s)):
            driver.step(step * step_s)
            own, virtual = driver.observe("C").detectors(3), driver.observe("C").detectors(3.01)
            simulation.sumo.simulationStep()
            simulation.traffic.forget()
    assert sorted(loop.vehicles for loop in own) == [0, 0, 6, 10]
    assert max(loop.occupied_s - loop.green_occupied_s for loop in own) > 2
    for own_loop, virtual_loop in zip(own, virtual, strict=True):
        assert virtual_loop == pytest.approx(own_loop, rel=0.01)
