"""Sketches from clusters of the points, in their own space or in the kernel's."""

import warnings
from typing import Any, Literal, TypeAlias, cast

import numpy as np
from scipy import sparse

from nysbench.costs import billed
from nysbench.matrices import KernelMatrix, Matrix
from nysbench.registry import sampler
from nysbench.samplers.draws import independent
from nysbench.sketch import Sketch
from nysbench.types import Array, Generator, Indices, Points

Start: TypeAlias = Literal["spread", "uniform"]
"""How the first centres are drawn from the points: by k-means++, or uniformly."""


@sampler("kmeans", points=True)
def kmeans(
    matrix: Matrix, columns: int, rng: Generator, *, iterations: int = 10, start: Start = "spread"
) -> Sketch:
    """The centres of k-means, which are not data points (Zhang and Kwok, 2010)."""
    points = cast(KernelMatrix, matrix.geometry).points
    model = fit_kmeans(points, columns, iterations, rng, start)
    return Sketch(matrix, landmarks=model.cluster_centers_[np.unique(model.labels_)])


@sampler("kernel_kmeans", semidefinite=True, copies=4.5, products=10)
def kernel_kmeans(
    matrix: Matrix, columns: int, rng: Generator, *, iterations: int = 10, start: Start = "spread"
) -> Sketch:
    """S holds the unit membership vectors of kernel k-means (Lim et al., 2015)."""
    labels = _seed_clusters(matrix, columns, rng, start)
    scale = matrix.diagonal().max() or 1.0
    for remaining in range(iterations, -1, -1):
        _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        members = np.zeros((matrix.size, len(sizes)))
        members[np.arange(matrix.size), labels] = sizes[labels] ** -0.5
        image = matrix.product(members)
        # The squared distance from a point to a cluster's mean, less the point's own norm.
        distances = np.einsum("ij,ij->j", members, image) / sizes - 2 * image / np.sqrt(sizes)
        nearest = np.argmax(distances <= distances.min(axis=1)[:, None] + 1e-11 * scale, axis=1)
        if not remaining or np.array_equal(nearest, labels):
            break
        labels = nearest
    return Sketch(matrix, weights=members, columns=image)


def fit_kmeans(
    points: Points, clusters: int, iterations: int, rng: Generator, start: Start = "spread"
) -> Any:
    """Run scikit-learn's k-means from one start."""
    with billed(charge=False):  # the import takes a second, which is no part of any method
        from sklearn.cluster import KMeans
        from sklearn.exceptions import ConvergenceWarning

    init, seed = "k-means++" if start == "spread" else "random", rng.integers(2**31)
    model = KMeans(clusters, init=init, n_init=1, max_iter=iterations, random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # too few distinct points: use fewer
        return model.fit(with_short_indices(points))


def with_short_indices(points: Points) -> Points:
    """scikit-learn takes sparse input only with 32-bit indices."""
    if not sparse.issparse(points):
        return points
    indices, starts = sparse.safely_cast_index_arrays(points)
    return sparse.csr_array((points.data, indices, starts), points.shape)


def _seed_clusters(matrix: Matrix, clusters: int, rng: Generator, start: Start) -> Indices:
    """Draw distinct centres, and label each point by the nearest in the kernel's space."""
    diagonal = matrix.diagonal()
    floor = 1e-11 * diagonal.max()
    labels, nearest = np.zeros(matrix.size, np.intp), np.full(matrix.size, np.inf)
    chances: Array = np.ones(matrix.size)
    for cluster in range(clusters):
        centre = independent(chances, 1, rng)
        distances = diagonal + diagonal[centre] - 2 * matrix.columns(centre)[:, 0]
        closer = distances < nearest - floor
        labels[closer], nearest[closer] = cluster, distances[closer]
        chances = np.where(nearest > floor, nearest if start == "spread" else 1.0, 0)
        if not chances.any():
            break
    return labels
