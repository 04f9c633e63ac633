description: Two one-way streets under a fixed plan, on which the analytic timing model is validated
network:
  kind: intersection
  link_length: 400
  one_way: true
  lanes: [through, through, through]
  cross_lanes: [through]
  greens: [57, 57]  # the single lane from the south, then the three from the west
demand:
  flow: {west: 1500, south: 500}
  turns: {through: 1}
  until: 2040
  vehicle: {sigma: 0.2, speed_dev: 0, tau: 1.375}
time: {warmup: 240}
signals: {yellow: 3, all_red: 0}
calibration:
  through: {saturation_flow: 1800, critical_density: 40.8, jam_density: 133.3}
  lost_time: 3.5
