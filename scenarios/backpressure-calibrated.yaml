description: Fifteen signals and 61 origin-destination pairs, at 10,543 to 13,341 veh/h
network: {kind: grid, rows: 3, columns: 5, link_length: 300, lanes: [left, left, through, through, right]}
demand:
  od: backpressure-calibrated.csv
  profile: [[0, 0.7903], [600, 1], [1200, 1], [1800, 0.7903]]
time: {end: 1800}
signals: {yellow: 3, all_red: 0, jam_relief: false}
calibration:
  left: {saturation_flow: 1853, critical_density: 45.3, jam_density: 133.3}
  through: {saturation_flow: 1859, critical_density: 45.7, jam_density: 133.3}
  right: {saturation_flow: 1485, critical_density: 66.1, jam_density: 133.3}
  lost_time: 3.6
