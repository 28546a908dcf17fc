"""The statistics against their definitions, on dense eigendecompositions."""

from dataclasses import asdict

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import subspace_angles
from theorems.problems import eigenpairs, rbf, with_spectrum

from nysbench import Approximation, KernelMatrix, NysbenchError, approximate
from nysbench.matrices import synthetic
from nysbench.metrics.statistics import coherence, eigenspace_distance, leverage_scores, statistics

POINTS = np.random.default_rng(0).normal(size=(90, 3))
K = rbf(POINTS, POINTS)
CUT = np.where(K > 0.2, K, 0) - 0.5 * np.eye(90)  # indefinite
FORMS = {
    "dense": (K, K),
    "streamed": (KernelMatrix(POINTS, hold=False, tile=32), K),
    "iterative": (KernelMatrix(POINTS, memory=200_000), K),
    "sparse": (sparse.csr_array(CUT), CUT),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_statistics_equal_their_definitions(form):
    matrix, values = FORMS[form]
    vectors, spectrum, _ = np.linalg.svd(values)
    scores = (vectors[:, :4] ** 2).sum(axis=1)
    expected = {
        "size": 90,
        "rank": 4,
        "percent_nonzero": 100 * np.mean(values != 0),
        "stable_rank": (spectrum**2).sum() / spectrum[0] ** 2,
        "gap": spectrum[4] / spectrum[3],
        "frobenius_captured": 100 * np.linalg.norm(spectrum[:4]) / np.linalg.norm(spectrum),
        "trace_captured": 100 * spectrum[:4].sum() / spectrum.sum(),
        "leverage": np.sort(scores)[-4] * 90 / 4,
        "coherence": scores.max() * 90 / 4,
        "unique": True,
    }
    assert asdict(statistics(matrix, 4)) == pytest.approx(expected)
    np.testing.assert_allclose(leverage_scores(matrix, 4), scores, atol=1e-8)


def test_every_copy_of_an_eigenvalue_counts_in_a_large_sparse_matrix():
    spectrum = np.r_[np.full(30, 2.0), 1.9, np.linspace(1, 0, 2969)]
    matrix = sparse.diags_array(spectrum)
    inside, at_the_end = statistics(matrix, 20), statistics(matrix, 30)
    assert (inside.gap, inside.unique) == (1, False)
    assert inside.trace_captured == pytest.approx(100 * 40 / spectrum.sum())
    assert (at_the_end.gap, at_the_end.unique) == (pytest.approx(0.95), True)
    assert at_the_end.leverage == pytest.approx(100)


@pytest.mark.parametrize("planted", [1, 4.5, 20])
def test_coherence_is_the_one_that_was_planted(planted):
    assert coherence(synthetic.coherent(100, 5, planted), 5) == pytest.approx(planted)


@pytest.mark.parametrize("method", ["standard", "modified", "ss", "diagonal"])
def test_the_eigenspace_distance_is_the_sine_of_the_largest_angle(method):
    found = approximate(K, method, columns=20)
    spaces = (eigenpairs(values)[1][:, :3] for values in (K, found.to_dense()))
    assert eigenspace_distance(K, found, 3) == pytest.approx(np.sin(subspace_angles(*spaces)[0]))


def test_any_copies_of_a_repeated_eigenvalue_will_do():
    values = with_spectrum(np.array([5.0, 3, 3, 3, 3, 1, 1, 0]), np.random.default_rng(0))
    vectors = eigenpairs(values)[1].T

    def distance(*chosen):
        return eigenspace_distance(values, Approximation(np.column_stack(chosen)), 2)

    assert distance(vectors[0], vectors[2] + vectors[4]) == pytest.approx(0, abs=1e-9)
    assert distance(vectors[0], 4 * vectors[4] + 3 * vectors[5]) == pytest.approx(0.6)
    assert distance(vectors[1], vectors[2]) == pytest.approx(1)
    assert distance(vectors[0]) == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: statistics(K, 90), "rank=90 leaves no eigenvalue out"),
        (lambda: coherence(K, 0), "rank=0"),
        (lambda: leverage_scores(np.zeros((3, 3)), 1), "the matrix is zero"),
        (lambda: eigenspace_distance(K, approximate(np.eye(5)), 1), "shape"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(NysbenchError, match=cause):
        call()
