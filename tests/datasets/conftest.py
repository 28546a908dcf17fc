import pytest

from nysbench.datasets import available, config_of, load


@pytest.fixture
def at_hand(data_folder):
    """Load a data set that is not shipped, or skip the test without its files."""

    def loaded(name, **overrides):
        config = config_of(name, **overrides)
        if not available(config):
            pytest.skip(f"needs the files of {name} under NYSBENCH_DATA")
        return load(config)

    return loaded


@pytest.fixture
def empty_folders(tmp_path, monkeypatch):
    """An empty data folder and an empty cache, as `data` and `cache` in the folder returned."""
    monkeypatch.setenv("NYSBENCH_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("NYSBENCH_CACHE", str(tmp_path / "cache"))
    return tmp_path
