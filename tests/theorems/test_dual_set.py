"""The dual-set sparsification of Boutsidis, Drineas and Magdon-Ismail."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from nysbench.samplers.near_optimal import dual_set_weights


@given(
    seed=st.integers(0, 10**6),
    rank=st.integers(1, 8),
    extra=st.integers(1, 30),
    skew=st.sampled_from([0, 1, 4]),
    free=st.sampled_from([0, 0.5, 1]),
)
def test_few_rows_keep_every_direction_and_add_no_cost(seed, rank, extra, skew, free):
    """`skew` makes rows and costs uneven, and `free` is the share of rows that cost nothing."""
    rng, size, steps = np.random.default_rng(seed), 150, rank + extra
    lengths = rng.lognormal(sigma=skew, size=(size, 1))
    vectors = np.linalg.qr(lengths * rng.normal(size=(size, rank)))[0]
    costs = rng.lognormal(sigma=skew, size=size) * (rng.random(size) >= free)

    weights = dual_set_weights(vectors, costs, steps)

    assert weights.min() >= 0
    assert np.count_nonzero(weights) <= steps
    least = np.linalg.eigvalsh((vectors.T * weights) @ vectors)[0]
    assert least >= (1 - np.sqrt(rank / steps)) ** 2 * (1 - 1e-9)
    assert weights @ costs <= costs.sum() * (1 + 1e-9)
