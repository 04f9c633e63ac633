description: The junction on which Mohajerpoor, Saberi and Ramezani validate their model of delay
# benchmarks/timing_validation.py sets the model's figures beside these runs.
controllers: [as-is]
seeds: 1-10
scenarios:
  # Equal reds of 60 s, under more and more traffic.
  - {name: flow-300, base: timing-junction, demand: {flow: {west: 900, south: 300}}}
  - {name: flow-400, base: timing-junction, demand: {flow: {west: 1200, south: 400}}}
  - {name: flow-500, base: timing-junction, demand: {flow: {west: 1500, south: 500}}}
  - {name: flow-600, base: timing-junction, demand: {flow: {west: 1800, south: 600}}}
  - {name: flow-700, base: timing-junction, demand: {flow: {west: 2100, south: 700}}}
  # Longer reds; departures last a whole number of cycles.
  - name: red-70
    base: timing-junction
    network: {greens: [67, 67]}
    demand: {flow: {west: 2100, south: 700}, until: 2060}
  - name: red-80
    base: timing-junction
    network: {greens: [77, 77]}
    demand: {flow: {west: 2100, south: 700}, until: 2000}
  - name: red-90
    base: timing-junction
    network: {greens: [87, 87]}
    demand: {flow: {west: 2100, south: 700}, until: 2040}
  # A cycle of 120 s, named by the red of the wide street.
  - {name: split-40, base: timing-split, network: {greens: [36, 76]}}
  - {name: split-50, base: timing-split, network: {greens: [46, 66]}}
  - {name: split-60, base: timing-split, network: {greens: [56, 56]}}
  - {name: split-70, base: timing-split, network: {greens: [66, 46]}}
  - {name: split-80, base: timing-split, network: {greens: [76, 36]}}
