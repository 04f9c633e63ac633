description: One junction with three lanes an arm, busier from east to west
network: {kind: intersection, link_length: 300, lanes: 3}
demand:
  flow: {east: 750, west: 750, north: 450, south: 450}  # veh/h an entry
  turns: {left: 0.2, through: 0.6, right: 0.2}
time: {end: 3600, warmup: 300}
