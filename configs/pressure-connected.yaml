description: The four measures of pressure when only some vehicles are seen (Liu and Gayah)
scenarios: [pressure-grid]
controllers: [max-pressure, halting-pressure, travel-time-pressure, delay-pressure]
sweep:
  demand.scale: [0.8, 1, 1.2]
  sensors.connected_share: [0.1, 0.2, 0.4, 0.6, 0.8, 1]
seeds: 1-10
