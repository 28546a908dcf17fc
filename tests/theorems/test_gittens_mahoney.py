"""Gittens and Mahoney, "Revisiting the Nyström method"."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from theorems.problems import NORMS, eigenpairs, error, nystrom, problems, rbf, with_spectrum

from nysbench import approximate
from nysbench.matrices import synthetic
from nysbench.metrics import bounds


@given(problems())
def test_any_sketch_obeys_the_structural_bounds(p):
    """Theorems 1, 2 and 3."""
    for S in p.sketching_matrices():
        bound, found = bounds.structural(p.K, S, p.rank), nystrom(p.K, S)
        for norm in NORMS:
            assert error(p.K, found, norm) <= getattr(bound, norm) + p.slack < math.inf


def test_the_structural_bounds_are_the_printed_formulas():
    rng = np.random.default_rng(0)
    K, S = with_spectrum(0.8 ** np.arange(20), rng), rng.normal(size=(20, 7))
    values, vectors = eigenpairs(K)
    tail, top, rest = values[3:], vectors[:, :3].T @ S, vectors[:, 3:].T @ S
    leak = np.sqrt(tail)[:, None] * rest @ np.linalg.pinv(top)
    two, frobenius = np.linalg.norm(leak, 2), np.linalg.norm(leak)
    bound = bounds.structural(K, S, 3)
    assert bound.spectral == pytest.approx(tail[0] + two**2)
    assert bound.trace == pytest.approx(tail.sum() + frobenius**2)
    expected = np.linalg.norm(tail) + two * (np.sqrt(2 * tail.sum()) + frobenius)
    assert bound.frobenius == pytest.approx(expected)


def test_the_structural_bounds_are_tight_on_the_top_eigenvectors():
    K = synthetic.toy_spectrum(30)
    S = eigenpairs(K)[1][:, :4]
    for norm in NORMS:
        expected = getattr(bounds.structural(K, S, 4), norm)
        assert error(K, nystrom(K, S), norm) == pytest.approx(expected)


def test_a_sketch_that_misses_a_top_direction_has_no_bound():
    assert bounds.structural(np.diag([9.0, 2, 1, 1]), np.eye(4)[:, 1:], 2).spectral == math.inf


@pytest.mark.parametrize("sampler", ["uniform", "gaussian"])
def test_random_sketches_obey_their_lemmas_as_often_as_promised(sampler):
    """Lemmas 3 and 4. Lemmas 1 and 2 ask for more columns than a test's matrix has."""
    K = synthetic.coherent(200, 5, smallest=0.1, tail=0.1)
    facts = bounds.facts(K, 5)
    bound = bounds.uniform(facts, 160) if sampler == "uniform" else bounds.gaussian(facts)
    columns = 160 if sampler == "uniform" else 25
    assert bound.columns <= columns
    found = [approximate(K, "standard", sampler, columns, seed=seed) for seed in range(10)]
    for norm in NORMS:
        held = np.mean([error(K, each, norm) <= getattr(bound, norm) for each in found])
        assert held >= bound.probability > 0.5


def test_the_mean_trace_error_obeys_belabbas_and_wolfes_bound_and_can_reach_it():
    """Table 1, over every choice of columns."""

    def mean_over_bound(K):
        found = (approximate(K, sampler=list(chosen)) for chosen in combinations(range(7), 3))
        mean = np.mean([error(K, each, "trace") for each in found])
        return mean / bounds.belabbas_wolfe(bounds.facts(K, 1), 3).trace

    assert mean_over_bound(rbf(*[np.random.default_rng(0).normal(size=(7, 2))] * 2)) < 1
    assert mean_over_bound(np.diag(np.arange(1.0, 8))) == pytest.approx(1)


def test_an_incoherent_matrix_of_rank_k_is_recovered():
    """Table 1, Talwalkar and Rostamizadeh."""
    factor = np.random.default_rng(0).choice([-1.0, 1.0], (200, 3))
    K = factor @ factor.T
    assert bounds.talwalkar_rostamizadeh(bounds.facts(K, 3), 40).frobenius == 0
    assert error(K, approximate(K, columns=40)) < 1e-9
    assert bounds.talwalkar_rostamizadeh(bounds.facts(K, 2), 40).frobenius is None
    assert bounds.talwalkar_rostamizadeh(bounds.facts(K, 3), 3).frobenius is None


def test_drineas_and_mahoneys_bound_fails_on_a_matrix_of_small_entries():
    """As Table 1 prints it, its ε·ΣA_ii² shrinks with the square of the matrix's scale."""

    def error_over_bound(K):
        found = approximate(K, "standard", "squared_diagonal", 16)
        return error(K, found, "spectral") / bounds.drineas_mahoney(bounds.facts(K, 1), 16).spectral

    K = synthetic.identity_plus_ones(200)
    assert error_over_bound(K) < 1
    assert error_over_bound(1e-6 * K) > 10
