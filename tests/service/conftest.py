import pytest
from tiny_networks import crossroads


@pytest.fixture(scope="session")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("crossroads"))
