description: Backpressure against a SCATS-like baseline, under the demand that the baseline is tuned to
scenarios: [backpressure-calibrated]
controllers:
  - scats-like
  - {name: backpressure, rule: printed}
  - {name: cyclic-backpressure, rule: printed}
seeds: 1-5
