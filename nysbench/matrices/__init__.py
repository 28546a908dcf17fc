"""Symmetric matrices behind one interface: dense, sparse, lazy kernels and shifted views."""

from nysbench.matrices.base import Matrix
from nysbench.matrices.explicit import DenseMatrix, SparseMatrix, as_matrix
from nysbench.matrices.kernels import KERNELS
from nysbench.matrices.lazy import KernelMatrix
from nysbench.matrices.shifted import Shifted
from nysbench.matrices.sparsify import kernel_matrix, sparsified

__all__ = [
    "KERNELS",
    "DenseMatrix",
    "KernelMatrix",
    "Matrix",
    "Shifted",
    "SparseMatrix",
    "as_matrix",
    "kernel_matrix",
    "sparsified",
]
