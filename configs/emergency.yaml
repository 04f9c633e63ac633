description: Ambulances along an arterial, with and without pre-emption
scenarios: [corridor]
controllers: [webster, desra, lookahead]
sweep:
  signals.preempt: [false, true]
demand:
  emergency: {flow: 12, from: west, to: east}  # veh/h
time: {end: 1800}
seeds: 1-5
