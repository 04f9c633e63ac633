description: Backpressure against a SCATS-like baseline, under a demand that the baseline is not tuned to
scenarios: [backpressure-perturbed]
controllers: [scats-like, backpressure, cyclic-backpressure]
seeds: 1-5
