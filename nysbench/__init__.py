"""Nyström approximations of kernel matrices, checked against the papers that proposed them."""

from nysbench import methods, samplers  # noqa: F401  (importing them registers them)
from nysbench.api import approximate
from nysbench.approximation import Approximation
from nysbench.exceptions import NysbenchError, NysbenchWarning
from nysbench.matrices import KernelMatrix, Matrix, as_matrix
from nysbench.metrics.calibration import calibrate
from nysbench.metrics.errors import Errors, best_errors, errors
from nysbench.registry import method, sampler
from nysbench.sketch import Sketch

__version__ = "0.1.0"

REVISION = 1
"""Of the numerics. Raise it when a seed gives other numbers, so that stored results are redone."""

__all__ = [
    "Approximation",
    "Errors",
    "KernelMatrix",
    "Matrix",
    "NysbenchError",
    "NysbenchWarning",
    "Sketch",
    "approximate",
    "as_matrix",
    "best_errors",
    "calibrate",
    "errors",
    "method",
    "sampler",
]
