description: The four measures of pressure by slot length, at low, medium and high demand (Liu and Gayah)
scenarios: [pressure-grid]
controllers: [max-pressure, halting-pressure, travel-time-pressure, delay-pressure]
sweep:
  demand.scale: [0.8, 1, 1.2]
  controller.step: [4, 5, 6, 7, 9, 12, 15]
seeds: 1-10
