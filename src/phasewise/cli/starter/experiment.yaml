# yaml-language-server: $schema=phasewise.schema.json
#
# An experiment runs every scenario under every controller, with every seed, at every point of its sweep.
#
#   phasewise run experiment.yaml --dry-run    check it and list the runs
#   phasewise run experiment.yaml              run it; a second time, only what is missing
#   phasewise report results/starter           draw the results
name: starter

# Paths start from this file's folder. A .sumocfg, or a name from `phasewise list`, works too.
scenarios:
  - scenario.yaml

# The first is the baseline. `phasewise list NAME` shows a controller's parameters.
controllers:
  - webster
  - max-pressure
  - {name: my_controller.py:Busiest, label: mine, step: 10}

# With one seed, every controller meets the same vehicles. Use ten or more for figures to publish.
seeds: 1-3

# Any key of a scenario, or a controller's parameter as LABEL.PARAMETER.
# sweep:
#   demand.scale: [0.8, 1, 1.2]
#   mine.step: [5, 10]
