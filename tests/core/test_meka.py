"""MEKA and SS-MEKA, block by block against the dense formulas."""

import itertools

import catalogue
import numpy as np
import pytest
import reference
from catalogue import run
from reference import DenseSketch, distance

from nysbench import KernelMatrix

CENTRES = 6 * np.array([[0, 0], [1, 0], [0, 1], [1, 1], [3, 3]])
LABELS = np.arange(30) % 5
POINTS = CENTRES[LABELS] + 0.6 * catalogue.cloud(30, 2)
K = reference.rbf(POINTS, POINTS, 2.0)
CLUSTERS = [np.flatnonzero(label == LABELS) for label in range(5)]


def own_block(method, square):
    """With 3 columns for each cluster of 6, both methods see the whole block."""
    if method == "meka":
        return reference.best(square, 3), reference.top(square, 3)[1]
    vectors = reference.top(square - reference.mean_tail(square, 3) * np.eye(6), 3)[1]
    return reference.ss(square, DenseSketch(vectors, None), 0), vectors


@pytest.mark.parametrize("hold", [True, False])
@pytest.mark.parametrize("method", ["meka", "ss_meka"])
def test_each_block_and_each_link_equals_its_formula(method, hold):
    matrix = KernelMatrix(POINTS, bandwidth=2.0, hold=hold)
    result = run(matrix, method, None, 15, clusters=5)
    expected = np.zeros_like(K)
    blocks = [own_block(method, K[np.ix_(rows, rows)]) for rows in CLUSTERS]
    for i, j in itertools.product(range(5), repeat=2):
        here, (own, left), (_, right) = np.ix_(CLUSTERS[i], CLUSTERS[j]), blocks[i], blocks[j]
        if {i, j} != {0, 4}:  # the farthest tenth of the ten links is dropped
            expected[here] = own if i == j else left @ left.T @ K[here] @ right @ right.T
    assert distance(result.to_dense(), expected) < 1e-8
    assert not result.to_dense()[np.ix_(CLUSTERS[0], CLUSTERS[4])].any()
    assert result.basis.nnz == 30 * 3


def test_sampled_links_are_exact_on_a_kernel_of_low_rank():
    points = catalogue.cloud(200, 3)
    result = run(KernelMatrix(points, "linear"), "meka", None, 24, clusters=4)
    assert distance(result.to_dense(), points @ points.T) < 1e-8
