description: A fixed plan against three adaptive controllers on a small grid
scenarios: [small-grid]
controllers: [webster, max-pressure, desra, lookahead]  # the first is the baseline
seeds: 1-3
time: {end: 600}
