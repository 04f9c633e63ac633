description: The four measures of pressure by slot length, at low, medium and high demand (Liu and Gayah)
scenarios: [pressure-grid]
controllers:
  - {name: max-pressure, rule: printed}
  - {name: halting-pressure, rule: printed}
  - {name: travel-time-pressure, rule: printed}
  - {name: delay-pressure, rule: printed}
sweep:
  demand.scale: [0.8, 1, 1.2]
  controller.step: [4, 5, 6, 7, 9, 12, 15]
seeds: 1-10
