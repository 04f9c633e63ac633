description: A fixed plan against three adaptive controllers on a small grid
scenarios: [small-grid]
controllers: [webster, actuated, max-pressure, desra]  # the first is the baseline
seeds: 1-3
