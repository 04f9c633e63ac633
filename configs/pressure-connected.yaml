description: The four measures of pressure when only some vehicles are seen (Liu and Gayah)
scenarios: [pressure-grid]
controllers:
  - {name: max-pressure, rule: printed}
  - {name: halting-pressure, rule: printed}
  - {name: travel-time-pressure, rule: printed}
  - {name: delay-pressure, rule: printed}
sweep:
  demand.scale: [0.8, 1, 1.2]
  sensors.connected_share: [0.1, 0.2, 0.4, 0.6, 0.8, 1]
seeds: 1-10
