description: A 3x3 grid of short blocks, under a peak that is more than it can carry
network: {kind: grid, rows: 3, columns: 3, link_length: 100, entry_length: 150, lanes: [left, through+right]}
demand:
  flow: 900  # veh/h an entry
  turns: {left: 0.25, through: 0.5, right: 0.25}
  profile: [[0, 0.6], [200, 1], [700, 1], [900, 0.1]]
time: {end: 1500}
