"""Keeps every test away from the caches and settings of whoever runs it."""

import pytest


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PHASEWISE_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("PHASEWISE_SUMO_HOME", raising=False)
        yield
