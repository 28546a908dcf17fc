"""Figures 3 to 5: the error of each method against its time, and against its samples."""

from functools import cache, partial

import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from nysbench.report.names import DATASETS
from nysbench.report.plotting import draw_added
from nysbench.report.rows import by_dataset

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
from ..toolkit.items import Comparison, Plot
from ..toolkit.judging import as_trials
from ..toolkit.points import beside, with_shared_error

PANEL = ["dataset", "bandwidth", "rank"]
RUNS = 10
_LOOKS = {
    "truncated uniform": look("standard"),
    "qr uniform": look("qr", "one-shot"),
    "rsvd uniform": look("rsvd", "randomized SVD"),
    "double uniform": look("double", "double, uniform"),
    "double alev": look("alev", "double, ALev"),
    "qr kmeans": look("kmeans", "one-shot, k-means"),
}
_OPTIMUM = look("best", "best of rank k")
_TOPICS = {3: "Two ranks", 4: "Two bandwidths", 5: "With one-shot Nyström on k-means centres"}
_FIGURE_4_DATA = ["letters_z", "mnist_z", "miniboone"]
_BY_TIME = (
    "{}. The mean error against the mean time, as the number of samples s grows; bands span the "
    "trials. Published points stand at their own times, which are another machine's."
)
_LACKS = {
    3: " The best of rank k is not computed on MNIST and Covertype.",
    4: " The best of rank k is not computed at σ = 3 or on MNIST. The published points of Letter "
    "at σ = 3 cannot be read, since their axis has one tick.",
    5: " The best of rank k is not computed on MNIST.",
}
_ESTIMATED = {3: " Covertype's errors are estimated on 2,000 rows, and share one sampling error."}
_BY_SIZE = (
    "The errors of Figure {} against the number of samples s, or of k-means centres. Above 20,000 "
    "points, all errors are estimated on the same 20,000, and so share one sampling error."
)
_NOTES = {
    "MNIST|Covertype": "We have one trial of MNIST and of Covertype, against the paper's ten.",
    "ALev": "The paper does not say how ALev divides its points between its two rounds.",
}


@cache
def theirs(number: int) -> DataFrame:
    """Return the published points of a figure as trials, with one-shot under our name for it."""
    points = where(published.lim(), figure=number).replace({"method": {"one_shot": "qr"}})
    return as_trials(points, "frobenius").assign(seconds=points["time_s"], runs=RUNS)


def of_figure(number: int, rows: DataFrame) -> DataFrame:
    """Keep the trials in a figure's panels, and name the `curve` of each."""
    if number == 4:
        rows = where(rows, dataset=_FIGURE_4_DATA, rank=20)
    if number == 5:
        rows = where(rows, dataset=list(where(rows, sampler="kmeans")["dataset"].unique()))
    return rows.assign(curve=rows["method"] + " " + rows["sampler"])


def points_beside(number: int, rows: DataFrame) -> DataFrame:
    """Put our mean error beside each published point."""
    best = finished(rows).dropna(subset="frobenius_best").drop_duplicates(PANEL)
    best = best.assign(
        method="best", sampler="none", columns=None, frobenius=best["frobenius_best"]
    )
    keys = [*PANEL, "method", "sampler", "columns"]
    points = beside(
        theirs(number), with_shared_error(pd.concat([rows, best]), "frobenius"), "frobenius", keys
    )
    seen = pd.MultiIndex.from_frame(theirs(3)[keys[:-1]])
    return points.assign(
        panel=[_title(*setting) for setting in points[PANEL].to_numpy()],
        curve=[_LOOKS.get(it, _OPTIMUM).label for it in points["method"] + " " + points["sampler"]],
        x=points["columns"],
        repeated=pd.MultiIndex.from_frame(points[keys[:-1]]).isin(seen) & (number != 3),
    )


def _title(dataset: str, bandwidth: float, rank: int) -> str:
    return f"{DATASETS[dataset]}, σ = {bandwidth:g}, k = {rank}"


def _draw(number: int, x: str, rows: DataFrame) -> Figure:
    groups = [
        (_title(*setting), some)
        for _, both in by_dataset(of_figure(number, rows))
        for setting, some in both.groupby(PANEL)
    ]
    timed = x == "seconds"
    labels = x if timed else "s", "relative Frobenius error"
    canvas, grid = panel_grid(groups, *labels, 2, (3.6, 2.3), timed)
    for axes, done in grid:
        printed = where(of_figure(number, theirs(number)), **done[PANEL].iloc[0])
        done = draw_added(axes, done, "frobenius", x=x)
        for name, style in _LOOKS.items():
            points = where(printed, curve=name)
            curve(axes, where(done, curve=name), "frobenius", style, x=x)
            overlay(axes, points[x], points["y"], style)
        level(axes, done["frobenius_best"].mean(), _OPTIMUM)
        axes.set(xscale="log" if timed else "linear", yscale="log")
    return canvas


def _items(number: int) -> tuple[Plot, Plot, Comparison]:
    name, reads = f"fig{number}", f"lim_fig{number}"
    caption = _BY_TIME.format(_TOPICS[number]) + _ESTIMATED.get(number, "") + _LACKS[number]
    timed = figure(name, caption, reads=f"{reads}_times")
    sized = figure(f"{name}_by_s", _BY_SIZE.format(number) + _LACKS[number], reads=reads)
    compare = comparison(
        f"{name}_by_s",
        reads=reads,
        scale="relative",
        margin=published.LIM_MARGIN,
        notes=_NOTES,
        rerun=["dataset=dexter_z"] * (number == 3),
    )
    return (
        timed(partial(_draw, number, "seconds")),
        sized(partial(_draw, number, "columns")),
        compare(partial(points_beside, number)),
    )


fig3, fig3_by_s, fig3_points = _items(3)
fig4, fig4_by_s, fig4_points = _items(4)
fig5, fig5_by_s, fig5_points = _items(5)
