"""The parts of a scenario that must be placed on its network: counts, a timing sheet, random traffic."""

from pathlib import Path

from phasewise.build.counts.counted_demand import CountedDemand
from phasewise.build.maps.random_traffic import RandomTraffic
from phasewise.build.network.netconvert import build_network
from phasewise.build.network.road_graph import draw
from phasewise.build.sumo_options import Clock
from phasewise.build.timing_sheets.sheet_programs import SheetPrograms, sheet_programs
from phasewise.build.timing_sheets.sheet_signal import SheetNetwork
from phasewise.model.generator import NetworkGenerator
from phasewise.settings.scenario import Scenario, UserNetwork
from phasewise.sumo.sumocfg import SumoConfig


def counted_demand(scenario: Scenario, config: SumoConfig | None, folder: Path) -> CountedDemand | None:
    """The scenario's turning counts on its network, if it has any. `config` is that of the user's files."""
    demand = scenario.counted_demand
    return CountedDemand(demand, net_file(scenario, config, folder)) if demand else None


def planned_programs(scenario: Scenario, config: SumoConfig | None, folder: Path) -> SheetPrograms | None:
    """The programs of the scenario's timing sheet, if it has one."""
    if scenario.signals.plans is None:
        return None
    additional = config.inputs.get("additional-files", []) if config else []
    return sheet_programs(
        scenario.signals.plans, SheetNetwork(net_file(scenario, config, folder), additional)
    )


def net_file(scenario: Scenario, config: SumoConfig | None, folder: Path) -> Path:
    if isinstance(network := scenario.network, NetworkGenerator):
        return build_network(draw(network), network, scenario.signals, folder)
    assert config is not None
    return config.inputs["net-file"][0]


def random_traffic(scenario: Scenario, config: SumoConfig, times: Clock) -> RandomTraffic:
    """The traffic of a map that comes with no demand."""
    assert isinstance(scenario.network, UserNetwork)
    return RandomTraffic(config.inputs["net-file"][0], scenario.network.random_flow, times)
