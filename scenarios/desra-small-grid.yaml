description: Four of DESRA's junctions, under 15 minutes of steady demand
network:
  kind: grid
  rows: 2
  columns: 2
  link_length: 200
  lanes: [left, through, right]
  turn_speeds: {left: 6.3}
demand:
  flow: 800
  turns: {left: 0.15, through: 0.7, right: 0.15}
  vehicle: {length: 4, min_gap: 1.55, sigma: 0.2, tau: 1.05}
time: {warmup: 120, end: 900}
signals: {yellow: 3, all_red: 0, min_green: 2, max_red: 240, jam_relief: false}
calibration:  # those of desra-isolated
  left: {saturation_flow: 1627, critical_density: 87.3, jam_density: 180.1}
  through: {saturation_flow: 2202, critical_density: 54.7, jam_density: 180.1}
  right: {saturation_flow: 1809, critical_density: 77.5, jam_density: 180.1}
  lost_time: 2.9
