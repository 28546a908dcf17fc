"""Figures 2 to 4: the errors and the times of the two ways to reach rank 2."""

from collections.abc import Iterable
from itertools import product

from matplotlib.figure import Figure
from pandas import DataFrame

from experiments.pourkamali.data import LAST_DIGIT, NAMES, SATIMAGE_OPTIMUM
from experiments.toolkit import (
    comparison,
    curve,
    figure,
    finished,
    level,
    look,
    overlay,
    panel,
    panels,
    summarise,
)

SAMPLERS = {"uniform": "uniform", "kmeans": "k-means"}
_LOOKS = {
    "truncated": look("truncated", "standard"),
    "qr": look("qr", "modified (QR)"),
    "best": look("best", "best of rank 2"),
}
# The mean trace errors that the text quotes, all for k-means on satimage.
_QUOTED = DataFrame(
    [("truncated", 2, 0.56), ("truncated", 4, 0.61), ("truncated", 10, 0.50), ("qr", 4, 0.47)],
    columns=["method", "columns", "published"],
)
_LAYOUT = "mean ± deviation against the number of landmarks, uniform above and by k-means below"


@figure("fig2", f"The error in the trace norm: {_LAYOUT}.", reads="pourkamali_fig2")
def fig2(rows: DataFrame) -> Figure:
    return _draw(rows, NAMES, "trace", "relative trace error")


@figure("fig3", f"The error in the Frobenius norm: {_LAYOUT}.", reads="pourkamali_fig3")
def fig3(rows: DataFrame) -> Figure:
    return _draw(rows, NAMES, "frobenius", "relative Frobenius error")


@figure(
    "fig4",
    f"The time: {_LAYOUT}. The paper shows E2006-tfidf alone; we add w6a, the next widest.",
    reads="pourkamali_fig4",
)
def fig4(rows: DataFrame) -> Figure:
    timed = rows.assign(milliseconds=1000 * rows["seconds"])
    return _draw(timed, ["e2006", "w6a"], "milliseconds", "milliseconds")


def quoted_errors(rows: DataFrame) -> DataFrame:
    """Put our means beside the text's. Theirs and ours both vary, and theirs is cut short."""
    some = rows[(rows["dataset"] == "satimage") & (rows["sampler"] == "kmeans")]
    means = summarise(some, "trace", by=["method", "columns"])
    points = _QUOTED.merge(means, how="left", on=["method", "columns"])
    chance = 2 * points["deviation"].fillna(0) * (2 / points["trials"].fillna(1)) ** 0.5
    return points[list(_QUOTED)].assign(ours=points["y"], margin=LAST_DIGIT + chance)


@comparison(
    "fig2", reads="pourkamali_fig2", scale="absolute", apart="Values that Pourkamali-Anaraki quotes"
)
def fig2_points(rows: DataFrame) -> DataFrame:
    points = quoted_errors(rows)
    best = finished(rows[rows["dataset"] == "satimage"])["trace_best"].mean()
    points.loc[len(points)] = ["best", None, SATIMAGE_OPTIMUM, best, LAST_DIGIT]
    families = [f"satimage, k-means: {_LOOKS[method].label}" for method in points["method"]]
    return points.drop(columns="method").assign(family=families)


def _draw(rows: DataFrame, datasets: Iterable[str], y: str, ylabel: str) -> Figure:
    layout = list(product(SAMPLERS, datasets))
    canvas, grid = panels(len(layout), across=len(layout) // 2)
    for axes, (sampler, dataset) in zip(grid, layout, strict=True):
        some = rows[(rows["dataset"] == dataset) & (rows["sampler"] == sampler)]
        done = panel(axes, some, f"{NAMES[dataset]}, {SAMPLERS[sampler]}", "landmarks m", ylabel)
        for method in ("truncated", "qr"):
            curve(axes, done[done["method"] == method], y, _LOOKS[method], band="deviation")
            if (dataset, sampler, y) == ("satimage", "kmeans", "trace"):
                quoted = _QUOTED[_QUOTED["method"] == method]
                overlay(axes, quoted["columns"], quoted["published"], _LOOKS[method])
        if f"{y}_best" in done:
            level(axes, done[f"{y}_best"].mean(), _LOOKS["best"])
        elif not done.empty:
            axes.set_ylim(bottom=0)
    return canvas
