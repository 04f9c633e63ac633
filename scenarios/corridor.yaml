description: An arterial with five signals, quiet side streets and a rush hour
network: {kind: corridor, junctions: 5, link_length: 300, lanes: 3, cross_lanes: 2, cross_length: 200}
demand:
  flow: {west: 1100, east: 800, north: 250, south: 250}  # veh/h an entry, at the peak
  profile: [[0, 0.6], [1200, 1], [2400, 1], [3600, 0.6]]
  turns: {left: 0.05, through: 0.85, right: 0.1}
  turns_from:
    north: {left: 0.3, through: 0.4, right: 0.3}
    south: {left: 0.3, through: 0.4, right: 0.3}
time: {end: 3600, warmup: 300}
