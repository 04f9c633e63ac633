"""CO2 and fuel, from the emission device's entries in SUMO's trip output."""

from collections.abc import Mapping

from phasewise.recording.columns import Measures
from phasewise.recording.trips import Exhaust
from phasewise.sumo.sumocfg import is_on

_MG_PER_KG = 1e6
_BY_VOLUME = "emissions.volumetric-fuel"


class EmissionTotals:
    """Sums the exhaust of the measured vehicles, if the scenario asks for it."""

    def __init__(self, users_options: Mapping[str, str], *, is_wanted: bool) -> None:
        self._is_wanted = is_wanted
        self._fuel_is_volume = is_on(users_options.get(_BY_VOLUME, "false"))
        self._co2_mg = self._fuel_mg = 0.0

    def add(self, exhaust: Exhaust) -> None:
        self._co2_mg += exhaust.co2_mg
        self._fuel_mg += exhaust.fuel_mg

    def measures(self) -> Measures:
        return {
            "co2_kg": self._co2_mg / _MG_PER_KG if self._is_wanted else None,
            "fuel_kg": self._fuel_mg / _MG_PER_KG if self._is_wanted and not self._fuel_is_volume else None,
        }

    def notes(self) -> list[str]:
        if self._is_wanted and self._fuel_is_volume:
            return [f"fuel_kg is empty: under your configuration's {_BY_VOLUME}, SUMO gives no mass."]
        return []
