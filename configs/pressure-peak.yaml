description: The four measures of pressure through a 4 h peak (Liu and Gayah)
scenarios: [pressure-peak]
controllers:
  - max-pressure
  - halting-pressure
  - travel-time-pressure
  - delay-pressure
  - {name: delay-pressure, label: delay-pressure-printed, skip_stalled: false}
seeds: 1-10
