"""Signals driven from your own loop, which also does something else: it slows all traffic for a while.

python examples/own_loop.py city.sumocfg
"""

import sys

import libsumo as sumo  # `import traci as sumo` works alike

from phasewise import SignalControl

DURATION_S = 600
FOG_FROM_S = 300
FOG_MPS = 8.0


def main(config: str) -> None:
    sumo.start(["sumo", "-c", config, "--no-step-log"])
    control = SignalControl(sumo, "delay-pressure", settings={"signals.min_green": 7})
    begin_s = sumo.simulation.getTime()
    arrived = 0
    while (elapsed_s := sumo.simulation.getTime() - begin_s) < DURATION_S:
        if elapsed_s >= FOG_FROM_S:
            for vehicle in sumo.simulation.getDepartedIDList():
                sumo.vehicle.setMaxSpeed(vehicle, FOG_MPS)
        control.step()
        sumo.simulationStep()
        arrived += sumo.simulation.getArrivedNumber()
    print(f"{arrived} vehicles arrived")
    for signal in control.junctions:
        print(f"{signal}: the longest queue is {max(control.observe(signal).queues_m):.0f} m")
    sumo.close()


if __name__ == "__main__":
    main(sys.argv[1])
