import numpy as np
import pytest
import scipy.sparse
from scipy.sparse import csgraph

from nysbench.datasets import Dataset
from nysbench.datasets.steps import laplacian
from nysbench.exceptions import NysbenchError
from nysbench.matrices.laplacian import normalized_laplacian


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_without_loops_it_equals_scipys_at_any_scale(scale):
    upper = np.triu(np.random.default_rng(0).normal(size=(30, 30)).clip(0), 1)
    upper[0] = 0  # A node without edges.
    adjacency = scipy.sparse.csr_array(scale * (upper + upper.T))
    ours = normalized_laplacian(adjacency).toarray()
    np.testing.assert_allclose(ours, csgraph.laplacian(upper + upper.T, normed=True), atol=1e-15)
    np.testing.assert_array_equal(ours, ours.T)
    np.testing.assert_array_equal(adjacency.toarray(), scale * (upper + upper.T))


def test_an_edge_list_is_sorted_by_id_symmetrised_and_keeps_its_loops():
    edges = np.array([[70, 5], [5, 70], [70, 5], [9, 70], [9, 9]])
    root = np.sqrt(0.5)
    expected = [[1, 0, -root], [0, 0.5, -0.5], [-root, -0.5, 1]]
    matrix = laplacian(Dataset("edges", "points", edges)).values
    np.testing.assert_allclose(matrix.toarray(), expected)


@pytest.mark.parametrize(
    ("adjacency", "message"),
    [
        (np.ones((2, 3)), "square"),
        (np.ones(3), "square"),
        (np.triu(np.ones((2, 2))), "not symmetric"),
        (-np.ones((2, 2)), "negative"),
        (np.full((2, 2), np.nan), "NaN"),
    ],
)
def test_what_is_not_an_undirected_graph_is_refused(adjacency, message):
    with pytest.raises(NysbenchError, match=message):
        normalized_laplacian(adjacency)
