"""Random problems for the theorems, and dense norms that owe nothing to nysbench."""

from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from nysbench import Sketch, as_matrix
from nysbench.methods import standard

NORMS = {"spectral": 2, "frobenius": "fro", "trace": "nuc"}
SPECTRA = {
    "geometric": lambda t: 0.75**t,
    "polynomial": lambda t: 1 / (1 + t),
    "nearly flat": lambda t: 1 - t / 200,
    "repeated": lambda t: 0.5 ** (t // 3),
    "spiked": lambda t: np.where(t < 2, 100, 1) * 0.98**t,
}


class Problem(NamedTuple):
    """A positive definite matrix, with rank < columns < size."""

    K: np.ndarray
    rank: int
    columns: int
    seed: int

    def rng(self):
        return np.random.default_rng([1, self.seed])

    def indices(self):
        return self.rng().permutation(len(self.K))[: self.columns]

    def sketching_matrices(self):
        """A choice of columns, the same rescaled, and a mixture."""
        chosen = np.eye(len(self.K))[:, self.indices()]
        scales = self.rng().uniform(0.2, 5, self.columns)
        return chosen, chosen * scales, self.rng().normal(size=chosen.shape)

    @property
    def slack(self):
        """Rounding error, in the units of K."""
        return 1e-9 * np.trace(self.K)


@st.composite
def problems(draw):
    size, seed = draw(st.integers(12, 36)), draw(st.integers(0, 10**6))
    kind, rng = draw(st.sampled_from([*SPECTRA, "kernel"])), np.random.default_rng(seed)
    if kind == "kernel":
        K = rbf(*[rng.normal(size=(size, 4))] * 2)
    else:
        K = with_spectrum(SPECTRA[kind](np.arange(size)), rng)
    rank = draw(st.integers(1, 4))
    scale = draw(st.sampled_from([1.0, 1e-8, 1e8]))
    return Problem(scale * K, rank, draw(st.integers(rank + 1, 10)), seed)


def orthonormal(size, width, rng):
    return np.linalg.qr(rng.normal(size=(size, width)))[0]


def with_spectrum(values, rng):
    vectors = orthonormal(len(values), len(values), rng)
    K = (vectors * values) @ vectors.T
    return (K + K.T) / 2


def rbf(first, second):
    return np.exp(-cdist(first, second, "sqeuclidean") / 2)


def eigenpairs(K):
    values, vectors = np.linalg.eigh(K)
    return values[::-1], vectors[:, ::-1]


def error(K, approximation, norm="frobenius"):
    return np.linalg.norm(K - approximation.to_dense(), NORMS[norm])


def nystrom(K, S):
    return standard.standard(Sketch(as_matrix(K), weights=S))


def qr(K, S, rank):
    return standard.qr(Sketch(as_matrix(K), weights=S), rank)


def truncated(K, S, rank):
    matrix = as_matrix(K)
    return standard.truncated(matrix, Sketch(matrix, weights=S), rank)
