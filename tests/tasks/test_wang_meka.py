"""MEKA against a published point, and on points far from the origin."""

import numpy as np
import pytest

import nysbench
from experiments import published
from nysbench import datasets
from nysbench.harness import groups


@pytest.mark.parametrize("method", ["meka", "ss_meka"])
def test_moving_the_points_far_away_changes_nothing(method):
    points = np.round(np.random.default_rng(0).normal(size=(90, 3)) * 1024) / 1024
    near, far = (
        nysbench.approximate(nysbench.KernelMatrix(points + offset), method, columns=30).to_dense()
        for offset in (0, 1e8)
    )
    np.testing.assert_allclose(far, near, atol=1e-4)


@pytest.mark.slow
def test_shifted_meka_lands_on_the_published_curve():
    points = datasets.load(groups.entry("dataset", "pendigits")).values
    matrix = nysbench.KernelMatrix(points, bandwidth=0.045, precision="float32")
    approximation = nysbench.approximate(matrix, "ss_meka", columns=1400)
    theirs = published.wang().query(
        "figure == 7 and dataset == 'pendigits' and method == 'ss_meka'"
    )
    expected = np.interp(approximation.nnz / matrix.size**2, theirs["x"], theirs["y"], np.nan)
    error = nysbench.errors(matrix, approximation, ["frobenius"]).frobenius
    assert error == pytest.approx(expected, abs=published.WANG_MARGIN)
