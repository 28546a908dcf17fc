"""Wang, Luo and Zhang's formulas, written out as printed and compared with the product."""

import numpy as np
import pytest
from numpy.linalg import inv, pinv
from theorems.problems import rbf

from nysbench import KernelMatrix, approximate
from nysbench.datasets import load_dataset

SIZE, COLUMNS = 40, 8


@pytest.fixture(params=range(5))
def K(request):
    return rbf(*[np.random.default_rng(request.param).normal(size=(SIZE, 4))] * 2)


def blocks(K):
    return K[:COLUMNS, :COLUMNS], K[COLUMNS:, :COLUMNS], K[COLUMNS:, COLUMNS:]


def fast(K, method, **options):
    """The product's fast intersection, whose basis is the first columns themselves."""
    found = approximate(K, method, np.arange(COLUMNS), rank=3, intersection="fast", **options)
    assert not found.orthonormal, "it fell back"
    return found


def test_the_fast_intersection_is_the_projection(K):
    """Theorem 5."""
    W, K21, K22 = blocks(K)
    T2 = K21.T @ K21 @ inv(W)
    T1 = inv(W) @ inv(np.eye(COLUMNS) + inv(W) @ T2)
    T3 = inv(W) @ K21.T @ K22 @ K21 @ inv(W)
    inverse = pinv(K[:, :COLUMNS])
    for expected in (T1 @ (W + T2 + T2.T + T3) @ T1.T, inverse @ K @ inverse.T):
        np.testing.assert_allclose(fast(K, "modified").core, expected, rtol=1e-7, atol=1e-9)


def corollary_7(K, initial, invert):
    shifted = K - initial * np.eye(SIZE)
    W, K21, K22 = blocks(shifted)
    T0 = K21.T @ K21
    T1, T2 = inv(W) @ T0, inv(W) @ K21.T @ K22 @ K21
    T3 = inv(W) @ invert(np.eye(COLUMNS) + T1 @ inv(W))
    T4 = T3 @ (W @ W + T0 + T1 @ W + T2)
    T5 = T3 @ (W + T1 + T1.T + T2 @ inv(W)) @ T3.T
    shift = (np.trace(K) - np.trace(T4) - COLUMNS * initial) / (SIZE - COLUMNS)
    return T5 + (initial - shift) * inv(W @ W + T0), shift


def test_the_fast_shifted_intersection_needs_an_inverse_that_is_not_printed(K):
    """Corollary 7: T₃ = W̄⁻¹(I + T₁W̄⁻¹)⁻¹."""
    found = fast(K, "ss", shift="exact")
    orthogonal = approximate(K, "ss", np.arange(COLUMNS), rank=3, shift="exact")
    np.testing.assert_allclose(found.to_dense(), orthogonal.to_dense(), atol=1e-9)

    core, shift = corollary_7(K, found.details["initial_shift"], inv)
    np.testing.assert_allclose(found.core, core, rtol=1e-6, atol=1e-8)
    assert found.diagonal == pytest.approx(shift)

    core, shift = corollary_7(K, found.details["initial_shift"], lambda printed: printed)
    assert np.linalg.norm(core - found.core) > np.linalg.norm(found.core)
    assert shift != pytest.approx(found.diagonal, rel=0.1)


def test_woodburys_identity_needs_a_diagonal_that_is_not_printed(K):
    """Equation (8): the inner matrix is Λ⁻¹ + ZᵀCᵀD⁻¹CZ."""
    found, y = fast(K, "ss"), np.random.default_rng(0).normal(size=SIZE)
    values, Z = np.linalg.eigh(found.core)
    CZ, d = found.basis @ Z, found.diagonal + 0.01

    def solution(inner):
        return y / d - CZ @ inv(np.diag(1 / values) + inner) @ CZ.T @ y / d**2

    exact = np.linalg.solve(found.to_dense() + 0.01 * np.eye(SIZE), y)
    np.testing.assert_allclose(found.solve(y, ridge=0.01), exact, atol=1e-9)
    np.testing.assert_allclose(solution(CZ.T @ CZ / d), exact, atol=1e-9)
    assert np.linalg.norm(solution(CZ.T @ CZ) - exact) > 0.01 * np.linalg.norm(exact)


def test_the_kernel_needs_a_square_that_is_not_printed():
    """Equation (10): Table 3's γ gives η = 0.5 on DNA with 2γ², not with 2γ."""
    points = load_dataset("dna").values

    def eta(bandwidth):
        squares = np.linalg.eigvalsh(KernelMatrix(points, bandwidth=bandwidth).to_dense()) ** 2
        return squares[-100:].sum() / squares.sum()

    assert eta(2.777) == pytest.approx(0.5, abs=0.002)
    assert eta(np.sqrt(2.777)) < 0.25
