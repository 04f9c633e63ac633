description: The four measures of pressure through a 4 h peak (Liu and Gayah)
scenarios: [pressure-peak]
controllers:
  - {name: max-pressure, rule: printed}
  - {name: halting-pressure, rule: printed}
  - {name: travel-time-pressure, rule: printed}
  - {name: delay-pressure, rule: printed}
seeds: 1-10
