description: DESRA's one-way arterial with ten one-way side streets, under 3 h of peaked demand
base: desra-isolated
network:
  kind: corridor
  junctions: 10
  link_length: 350  # not published; 25 s at the speed limit, which is the published offset
  one_way: true
  lanes: [left, through, through]
  cross_lanes: [through, right]
  turn_speeds: {left: 6.3}
demand:
  # 11,000 veh/h at the peak, as published; the split is not. As many leave the arterial as join it.
  flow: {west: 2200, south: 880}
  turns_from:
    west: {left: 0.1, through: 0.9}
    south: {through: 0.75, right: 0.25}
  turns: {through: 1}
  profile: [[0, 0.4], [4500, 1], [6300, 1], [10800, 0.4]]
time: {warmup: 0, end: 10800}
