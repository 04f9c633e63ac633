description: A grid under too much traffic, with and without perimeter control
scenarios: [jammed-grid]
controllers: [actuated, max-pressure]
perimeter: {signals: [A0, A1, B0, B1]}
sweep:
  perimeter.gating: [false, true]
seeds: 1-5
