import pytest
from threadpoolctl import threadpool_limits

from nysbench import approximation
from nysbench.matrices import spectrum
from nysbench.metrics import calibration
from nysbench.registry import METHODS, SAMPLERS


@pytest.fixture(scope="module", autouse=True)
def _one_thread():
    """On matrices this small, threads cost more than they save."""
    import sklearn.cluster  # noqa: F401  (its OpenMP pool must be loaded to be limited)

    with threadpool_limits(1):
        yield


@pytest.fixture
def as_if_large(monkeypatch):
    """Send small matrices down the iterative paths that large ones take."""
    for module in (spectrum, calibration, approximation):
        monkeypatch.setattr(module, "EXACT_SIZE", 0)


@pytest.fixture
def private_registries(monkeypatch):
    """Whatever the test registers is forgotten after it."""
    for registry in (METHODS, SAMPLERS):
        monkeypatch.setattr(registry, "_entries", dict(registry))
