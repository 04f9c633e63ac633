from pathlib import Path

import pytest

from phasewise import InputError
from phasewise.settings.experiment import load_experiment


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write():
    def write_file(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write_file


@pytest.fixture
def refusal():
    def problems(target, controllers=("as-is",), seeds=None, overrides=(), **options):
        with pytest.raises(InputError) as caught:
            load_experiment(target, controllers, seeds, overrides, **options)
        return list(caught.value.problems)

    return problems
