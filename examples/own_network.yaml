# phasewise run examples/own_network.yaml -c as-is -c max-pressure
network: {kind: "own_network.py:Staggered", spacing: 100}
demand:
  flow: {west0: 600, east0: 600, north0: 200, south0: 200}
time: {end: 900}
