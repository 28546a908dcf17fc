"""Figures 2 to 4: the errors and the times of the two ways to reach rank 2."""

import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from nysbench.report.names import DATASETS
from nysbench.report.plotting import draw_added
from nysbench.report.rows import by_dataset, is_added

from .. import published
from ..toolkit import (
    comparison,
    curve,
    figure,
    finished,
    level,
    look,
    overlay,
    panel_grid,
    where,
)
from ..toolkit.points import beside
from .data import LAST_DIGIT, SATIMAGE_OPTIMUM

SAMPLERS = {"uniform": "uniform", "kmeans": "k-means"}
_LOOKS = {
    "truncated": look("standard"),
    "qr": look("qr", "modified (QR)"),
    "best": look("best", "best of rank 2"),
}
QUOTED = DataFrame(
    [("truncated", 2, 0.56), ("truncated", 4, 0.61), ("truncated", 10, 0.50), ("qr", 4, 0.47)],
    columns=["method", "columns", "y"],
).assign(dataset="satimage", sampler="kmeans", resolution=LAST_DIGIT, runs=50)
"""The mean trace errors that the text quotes."""
_LAYOUT = "mean ± deviation against the number of landmarks, uniform above and by k-means below"


@figure("fig2", f"The error in the trace norm: {_LAYOUT}.", reads="pourkamali_fig2")
def fig2(rows: DataFrame) -> Figure:
    return _draw(rows, "trace", "relative trace error")


@figure("fig3", f"The error in the Frobenius norm: {_LAYOUT}.", reads="pourkamali_fig3")
def fig3(rows: DataFrame) -> Figure:
    return _draw(rows, "frobenius", "relative Frobenius error")


@figure(
    "fig4",
    "The median time against the number of landmarks, with its range. The paper shows E2006-tfidf "
    "alone; we add the other data sets.",
    reads="pourkamali_fig4",
)
def fig4(rows: DataFrame) -> Figure:
    timed = rows.assign(milliseconds=1000 * rows["seconds"])
    canvas, grid = panel_grid(_panels(timed), "landmarks m", "milliseconds", 3, (2.9, 2.3), True)
    for axes, done in grid:
        done = draw_added(axes, done, "milliseconds", statistic="median")
        for method in ("truncated", "qr"):
            some = where(done, method=method)
            curve(axes, some, "milliseconds", _LOOKS[method], statistic="median")
        axes.set_ylim(bottom=0)
    return canvas


@comparison(
    "fig2",
    reads="pourkamali_fig2",
    scale="absolute",
    margin=published.WANG_MARGIN,
    rerun=["dataset=satimage"],
)
def fig2_points(rows: DataFrame) -> DataFrame:
    best = finished(where(rows, dataset="satimage", sampler="kmeans")).head(1)
    ours = pd.concat([rows, best.assign(method="best", columns=2, trace=best["trace_best"])])
    theirs = pd.concat([QUOTED, QUOTED.head(1).assign(method="best", y=SATIMAGE_OPTIMUM)])
    points = beside(theirs, ours, "trace", ["dataset", "sampler", "method", "columns"])
    return points.assign(
        panel="satimage, k-means",
        curve=[_LOOKS[method].label for method in points["method"]],
        x=points["columns"],
    )


def _panels(rows: DataFrame) -> list[tuple[str, DataFrame]]:
    """An added sampler is shown beside each of the paper's."""
    is_new = is_added(rows) & ~rows["sampler"].isin(SAMPLERS)
    return [
        (f"{DATASETS[dataset]}, {name}", some)
        for sampler, name in SAMPLERS.items()
        for dataset, some in by_dataset(rows[(rows["sampler"] == sampler) | is_new])
    ]


def _draw(rows: DataFrame, y: str, ylabel: str) -> Figure:
    across = finished(rows)["dataset"].nunique()
    canvas, grid = panel_grid(_panels(rows), "landmarks m", ylabel, across, (2.7, 2.2))
    for axes, done in grid:
        done = draw_added(axes, done, y, band="deviation")
        quoted = QUOTED.merge(done[["dataset", "sampler"]].head(1))
        for method in ("truncated", "qr"):
            curve(axes, where(done, method=method), y, _LOOKS[method], band="deviation")
            if y == "trace":
                points = where(quoted, method=method)
                overlay(axes, points["columns"], points["y"], _LOOKS[method])
        level(axes, done[f"{y}_best"].mean(), _LOOKS["best"])
    return canvas
