description: Where DESRA pays, on a small grid, by turning share, link length and sensor noise
# Each scenario changes one thing of the first: 30% of vehicles turn, links are 200 m, sensors are exact.
scenarios:
  - desra-small-grid
  - {name: turning-10, base: desra-small-grid, demand: {turns: {left: 0.05, through: 0.9, right: 0.05}}}
  - {name: turning-60, base: desra-small-grid, demand: {turns: {left: 0.3, through: 0.4, right: 0.3}}}
  - {name: length-100, base: desra-small-grid, network: {link_length: 100}}
  - {name: length-400, base: desra-small-grid, network: {link_length: 400}}
  - {name: noise-25, base: desra-small-grid, sensors: {queue_noise: 0.25, count_noise: 0.25}}
  - {name: noise-50, base: desra-small-grid, sensors: {queue_noise: 0.5, count_noise: 0.5}}
controllers:
  - actuated
  - {name: desra, phases: all}
  - {name: desra, label: desra-printed, phases: all, queue: stopped, skip_stalled: false}
seeds: 1-10
