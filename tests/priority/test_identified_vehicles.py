"""What a controller sees of a vehicle's class, people and stops."""

import copy
from math import inf

import pytest
from tiny_networks import crossroads, two_stages, write_config

from phasewise import Controller, IdentifiedVehicle, InputError, Show, SignalControl, Vehicle
from phasewise.sumo.backend import launch
from phasewise.testing import identified, made_up_junction, made_up_observation

ADDITIONAL = """
<vType id="midi" vClass="bus"/><vType id="pool" length="6"/>
<busStop id="near" lane="wC_0" startPos="60" endPos="80"/>
<busStop id="far" lane="Cw_0" startPos="20" endPos="40"/>"""
ROUTES = """
<person id="p" depart="0" departPos="70"><ride from="wC" to="Cn" lines="7"/></person>
<vehicle id="a" type="midi" line="7" depart="0">
    <route edges="wC Cn"/><stop busStop="near" duration="8"/>
</vehicle>
<vehicle id="b" type="midi" depart="0">
    <route edges="eC Cw"/><stop lane="eC_0" endPos="130" speed="9"/><stop busStop="far" duration="8"/>
</vehicle>
<vehicle id="c" depart="0"><route edges="nC Cs"/></vehicle>
<vehicle id="d" type="pool" depart="0"><route edges="sC Cn"/></vehicle>"""


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("identified")
    return write_config(folder, crossroads(folder, signals=two_stages()), ROUTES, ADDITIONAL)


def watch(config, backend, **settings):
    """The junction, and by time each road's first vehicle and the priority vehicles."""
    seen, junctions = {}, []

    class Watcher(Controller):
        def decide(self, observation):
            junctions.append(self.junction)
            lanes = zip(self.junction.lanes, observation.identified_vehicles(), strict=True)
            by_road = {lane.id[:2]: vehicles[0] for lane, vehicles in lanes if vehicles}
            seen[observation.time_s] = by_road, observation.priority_vehicles
            return Show(observation.phase)

    with launch(["-c", str(config)], config.with_name("sumo.log"), backend=backend) as sumo:
        control = SignalControl(sumo, Watcher, settings={"occupancy.pool": 3.9, **settings})
        for _ in range(36):
            control.step()
            sumo.simulationStep()
    return junctions[0], seen


def facts(vehicle):
    return vehicle.vehicle_class, vehicle.people, vehicle.stop_ahead, round(vehicle.weight, 1)


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_class_people_and_stops_are_seen(config, backend):
    junction, seen = watch(config, backend)
    early, priority = seen[6]
    assert {road: facts(vehicle) for road, vehicle in early.items()} == {
        "wC": ("bus", 40, True, 0),
        "eC": ("bus", 40, False, 30.8),  # a waypoint is no stop, and its stop lies beyond the line
        "nC": ("passenger", 1.3, False, 1),
        "sC": ("passenger", 3.9, False, 3),
    }
    assert junction.movements[early["wC"].movement].turn == "left"
    assert early["nC"].movement is None
    assert [x.distance_m for x in priority] == sorted(early[road].distance_m for road in ("wC", "eC", "sC"))
    buses = [by_road["wC"] for time_s, (by_road, _) in seen.items() if time_s >= 6]
    standing = [bus for bus in buses if bus.speed_mps == 0]
    assert [x.stop_ahead for x in standing] == [x.distance_m > 50 for x in standing]
    assert facts(standing[-1]) == ("bus", 1, False, 1)  # its one simulated rider
    dwells_s = [x.dwell_s for x in standing if x.stop_ahead]
    assert dwells_s[-3:] == [3, 2, 1]
    assert (early["wC"].dwell_s, round(early["wC"].cars, 1), early["eC"].dwell_s) == (inf, 30.8, 0)
    assert next(x.waiting_s for x in buses if not x.stop_ahead) == 0 < max(x.waiting_s for x in standing)


def test_imperfect_sensors_keep_the_facts_and_limit_the_range(config):
    _, seen = watch(config, "libsumo", **{"sensors.count_noise": 0.2, "sensors.range": 50})
    assert seen[6] == ({}, [])
    bus = seen[30][0]["eC"]
    assert (bus.vehicle_class, bus.share != 1) == ("bus", True)


def test_a_running_simulation_refuses_an_unknown_type(config):
    with pytest.raises(InputError, match="'pol'; did you mean 'pool'"):
        watch(config, "libsumo", **{"occupancy.pol": 2})


def test_a_made_up_bus_unpacks_into_six_values():
    plain = Vehicle(30.0, 5.0, 0.0, 1.0, 12.0)
    bus = identified(plain, "bus", people=26)
    distance_m, _, _, _, length_m, movement = bus
    assert (distance_m, length_m, movement) == (30, 12, None)
    assert facts(bus) == facts(copy.deepcopy(bus)) == facts(bus._replace(share=0.5)) == ("bus", 26, False, 20)

    junction = made_up_junction()
    observation = made_up_observation(junction, vehicles={0: [plain], 1: [bus]})
    car = observation.identified_vehicles()[0][0]
    assert isinstance(car, IdentifiedVehicle)
    assert facts(car) == ("passenger", 1.3, False, 1)
    assert observation.priority_vehicles == [bus._replace(movement=junction.lanes[1].movements[0])]
    with pytest.raises(InputError, match="did you mean 'tram'"):
        identified(plain, "trams")
