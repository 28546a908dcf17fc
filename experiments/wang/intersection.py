"""Figure 1: the time of the intersection matrix."""

from matplotlib.figure import Figure
from pandas import DataFrame, Series

from experiments.toolkit import Finding, claim, curve, figure, finished, look, panel, panels
from experiments.wang.common import both

_ROUTES = {
    "naive": look("modified", "modified, naive", "--"),
    "fast": look(0, "modified, by Theorem 5"),
    "standard": look("standard"),
}
_TITLES = {"dense": "Letters, dense", "sparse": "Letters, 1% non-zero"}


@figure(
    "fig1",
    "The mean time of the intersection matrix U on uniform columns, at γ = 0.2, with its range. "
    "The naive route takes C⁺ by an SVD. Both routes use the symmetry and the sparsity of K.",
    reads="wang_fig1",
)
def fig1(rows: DataFrame) -> Figure:
    canvas, grid = panels(2, size=(3.2, 2.4))
    for axes, (label, title) in zip(grid, _TITLES.items(), strict=True):
        done = panel(axes, rows[rows["label"] == label], title, "c", "seconds")
        for route, style in _ROUTES.items():
            curve(axes, done, f"values.{route}_seconds", style)
    return canvas


@claim(
    "Theorem 5 is faster than the naive formula, on dense and sparse matrices (§5.1)",
    published="faster in both cases (its dense curves show 0.87 to 1.30 times as fast)",
    reads="wang_fig1",
)
def faster(rows: DataFrame) -> Finding:
    ratios = _speedups(rows)
    spans = ratios.groupby("label").agg(["min", "max"]).itertuples()
    text = "; ".join(
        f"{label}: {low:.2f} to {high:.2f} times as fast" for label, low, high in spans
    )
    return Finding(bool((ratios > 1).all()), text)


@claim(
    "The speed-up is particularly significant when K is sparse (§5.1)",
    published="3.8 to about 40 times, against at most 1.3",
    reads="wang_fig1",
)
def sparse_gains_more(rows: DataFrame) -> Finding:
    ratios = both(_speedups(rows).unstack("label"), "sparse", "dense")
    larger, (sparse, dense) = ratios["sparse"] > ratios["dense"], ratios.median()
    text = f"a median of {sparse:.1f} times against {dense:.1f}"
    return Finding(bool(larger.all()), f"{text}; larger at {larger.sum()} of {len(larger)} sizes")


def _speedups(rows: DataFrame) -> Series:
    keys = "values.naive_seconds", "values.fast_seconds"
    times = both(finished(rows).set_index(["label", "columns"]), *keys)
    naive, fast = (times[key].groupby(["label", "columns"]).mean() for key in keys)
    return naive / fast
