description: Liu and Gayah's 4 h peak with SUMO's default driver, as their paper states, on 200 m links
base: pressure-peak
network: {link_length: 200}  # as in a later grid by the same authors
demand:
  vehicle: {sigma: 0.5}
