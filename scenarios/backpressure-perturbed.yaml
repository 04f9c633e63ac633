description: The same signals under 46 pairs and 9,330 veh/h, with plans still tuned to the calibrated demand
base: backpressure-calibrated
demand:
  od: backpressure-perturbed.csv
  profile: [[0, 1]]
forecast:
  od: backpressure-calibrated.csv
  profile: [[0, 0.7903], [600, 1], [1200, 1], [1800, 0.7903]]
