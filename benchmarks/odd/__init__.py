"""Makes small odd scenarios from a seed, and holds Phasewise to what plain SUMO does with them.

`scenario` puts together what `network`, `programs`, `demand` and `outputs` draw with the `dice`. `trial`
runs it, and finds faults with `plain_sumo`, `clearances` and the audit. The command is odd_scenarios.py.
"""
