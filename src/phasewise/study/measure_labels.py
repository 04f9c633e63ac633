"""The names, units and meanings under which tables and plots show the columns of runs.csv."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    """How one column of runs.csv is named and formatted, and whether more of it is better."""

    column: str
    noun: str
    unit: str = ""
    decimals: int = 1
    meaning: str = ""
    more_is_better: bool = False
    title: str = ""

    @property
    def heading(self) -> str:
        return f"{self.noun} ({self.unit})" if self.unit else self.noun

    @property
    def axis(self) -> str:
        return self.heading[0].upper() + self.heading[1:]

    def number(self, value: float) -> str:
        return f"{value:,.{self.decimals}f}"

    def amount(self, value: float) -> str:
        return f"{self.number(value)} {self.unit}".rstrip()


DELAY = Measure(
    "delay_s",
    "delay",
    "s per vehicle",
    meaning="Time lost on the road plus the wait to enter, over every vehicle that was due.",
)
CONTINUITY = Measure(
    "continuity",
    "continuity",
    decimals=2,
    meaning="Of the movements that a change of lights serves, the share that were already green.",
    more_is_better=True,
    title="Movement continuity",
)
ALPHA = Measure(
    "alpha",
    "smallest alpha",
    decimals=2,
    meaning="Every movement's time-averaged queue fits in this share of its road; 1 is always full.",
    title="Alpha-stability",
)
TABULATED = (
    Measure("delay_p95_s", "95th percentile of delay", "s", 0),
    Measure("entry_wait_s", "wait to enter", "s"),
    Measure("stops", "stops per vehicle", decimals=2),
    Measure("speed_kmh", "speed", "km/h", more_is_better=True),
    Measure("throughput_vph", "throughput", "veh/h", 0, more_is_better=True),
    Measure("unfinished", "unfinished trips"),
    Measure("never_entered", "never entered"),
    Measure("removed", "removed by SUMO"),
    Measure("longest_red_s", "longest red", "s", 0),
    Measure("junction_collisions", "collisions in junctions"),
)
TABULATED_IF_MEASURED = (
    Measure(
        "person_delay_s",
        "delay of people",
        "s per person",
        meaning="Time lost by everyone in a vehicle or on foot, with each vehicle counted by its people.",
    ),
    Measure(
        "transit_delay_s",
        "transit delay",
        "s per vehicle",
        meaning="The delay of buses and trams, without the time at their stops.",
    ),
    Measure(
        "emergency_delay_s",
        "emergency delay",
        "s per vehicle",
        meaning="The delay of emergency vehicles, without the time at planned stops.",
    ),
    Measure("co2_kg", "CO2", "kg", meaning="Emitted on the road by all measured vehicles, by SUMO's model."),
    Measure("fuel_kg", "fuel", "kg", meaning="Burnt on the road by all measured vehicles, by SUMO's model."),
)
_OTHERS = (
    Measure("internal_delay_s", "delay on the road", "s per vehicle"),
    Measure("total_delay_veh_h", "total delay", "veh-h"),
    Measure("pedestrian_delay_s", "pedestrian delay", "s"),
    Measure("travel_time_s_per_km", "travel time", "s/km"),
    Measure("mean_queue_m", "mean queue", "m"),
    Measure("max_queue_m", "longest queue", "m"),
    Measure("delay_sd_s", "standard deviation of delay", "s"),
    Measure("delay_max_s", "longest delay", "s", 0),
    Measure("spillback_lane_s", "spillback", "lane-s", 0),
    Measure("arrived", "arrivals", more_is_better=True),
)
_BY_COLUMN = {
    measure.column: measure
    for measure in (DELAY, CONTINUITY, ALPHA, *TABULATED, *TABULATED_IF_MEASURED, *_OTHERS)
}


def measure_of(column: str) -> Measure:
    """The labels of a column. An unknown column goes by its own name, and less of it counts as better."""
    name, _, ending = column.rpartition("_")
    if column not in _BY_COLUMN and name and ending in ("s", "m", "kg"):
        return Measure(column, name.replace("_", " "), ending)
    return _BY_COLUMN.get(column) or Measure(column, column, decimals=2)
