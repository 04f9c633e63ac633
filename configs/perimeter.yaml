description: A grid under too much traffic, with and without perimeter control
scenarios: [jammed-grid]
controllers: [actuated]
signals: {jam_relief: false}  # which would by itself keep this grid from locking
perimeter: {signals: [A0, A1, A2, B0, B1, B2, C0, C1, C2]}
sweep:
  perimeter.gating: [false, true]
seeds: 1-5
