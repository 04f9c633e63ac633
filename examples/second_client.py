"""Stands in for a vehicle simulator beside `phasewise attach`: it puts vehicles on the network's routes.

sumo -c city.sumocfg --remote-port 8813 --num-clients 2 &
phasewise attach --port 8813 -c max-pressure &
python examples/second_client.py 8813 600
"""

import random
import sys

import traci

HEADWAY_S = 10


def main(port: int, duration_s: float) -> None:
    traci.init(port, host="127.0.0.1")
    traci.setOrder(1)
    choose = random.Random(1).choice
    begin_s = due_s = traci.simulation.getTime()
    added = 0
    while (now_s := traci.simulation.getTime()) < begin_s + duration_s:
        if now_s >= due_s and (vehicles := traci.vehicle.getIDList()):
            due_s = now_s + HEADWAY_S
            added += 1
            traci.route.add(f"guest{added}", traci.vehicle.getRoute(choose(vehicles)))
            traci.vehicle.add(f"guest{added}", f"guest{added}", departLane="best")
        traci.simulationStep()
    traci.close()
    print(f"Added {added} vehicles")


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]))
