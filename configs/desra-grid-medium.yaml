description: DESRA against actuated control and Webster on a grid, medium demand (Noaeen et al. 2021)
scenarios: [desra-grid-medium]
controllers:
  - actuated
  - webster
  - {name: desra, phases: all}
  - {name: desra, label: desra-repaired, phases: all, queue: platoon, lost_time: 25}
  - {name: desra, label: desra-printed, phases: all, queue: stopped, skip_stalled: false}
seeds: 1-10
measure: travel_time_s_per_km
