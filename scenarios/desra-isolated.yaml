description: DESRA's isolated junction, under 2.5 h of peaked demand
network:
  kind: intersection
  link_length: 300
  lanes: [left, through, right]
  turn_speeds: {left: 6.3}  # gives the published saturation flow of left turns
demand:
  flow: 750  # fitted to the published travel time of actuated control
  destinations: boundary
  profile: [[1800, 0.4], [5550, 1], [7050, 1], [10800, 0.4]]
  vehicle: {length: 4, min_gap: 1.55, sigma: 0.2, tau: 1.05}
time: {warmup: 1800, end: 10800}
# The paper's shortest green is 2 s. It has no longest red; this one leaves room for three greens of 53 s.
signals: {yellow: 3, all_red: 0, min_green: 2, max_red: 240, jam_relief: false}
calibration:  # from `phasewise calibrate desra-isolated`
  left: {saturation_flow: 1627, critical_density: 87.3, jam_density: 180.1}
  through: {saturation_flow: 2202, critical_density: 54.7, jam_density: 180.1}
  right: {saturation_flow: 1809, critical_density: 77.5, jam_density: 180.1}
  lost_time: 2.9
