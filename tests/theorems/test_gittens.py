"""Gittens, "The spectral error of the simple Nyström extension"."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from theorems.problems import eigenpairs, error, nystrom, problems

from nysbench import approximate, errors
from nysbench.matrices import synthetic
from nysbench.metrics import bounds
from nysbench.metrics.statistics import eigenspace_distance

MATRICES = {
    "flat": synthetic.identity_plus_ones(120),
    "decaying": synthetic.coherent(120, 2, smallest=1e-2, tail=1e-6),
    "coherent": synthetic.coherent(120, 2, coherence=2, sparse=True, tail=1e-3),
}
RANKS = {"flat": 1, "decaying": 2, "coherent": 2}


def assert_held_often_enough(K, pair, method, columns, **options):
    found = [approximate(K, method, "uniform", columns, seed=s, **options) for s in range(20)]
    spectral = np.array([error(K, each, "spectral") for each in found])
    for bound in pair:
        assert bound.columns <= columns
        assert np.mean(spectral <= bound.spectral) >= bound.probability > 0.5


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("rho", [1e-9, 1e-2, 10.0])
@pytest.mark.parametrize("method", ["regularized", "regularized_coupling"])
def test_regularising_costs_no_more_than_a_multiple_of_rho(name, rho, method):
    """Theorem 1."""
    facts, coupling = bounds.facts(MATRICES[name], RANKS[name]), method != "regularized"
    columns = math.ceil(bounds.gittens(facts, 1)[0].columns)
    pair = bounds.regularized(facts, columns, rho, coupling=coupling)
    assert_held_often_enough(MATRICES[name], pair, method, columns, rho=rho)


@given(problems())
def test_the_error_is_that_of_column_selection_on_the_square_root(p):
    """Theorem 2: an equality, and then a bound."""
    values, vectors = eigenpairs(p.K)
    root = (vectors * np.sqrt(values)) @ vectors.T
    for S in p.sketching_matrices():
        basis, found = np.linalg.qr(root @ S)[0], error(p.K, nystrom(p.K, S), "spectral")
        expected = np.linalg.norm(root - basis @ basis.T @ root, 2) ** 2
        assert found == pytest.approx(expected, abs=p.slack)
        assert found <= bounds.structural(p.K, S, p.rank).spectral + p.slack


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("epsilon", [0.1, 0.5])
def test_enough_uniform_columns_bound_the_spectral_error(name, epsilon):
    """Theorem 3."""
    facts = bounds.facts(MATRICES[name], RANKS[name])
    columns = math.ceil(bounds.gittens(facts, 1, epsilon)[0].columns)
    pair = bounds.gittens(facts, columns, epsilon)
    assert_held_often_enough(MATRICES[name], pair, "standard", columns)


def test_enough_uniform_columns_recover_a_low_rank_matrix_and_too_few_do_not():
    """Theorem 3, on a matrix of which two thirds of the rows are zero."""
    basis = synthetic.coherent_basis(240, 2, coherence=3, sparse=True)
    K = basis @ basis.T
    bound = bounds.gittens(bounds.facts(K, 2), 1, epsilon=0.1)[0]

    def recovered(columns):
        found = (approximate(K, columns=columns, seed=seed) for seed in range(30))
        return np.mean([error(K, each) < 1e-9 for each in found])

    assert recovered(math.ceil(bound.columns)) >= bound.probability > recovered(4)


@given(st.integers(2, 60), st.data())
def test_identity_plus_ones_has_the_same_error_for_every_draw(size, data):
    """Figure 2: exactly (n + 1)/(ℓ + 1) times λ_{k+1}, which is 1."""
    columns, seed = data.draw(st.integers(1, size - 1)), data.draw(st.integers(0, 10**6))
    K = synthetic.identity_plus_ones(size)
    relative = errors(K, approximate(K, columns=columns, seed=seed)).spectral
    assert relative * (size + 1) == pytest.approx((size + 1) / (columns + 1), rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_a_small_spectral_error_keeps_the_top_eigenspace_close(seed):
    """Equation (1)."""
    K = synthetic.flat_tail(60, rank=3, largest=300.0, seed=seed)
    found, values = approximate(K, columns=30, seed=seed), eigenpairs(K)[0]
    spectral = error(K, found, "spectral")
    assert 0 < eigenspace_distance(K, found, 3) <= spectral / (values[2] - values[3] - spectral) < 1
