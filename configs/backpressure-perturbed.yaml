description: Backpressure against a SCATS-like baseline, under a demand that the baseline is not tuned to
scenarios: [backpressure-perturbed]
controllers:
  - scats-like
  - {name: backpressure, rule: printed}
  - {name: cyclic-backpressure, rule: printed}
seeds: 1-5
