description: The junction of timing-junction with an all-red, for the distribution of delay
base: timing-junction
network: {greens: [56, 56]}
demand: {flow: {west: 1200, south: 500}}
signals: {all_red: 1}
calibration: {lost_time: 4.5}
