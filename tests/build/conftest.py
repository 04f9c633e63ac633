import shutil

import pytest
from tiny_networks import THROUGH, crossroads, flows, write_config


@pytest.fixture(scope="session")
def built_crossroads(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("crossroads"))


@pytest.fixture
def own_files(built_crossroads, tmp_path):
    """Writes a user's folder, by default with 20 vehicles, and returns its .sumocfg."""

    def write(routes=None, additional="", folder="city", **options):
        place = tmp_path / folder
        place.mkdir(parents=True, exist_ok=True)
        shutil.copy(built_crossroads, place)
        routes = flows(*THROUGH, end_s=60) if routes is None else routes
        return write_config(place, built_crossroads.name, routes, additional, **{"end": 150} | options)

    return write
