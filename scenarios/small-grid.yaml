description: A 2x2 grid for a quarter of an hour
network: {kind: grid, rows: 2, columns: 2, link_length: 200, lanes: 3}
demand:
  flow: {east: 600, west: 600, north: 400, south: 400}  # veh/h an entry
  turns: {left: 0.2, through: 0.6, right: 0.2}
time: {end: 900}
