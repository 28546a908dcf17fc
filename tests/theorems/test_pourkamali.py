"""Pourkamali-Anaraki and Becker on the Nyström method by QR. Their "standard" is `truncated`."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.linalg import eigvalsh
from theorems.problems import error, nystrom, problems, qr, rbf, truncated

from nysbench import KernelMatrix, approximate, errors


def example_2(middle=1.01):
    return np.array([[1, 0, 10], [0, middle, 0], [10, 0, 100]])


@given(problems())
def test_truncating_afterwards_never_has_the_larger_trace_error(p):
    """Theorem 3."""
    for S in p.sketching_matrices():
        after, before = (error(p.K, method(p.K, S, p.rank), "trace") for method in (qr, truncated))
        assert after <= before + p.slack


@given(problems())
def test_more_columns_never_raise_the_trace_error_of_qr(p):
    """Theorem 6."""
    for S in p.sketching_matrices():
        widths = range(p.rank, p.columns + 1)
        found = [error(p.K, qr(p.K, S[:, :width], p.rank), "trace") for width in widths]
        assert np.diff(found).max() <= p.slack


@given(st.integers(0, 10**6), st.integers(1, 6), st.sampled_from([0.01, 0.1, 0.5]))
def test_landmarks_outside_the_data_act_nearly_like_a_sketch(seed, count, offset):
    """Theorem 8."""
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(30, 3))
    landmarks = points[:count] + offset * rng.normal(size=(count, 3))
    K, C, W = rbf(points, points), rbf(points, landmarks), rbf(landmarks, landmarks)
    P = np.linalg.solve(K, C)
    eta = np.abs(eigvalsh(W - P.T @ C, P.T @ C)).max()
    assume(eta < 1)
    found = approximate(KernelMatrix(points), sampler=landmarks)
    distance = error(nystrom(K, P).to_dense(), found, "spectral")
    assert 0 < distance / np.linalg.norm(K, 2) <= eta / (1 - eta)


def test_truncating_w_can_keep_the_wrong_direction():
    """Example 2. Its Frobenius "0.99" is 0.99995, cut short."""
    K = example_2()
    before, after = (approximate(K, method, [0, 1], rank=1) for method in ("truncated", "qr"))
    np.testing.assert_allclose(before.to_dense(), np.diag([0, 1.01, 0]), atol=1e-12)
    np.testing.assert_allclose(after.to_dense(), example_2(middle=0), atol=1e-12)
    np.testing.assert_allclose(approximate(K, "best", rank=1).to_dense(), example_2(0), atol=1e-12)
    before, after = errors(K, before), errors(K, after)
    assert (before.frobenius, before.trace) == pytest.approx((0.99995, 0.9901), abs=1e-5)
    assert (after.frobenius, after.trace) == pytest.approx((0.01, 0.0099), abs=1e-5)


@pytest.mark.parametrize("middle", [1.01, 1.0001, 1 + 1e-9])
def test_the_gain_in_example_2_is_bounded(middle):
    """The paper says that it grows without limit as K₂₂ falls to 1. It tends to 101."""
    K = example_2(middle)
    before, after = (error(K, approximate(K, m, [0, 1], rank=1)) for m in ("truncated", "qr"))
    assert before / after == pytest.approx(101 / middle)


@given(problems())
def test_the_two_truncations_agree_if_the_columns_touch_no_other_row(p):
    """Remark 4."""
    inside = np.isin(np.arange(len(p.K)), p.indices())
    K = p.K * (inside[:, None] == inside)
    before, after = (approximate(K, m, p.indices(), rank=p.rank) for m in ("truncated", "qr"))
    assert error(before.to_dense(), after) <= p.slack


def test_truncating_afterwards_can_have_the_larger_frobenius_error():
    """Remark 5."""
    K = np.array([[10, 7, 9, 4], [7, 10, 6, 6], [9, 6, 10, 6], [4, 6, 6, 10]]) / 10
    both = [approximate(K, method, [0, 1], rank=1) for method in ("truncated", "qr")]
    assert [error(K, each, "trace") for each in both] == pytest.approx([1.3441, 1.3299], abs=5e-5)
    assert [error(K, each) for each in both] == pytest.approx([0.9397, 0.9409], abs=5e-5)


def test_more_columns_can_raise_the_error_of_truncating_w():
    """Remark 7."""
    K = example_2()
    one, two = (errors(K, approximate(K, "truncated", chosen, rank=1)) for chosen in ([0], [0, 1]))
    assert (one.trace, one.frobenius) == pytest.approx((0.01, 0.01), abs=0.001)
    assert min(two.trace, two.frobenius) > 0.99
