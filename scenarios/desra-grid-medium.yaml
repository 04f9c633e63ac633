description: DESRA's 5x5 grid, under 2 h of peaked medium demand
base: desra-isolated
network:
  kind: grid
  rows: 5
  columns: 5
  link_length: 350
  lanes: [left, through, right]
  turn_speeds: {left: 6.3}
demand:
  flow: {all: 480}  # fitted to the published travel time of actuated control
  destinations: boundary
  profile: [[900, 0.4], [3900, 1], [5100, 1], [8100, 0.4]]
  reroute: true
time: {warmup: 900, end: 8100}
