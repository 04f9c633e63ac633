"""Every constant of lookahead, with its unit in its name.

A physical one describes vehicles or drivers, or follows from such a fact. A tuned one was chosen by the
delay or the speed that it gave. docs/methods/lookahead.md shows where each is used. Those that DESRA
shares are in ../driving.py, ../stalled_heads.py and ../lane_lights.py.
"""

# Vehicles and roads
START_S = 2.7  # Physical: lost by a car that pulls away from rest to 50 km/h.
YELLOW_USED_S = 1.0  # Physical: a vehicle this close to the line when the yellow starts still leaves.
CAR_M = 5.0  # Physical: the length of a car.
SPACING_M = 7.5  # Physical: the road that a car takes up in a queue.
DISCHARGE_MPS = 8.0  # Physical: the speed of a queue at the line, which turns length into headway.
CRAWLING_MPS = 2.0  # Physical: a slower vehicle is part of a queue, though it may be moving up.

# Turns that give way, and shared lanes
GAP_BEFORE_S = 6.0  # Physical: the gap that a turn needs before an opposing vehicle.
GAP_AFTER_S = 2.0  # Physical: and after one.
FIT_INSIDE = 1.1  # Physical: vehicles that can wait inside the junction; one, and a margin for shares.
CROSSING_IN_USE_S = 15.0  # Physical: after its green; the time to walk across five lanes.
MISS_S = 12.0  # Tuned: lost by a vehicle whose lane gets a green that it, or one ahead of it, cannot use.
LEAST_PASSING_CHANCE = 0.4  # Tuned: a lane's departures end at the first vehicle with less chance to pass.
LEAST_YIELDING_SHARE = 0.02  # Tuned: gaps are ignored in a lane where a smaller share gives way.
LEAST_OPPOSING_SHARE = 0.3  # Tuned: a lane or a vehicle opposes a turn if it is this likely to cross it.
BLOCKING_WEIGHT = 20.0  # Tuned: a vehicle that blocks the junction behind it counts for this many more.

# Vehicles that stand
PARKED_GAP_M = 25.0  # Tuned: a vehicle that stands with this much road ahead is not waiting for the signal.

# Room downstream
KEPT_FREE_SHARE = 0.3  # Tuned: of an exit, so that vehicles can reach their lane at the next signal.
QUEUE_FILL_SHARE = 0.4  # Tuned: slow vehicles that fill less of the road ahead of them are not a queue.
LEAST_TURN_SHARE = 0.05  # Tuned: the exit of a rarer turn does not limit its lane.
LEAST_ROOM = 0.5  # Tuned: vehicles; room for less than this is none.
ROOM_KEPT_S = 4.0  # Tuned: an exit without a queue is not looked at again for this long.

# The search
PLATOON_GAP_S = 2.6  # Tuned: a longer headway ends a platoon.
PLATOONS_TRIED = 2  # Tuned: the current green is tried up to the end of each of this many platoons.
CHANGES_TRIED = 3  # Tuned: this many other phases are tried.
LEFTOVER_GREEN_SHARE = 0.5  # Tuned: of the time, for lanes that still have vehicles when the search ends.
EARLY_S = 3.5  # Tuned: a green may start this much sooner than its first vehicle needs it.

# Saturation
LOAD_MEMORY_S = 120.0  # Tuned: the time over which the number of queued vehicles is averaged.
QUEUE_GAP_S = 4.0  # Tuned: a queue has passed once its next vehicle is further off than this.
LONGEST_HOLD_S = 35.0  # Tuned: a flowing queue may be cut off after this much green.
WALK_DUE_S = 60.0  # Tuned: or once someone has waited this long to cross.
BUSY_PATIENCE = 10.0  # Tuned: times the usual, as a change for those who waited longest costs capacity.

# Vehicles that are not connected
FIRST_GUESS_VPS = 0.03  # Tuned: a lane's flow before any vehicle has been seen.
FIRST_GUESS_VEHICLES = 0.5  # Tuned: that guess weighs as much as this many seen vehicles.
FLOW_MEMORY_S = 900.0  # Tuned: the time over which a lane's flow is averaged.
UNSEEN_SLOT_S = 10.0  # Tuned: the unseen arrivals of this long are lumped together.
UNSEEN_AHEAD_S = (5.0, 15.0)  # Tuned: the middles of the slots that are planned for.
MOST_UNSEEN = 25.0  # Tuned: vehicles in a lane's unseen queue.
LEAST_LANE_SHARE = 0.4  # Tuned: a standing vehicle marks a lane's queue if it is this likely to use the lane.

# How often it decides and relearns
SHORTEST_PAUSE_S = 1.0  # Tuned: between two decisions; also the least by which a green is extended.
HOLD_PAUSE_S = 2.0  # Tuned: the longest between two decisions while somebody is near a red light.
IDLE_PAUSE_S = 3.0  # Tuned: and while nobody is.
RATIOS_KEPT_S = (10.0, 120.0)  # Tuned: turning ratios are read again after this long, at first and at most.
RATIOS_KEPT_SHARE = 0.25  # Tuned: of the time since the start, by which that interval grows.
