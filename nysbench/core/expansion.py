"""The map x ↦ k(x, anchors)·weights. On the data it gives KS; on new points, their features."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from nysbench.linalg.dense import times_upper
from nysbench.matrices import KernelMatrix, Matrix
from nysbench.matrices.base import ALL, numbered
from nysbench.matrices.passes import CACHE_TILE
from nysbench.utils.parallel import each, spans
from nysbench.utils.types import Array, Indices, Points


@dataclass(frozen=True, eq=False)
class Expansion:
    """The points at which the kernel is evaluated (anchors), and the weights that combine them.

    The anchors are the data points at `indices`, or the `landmarks`, or else all the data.
    `weights` has a row for each anchor. A vector stands for a diagonal, None for the identity.
    """

    indices: Indices | None = None
    landmarks: Points | None = None
    weights: Array | None = None
    triangular: bool = False

    @property
    def is_mixture(self) -> bool:
        """Whether all the data are anchors, so that evaluating takes a pass over K."""
        return self.indices is None and self.landmarks is None

    @property
    def mixes(self) -> bool:
        """Whether each output combines several anchors."""
        return self.weights is not None and self.weights.ndim == 2

    @property
    def width(self) -> int:
        if self.weights is not None:
            return int(self.weights.shape[-1])
        return int(cast(Points, self.landmarks if self.indices is None else self.indices).shape[0])

    def select(self, chosen: Indices) -> "Expansion":
        """Keep the chosen outputs."""
        weights = None if self.weights is None else self.weights[..., chosen]
        if self.mixes:
            return Expansion(self.indices, self.landmarks, weights)
        indices = None if self.indices is None else self.indices[chosen]
        return Expansion(
            indices, None if self.landmarks is None else self.landmarks[chosen], weights
        )

    def then(self, mixing: Array, *, triangular: bool = False) -> "Expansion":
        """Multiply the outputs by `mixing`, which may be known to be upper triangular."""
        if self.weights is not None:
            mixing = self.weights @ mixing if self.mixes else self.weights[:, None] * mixing
        return replace(self, weights=mixing, triangular=triangular and not self.mixes)

    def apply(self, values: Array) -> Array:
        """Multiply kernel values at the anchors by the weights, overwriting them if that helps."""
        if self.weights is None:
            return values
        if self.triangular:
            return times_upper(values, self.weights)
        if self.mixes:
            return values @ self.weights
        values *= self.weights
        return values

    def evaluate(self, matrix: Matrix, rows: slice = ALL) -> Array:
        """Return the rows of KS. Kernel values that it combines are evaluated in batches."""
        if self.is_mixture:
            return matrix.product(cast(Array, self.weights))[rows]
        if not self.mixes or self.triangular:
            return self.apply(self._at_anchors(matrix, rows))
        start, stop, _ = rows.indices(matrix.size)
        out = np.empty((stop - start, self.width))

        def by_landmarks(run: slice) -> Array:
            return self.apply(self._at_anchors(matrix, run))

        weights = cast(Array, self.weights)
        mix = by_landmarks if self.indices is None else matrix.mixer(self.indices, weights)

        def fill(run: slice) -> None:
            out[run.start - start : run.stop - start] = mix(run)

        # A run fills at least a tile, or a few anchors would cost less than starting the threads.
        each(fill, spans(stop, max(512, CACHE_TILE**2 // max(len(weights), 1)), start))
        return out

    def _at_anchors(self, matrix: Matrix, rows: slice) -> Array:
        if self.indices is not None:
            return matrix.block(rows, self.indices)
        if not cast(Points, self.landmarks).shape[0]:  # W is zero, so no landmark is left
            return np.empty((len(numbered(rows, matrix.size)), 0))
        return cast(KernelMatrix, matrix.geometry).cross(self.landmarks, rows)
