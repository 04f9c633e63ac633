"""A scenario: a network, its demand, and the rules under which its signals are driven."""

import re
import shlex
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    SerializationInfo,
    ValidationInfo,
    field_validator,
    model_validator,
)

from phasewise import plugins
from phasewise.errors import InputError
from phasewise.model.demand import Demand
from phasewise.model.generator import NetworkGenerator
from phasewise.model.occupancy import OccupancyTable
from phasewise.model.rules import Calibration, Perimeter, Section, SensorSettings, SignalRules
from phasewise.settings.limits import LONGEST_TIME_S
from phasewise.settings.parsing.annotations import fields_by_key
from phasewise.settings.parsing.clock_times import DAY_S
from phasewise.settings.parsing.conversion import ExistingFile, TypedBy
from phasewise.settings.parsing.tree import Written
from phasewise.text.spelling import find_name

InputFile = Annotated[Path, ExistingFile]
# With these, netconvert would read another map, write into the user's folder, or build nothing.
_NOT_FOR_NETCONVERT = re.compile(
    r"-[oclCV?]$|--(osm|osm-files|output|output-file|configuration|configuration-file|help|version|log|log-file"
    r"|save-.*|.*output-(prefix|suffix)|.*-output|.*-log|plain|sumo-output)$"
)


class UserNetwork(Section):
    """The user's own SUMO files, or a map."""

    sumocfg: InputFile | None = Field(default=None, description="a SUMO configuration")
    net: InputFile | None = Field(default=None, description="a network, in place of `sumocfg`")
    osm: InputFile | None = Field(default=None, description="an OpenStreetMap extract, in place of both")
    routes: tuple[InputFile, ...] = Field(default=(), description="route or trip files")
    additional: tuple[InputFile, ...] = Field(default=(), description="programs, detectors, stops, types")
    drive_on: Literal["left", "right"] | None = Field(
        default=None, description="the side of the road on a map; by default from where the map lies"
    )
    netconvert: str = Field(default="", description="further options for a map, such as --tls.guess")
    random_flow: float | None = Field(
        default=None, ge=1, description="veh/h of random trips on a map without demand; by default what fits"
    )

    @property
    def is_bare(self) -> bool:
        """Whether there is a network and nothing that could give it traffic."""
        return not (self.sumocfg or self.osm or self.routes or self.additional)

    @property
    def netconvert_words(self) -> list[str]:
        return _words(self.netconvert)

    @field_validator("netconvert")
    @classmethod
    def _builds_the_network(cls, options: str) -> str:
        for word in _words(options):
            if _NOT_FOR_NETCONVERT.match(word.partition("=")[0]):
                raise ValueError(f"{word} is not for here; `phasewise build` writes the network out")
        return options

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.osm and (self.sumocfg or self.net):
            raise ValueError("`osm` is made into a network; remove `sumocfg` and `net`")
        if self.sumocfg and self.net:
            raise ValueError("`sumocfg` names its own network; give either `sumocfg` or `net`")
        if not (self.sumocfg or self.net or self.osm):
            kinds = ", ".join(plugins.network_kinds())
            raise ValueError(f"give `osm`, `sumocfg` or `net` for your own files, or a `kind`: {kinds}")
        if not self.osm and (self.drive_on or self.netconvert or self.random_flow):
            raise ValueError("`drive_on`, `netconvert` and `random_flow` are for a map, given as `osm`")
        return self


def _words(options: str) -> list[str]:
    """Options as a shell would split them, except that the backslashes of Windows paths stay."""
    return shlex.split(options.replace("\\", "\\\\"))


class TimeSettings(Section):
    """When a run begins and ends. What is left out is as the SUMO configuration has it."""

    begin: float | None = Field(default=None, ge=0, le=LONGEST_TIME_S, description="s of simulation time")
    end: float | None = Field(
        default=None, gt=0, le=LONGEST_TIME_S, description="s of simulation time; by default when empty"
    )
    warmup: float = Field(default=0, ge=0, le=LONGEST_TIME_S, description="s from `begin`, not measured")
    step: float | None = Field(default=None, ge=0.001, le=1, description="s of one simulation step")
    teleport: Annotated[float, Field(gt=0, le=LONGEST_TIME_S)] | Literal["off"] | None = Field(
        default=None, description="s after which SUMO moves a stuck vehicle on, or `off`"
    )

    @model_validator(mode="after")
    def _leaves_time_to_measure(self) -> Self:
        begin = self.begin or 0
        if self.end is not None and self.end <= begin:
            hint = " (half an hour past midnight is 24:30)" if begin - self.end > DAY_S / 2 else ""
            raise ValueError(f"`end` ({self.end:g}) is a time, not a duration; put it after {begin:g}{hint}")
        if self.end is not None and self.end <= begin + self.warmup:
            raise ValueError(f"`warmup` ({self.warmup:g}) lasts until `end` ({self.end:g}); shorten it")
        return self


def _network_model(written: Written) -> type[UserNetwork | NetworkGenerator]:
    if kind := written.get("kind"):
        if own := next(filter(written.get, fields_by_key(UserNetwork)), None):
            raise InputError(f"`{own}` is for your own files and `kind` generates a network; remove one")
        return plugins.network_class(kind.as_written())
    if any(find_name(key, fields_by_key(UserNetwork)) for key in written.entries):
        return UserNetwork
    raise InputError(
        f"give a `kind` ({', '.join(plugins.network_kinds())}), or `osm`, `sumocfg` or `net` for your own "
        f"files; found {', '.join(written.entries) or written.as_written()}"
    )


def _as_network(value: Any) -> UserNetwork | NetworkGenerator:
    if isinstance(value, UserNetwork | NetworkGenerator):
        return value
    if isinstance(value, dict) and value.get("kind"):
        return plugins.network_class(str(value["kind"])).model_validate(value)
    return UserNetwork.model_validate(value)


def _dump_network(network: Section, info: SerializationInfo) -> dict[str, Any]:
    return network.model_dump(mode=info.mode, by_alias=True)


class Scenario(Section):
    """Everything about a run but its controller and seed."""

    name: str = Field(default="scenario", min_length=1, max_length=200, description="its name in results")
    network: Annotated[
        UserNetwork | NetworkGenerator,
        PlainValidator(_as_network),
        PlainSerializer(_dump_network),
        TypedBy(_network_model),
    ]
    demand: Demand | None = None
    forecast: Demand | None = None
    """The demand that controllers which plan ahead are told, if it is not the one that runs."""
    time: TimeSettings = TimeSettings()
    signals: SignalRules = SignalRules()
    perimeter: Perimeter | None = None
    sensors: SensorSettings = SensorSettings()
    calibration: Calibration = Calibration()
    occupancy: OccupancyTable = Field(default={}, description="people a vehicle, by SUMO's class or by type")
    emissions: bool = Field(default=False, description="measure co2_kg and fuel_kg, which slows the run")
    _notes: tuple[str, ...] = PrivateAttr(default=())

    @property
    def notes(self) -> tuple[str, ...]:
        """What every run should say of the files that the scenario was read from."""
        return self._notes

    def with_notes(self, notes: tuple[str, ...]) -> Self:
        noted = self.model_copy()
        noted._notes = notes
        return noted

    @property
    def counted_demand(self) -> Demand | None:
        """The demand, if it is given as turning counts."""
        return self.demand if self.demand and self.demand.counts else None

    @property
    def has_random_traffic(self) -> bool:
        """Whether it is a map that comes with no demand."""
        network = self.network
        return isinstance(network, UserNetwork) and bool(network.osm) and not (network.routes or self.demand)

    @field_validator("demand", "forecast", mode="before")
    @classmethod
    def _only_if_generated(cls, demand: Any, info: ValidationInfo) -> Any:
        has_counts = demand.get("counts") if isinstance(demand, dict) else getattr(demand, "counts", None)
        network = info.data.get("network")
        if demand is not None and not has_counts and isinstance(network, UserNetwork):
            if network.osm:
                raise ValueError("on a map it takes `counts`; for random trips, set network.random_flow")
            raise ValueError(
                "is for generated networks; remove it, since your route files hold the traffic, "
                "or give turning `counts`"
            )
        return demand

    @field_validator("demand")
    @classmethod
    def _services_only_if_generated(cls, demand: Demand | None, info: ValidationInfo) -> Demand | None:
        if (
            demand
            and (demand.buses or demand.emergency)
            and isinstance(info.data.get("network"), UserNetwork)
        ):
            raise ValueError(
                "`buses` and `emergency` are for generated networks; "
                "put such vehicles in a route file under network.routes, which runs beside the counts"
            )
        return demand

    @model_validator(mode="after")
    def _has_traffic(self) -> Self:
        if isinstance(self.network, NetworkGenerator) and self.demand is None:
            raise ValueError("a generated network needs traffic; add `demand: {flow: 600}`")
        if getattr(self.network, "random_flow", None) and not self.has_random_traffic:
            raise ValueError("`network.random_flow` is for a map without counts or routes; remove it")
        return self


SECTION_MODELS: dict[str, type[Section]] = {
    "network": UserNetwork,
    "demand": Demand,
    "forecast": Demand,
    "time": TimeSettings,
    "signals": SignalRules,
    "perimeter": Perimeter,
    "sensors": SensorSettings,
    "calibration": Calibration,
}
"""The blocks of a scenario. A generated network has its generator's keys instead."""
PLAIN_KEYS = ("occupancy", "emissions")
"""The settings of a scenario that are no such block."""
DEMAND_KEYS = ("demand", "forecast")


def homes_of(key: str, **more_sections: Collection[str]) -> list[str]:
    """The dotted keys that someone who wrote `key` in the wrong block may have meant."""
    sections = {name: [*fields_by_key(model)] for name, model in SECTION_MODELS.items() if name != "forecast"}
    for generator in plugins.usable(plugins.network_kinds(), plugins.network_class).values():
        sections["network"] += fields_by_key(generator)
    everywhere = {**sections, **more_sections}
    return [f"{name}.{found}" for name, keys in everywhere.items() if (found := find_name(key, keys))]
