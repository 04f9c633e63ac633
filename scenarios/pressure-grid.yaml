description: Liu and Gayah's 4x4 grid, under an hour of their medium demand
network:
  kind: grid
  rows: 4
  columns: 4
  link_length: 300  # not published
  speed: 20
  lanes: [left, through+right]
  limit_turn_speed: false
demand:
  flow: {north: 750, south: 750, east: 375, west: 375}  # `scale: 0.8` is their low demand, 1.2 their high
  turns: {left: 0.2, through: 0.5, right: 0.3}
  # The paper names SUMO's default driver (sigma 0.5), but only this value gives its 1800 veh/h.
  vehicle: {length: 5, accel: 20, decel: 4.5, sigma: 0.25}
time: {end: 3600}
# A 4 s slot that starts with 3 s of yellow leaves 1 s of green.
signals: {yellow: 3, all_red: 0, min_green: 1, jam_relief: false}
calibration:  # from `phasewise calibrate pressure-grid`
  left: {saturation_flow: 1836, critical_density: 42.4, jam_density: 133.3}
  through: {saturation_flow: 1841, critical_density: 42.3, jam_density: 133.3}
  right: {saturation_flow: 1829, critical_density: 42.2, jam_density: 133.3}
  lost_time: 0.3
