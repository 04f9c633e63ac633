description: Backpressure against a SCATS-like baseline, under the demand that the baseline is tuned to
scenarios: [backpressure-calibrated]
controllers: [scats-like, backpressure, cyclic-backpressure]
seeds: 1-5
