description: DESRA's 5x5 grid, under 2 h of peaked high demand
base: desra-grid-medium
demand:
  flow: {all: 520}
  destinations: boundary
