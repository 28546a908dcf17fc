"""`approximate`: any method with any sampler, in one call."""

import math
from typing import Any

import numpy as np

from nysbench import checks
from nysbench.approximation import Approximation
from nysbench.exceptions import NysbenchError, UnsupportedError
from nysbench.matrices import as_matrix
from nysbench.recipe import Recipe, resolve
from nysbench.registry import METHODS, PRESETS, SAMPLERS
from nysbench.workspace import Workspace


def approximate(
    K: Any,
    method: str = "standard",
    sampler: Any = None,
    columns: int | None = None,
    rank: int | None = None,
    seed: int | None = 0,
    *,
    repeats: int = 1,
    power: int = 0,
    **options: Any,
) -> Approximation:
    """Approximate a symmetric matrix from a sketch of it.

    Parameters
    ----------
    K : KernelMatrix, array or sparse matrix of shape (n, n)
    method : str
        How the sketch becomes an approximation: "standard", "modified", "ss", "qr", and so on.
    sampler : str or array, default "uniform"
        How the sketch is drawn: "uniform", "ua2", "rpcholesky", "gaussian", and so on. A vector of
        integers is your own choice of columns, and a table your own landmark points.
    columns : int, default 4·rank
        The size of the sketch.
    rank : int, default ⌈n/100⌉
        The target rank k, for the methods and samplers that have one.
    seed : int or None
        The same seed gives the same result; None gives a fresh one.
    repeats : int
        Build this many, and keep the one with the least Frobenius error.
    power : int
        Power iterations on the sketch; each costs a pass over K.
    **options
        The method's and the sampler's own, such as ``shift="exact"`` or ``rounds=3``.

    Examples
    --------
    >>> K = KernelMatrix(np.random.default_rng(0).normal(size=(500, 3)), bandwidth=0.5)
    >>> approximate(K, method="ss", sampler="ua2", columns=50)
    <Approximation 500 × 500: rank 50 + diagonal>
    """
    matrix = as_matrix(K)
    preset = PRESETS.get(method) if isinstance(method, str) else None
    if preset and preset.sampler and sampler is not None and str(sampler) != preset.sampler:
        raise NysbenchError(
            f"{method} is {preset.method} with the {preset.sampler} sampler; "
            f"for another sampler, ask for method={preset.method!r}"
        )
    method, sampler, given = resolve(method, "uniform" if sampler is None else sampler, {})
    if given and not METHODS[method].uses_sampler:
        raise UnsupportedError(
            f"{method} takes no sampler, so it cannot use your {sampler}; "
            "leave them out, or choose a method such as standard"
        )
    rank = math.ceil(matrix.size / 100) if rank is None else checks.whole("rank", rank)
    recipe = Recipe(
        method,
        sampler,
        min(4 * rank, matrix.size) if columns is None else columns,
        rank,
        int(np.random.default_rng().integers(2**63)) if seed is None else seed,
        repeats,
        power,
        *_split(options | given, method, sampler),
    )
    return Workspace(matrix).build(recipe)[0]


def _split(options: dict[str, Any], method: str, sampler: str) -> list[dict[str, Any]]:
    """Hand each option to the method, the sampler or both, as they declare it."""
    declared = METHODS[method].options, SAMPLERS[sampler].options
    for name in options.keys() - declared[0].keys() - declared[1].keys():
        known = ", ".join([*declared[0], *declared[1]]) or "none"
        raise NysbenchError(f"{method} + {sampler} has no option {name!r}; its options: {known}")
    return [{name: options[name] for name in options if name in own} for own in declared]
