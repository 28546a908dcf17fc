import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["NYSBENCH_OFFLINE"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Keep the tests out of the user's cache."""
    os.environ["NYSBENCH_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def data_folder():
    """The folder of the data sets that are not shipped; skips the test without one."""
    folder = os.environ.get("NYSBENCH_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs data sets that are not shipped: point NYSBENCH_DATA at them")
    return Path(folder)
