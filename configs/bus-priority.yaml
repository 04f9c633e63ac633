description: Buses along and across an arterial, under controllers that serve vehicles or people
network: {kind: corridor, junctions: 3}
demand:
  flow: {west: 800, east: 800, north: 400, south: 400}
  buses:
    eastbound: {from: west0, to: east0, headway: 240}
    westbound: {from: east0, to: west0, headway: 240}
    northbound: {from: south1, to: north1, headway: 300, stop_side: near}
time: {end: 1800, warmup: 120}
controllers:
  - actuated
  - actuated:people=true
  - max-pressure
  - max-pressure:people=true
  - desra
  - desra:people=true
  - lookahead
  - lookahead:people=true
measure: person_delay_s
seeds: 1-5
