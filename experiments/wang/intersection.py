"""Figure 1: the time of the intersection matrix."""

import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from nysbench.report.looks import DASHED

from ..toolkit import Finding, claim, curve, figure, look, overlay, panel_grid, where
from ..toolkit.judging import always, as_trials, below, estimates, mostly, ratio, together

_ROUTES = {
    "naive": look("modified", "modified, naive", DASHED, "^"),
    "fast": look("modified", "modified, by Theorem 5"),
    "standard": look("standard"),
}
# The naive time over the fast one, read from Figure 4 of Wang and Zhang (AISTATS 2014).
_SPEEDUPS = DataFrame(
    {"dense": [0.87, 0.98, 1.13, 1.25, 1.28, 1.3], "sparse": [40, 40, 27, 11, 6.6, 3.8]},
    pd.Index([100, 200, 500, 1000, 1400, 2000], name="columns"),
)
_TITLES = {"dense": "Letters, dense", "sparse": "Letters, 1% non-zero"}


@figure(
    "fig1",
    "The mean time of the intersection matrix U on uniform columns, at γ = 0.2, with its range. "
    "The naive route takes C⁺ by an SVD, and the standard method W⁺. Both routes use the symmetry "
    "and the sparsity of K. Below is the naive time over the fast one.",
    reads="wang_fig1",
)
def fig1(rows: DataFrame) -> Figure:
    groups = [(title, where(rows, label=label)) for label, title in _TITLES.items()]
    canvas, grid = panel_grid(groups * 2, "c", "seconds", len(groups), (3.2, 2.4), timed=True)
    for axes, done in grid[: len(grid) // 2]:
        for route, style in _ROUTES.items():
            curve(axes, done, f"values.{route}_seconds", style)
    for axes, done in grid[len(grid) // 2 :]:
        speedups = done["values.naive_seconds"] / done["values.fast_seconds"]
        curve(axes, done.assign(speedup=speedups), "speedup", _ROUTES["fast"])
        overlay(axes, _SPEEDUPS.index, _SPEEDUPS[done["label"].iloc[0]], _ROUTES["fast"])
        axes.set(title="", ylabel="speed-up", ylim=(0, None))
    return canvas


def _published() -> DataFrame:
    points = _SPEEDUPS.melt(var_name="label", value_name="y", ignore_index=False).reset_index()
    fast = {"values.fast_seconds": 1.0}
    return as_trials(points, "values.naive_seconds").assign(dataset="letters", **fast)


@claim(
    "Theorem 5 is faster than the naive formula, on dense and sparse matrices (§5.1)",
    published="faster on both, though not at every c",
    reads="wang_fig1",
    curves=_published,
    timed=True,
)
def faster(rows: DataFrame) -> Finding:
    return together(*(mostly(below(_shares(rows, it)), f"{it}: faster") for it in _TITLES))


@claim(
    "The speed-up is particularly significant when K is sparse (§5.1)",
    published="a larger speed-up at the same c",
    reads="wang_fig1",
    curves=_published,
    timed=True,
)
def sparse_gains_more(rows: DataFrame) -> Finding:
    sparse, dense = _shares(rows, "sparse"), _shares(rows, "dense")
    what = f"a median of {1 / sparse['y'].median():.1f} against {1 / dense['y'].median():.1f}"
    return always(below(ratio(sparse, dense)), f"{what}, and larger")


def _shares(rows: DataFrame, label: str) -> DataFrame:
    """Divide the fast time by the naive one."""
    some = where(rows, label=label)
    fast, naive = (estimates(some, f"values.{it}_seconds", ["columns"]) for it in ("fast", "naive"))
    return ratio(fast, naive)
