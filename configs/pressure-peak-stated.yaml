description: The same peak with the driver that the paper states, on 200 m links (Liu and Gayah)
scenarios: [pressure-peak-stated]
controllers:
  - {name: max-pressure, rule: printed}
  - {name: halting-pressure, rule: printed}
  - {name: travel-time-pressure, rule: printed}
  - {name: delay-pressure, rule: printed}
seeds: 1-10
