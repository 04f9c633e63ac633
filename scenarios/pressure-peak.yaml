description: Liu and Gayah's 4x4 grid, under 4 h of demand that goes from low to high and back
base: pressure-grid
demand:
  profile: [[0, 0.8], [1800, 0.8], [5400, 1.2], [9000, 1.2], [12600, 0.8], [14400, 0.8]]
time: {end: 14400}
