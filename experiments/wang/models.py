"""Figures 7 to 10: seven models, by their memory and by their time."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from experiments import published
from experiments.toolkit import comparison, curve, figure, look, overlay, panels, summarise
from experiments.wang import common
from experiments.wang.common import ETAS, MEKAS, MODELS

_AXES = {"memory": ("nnz/n²", "nnz_over_n2"), "seconds": ("seconds", "time_s")}
_CAPTION = (
    "Seven models at η = {eta}: the least error of the trials, with their range, against {x}. "
    "The three Nyström methods sample by uniform+adaptive². Errors above 1, which MEKA has where "
    "it is unstable, lie outside the frame."
)
_MEMORY, _TIME = "the entries that they store", "their mean time"


def _draw(x: str, rows: DataFrame) -> Figure:
    label, x_name = _AXES[x]
    theirs = _published(rows, x_name)
    canvas, grid = panels(rows["dataset"].nunique(), across=4, size=(2.2, 2.2))
    for axes, (dataset, some) in zip(grid, common.by_dataset(rows), strict=True):
        done = common.size_panel(axes, some, label, common.ERROR)
        if done.empty:
            continue
        for method, name in MODELS.items():
            style = look(method, name)
            curve(axes, done[done["method"] == method], "frobenius", style, x=x, statistic="min")
            points = theirs[(theirs["dataset"] == dataset) & (theirs["method"] == method)]
            overlay(axes, points["x"], points["y"], style)
        common.draw_identity(axes, some)
        axes.set_ylim(0, 1)
        if x == "seconds":
            axes.set_xscale("log")
    return canvas


def _nystrom_points(rows: DataFrame) -> DataFrame:
    keys, theirs = ["dataset", "method", "sampler", "columns"], _published(rows, "nnz_over_n2")
    ours = summarise(common.at_full_size(rows), "frobenius", by=keys, statistic="min")
    points = common.beside(theirs[~theirs["method"].isin(MEKAS)], ours, keys)
    points = points.assign(eta=ETAS[rows["experiment"].iloc[0]])
    return points.assign(family=common.curve_names(points))


def _meka_points(rows: DataFrame) -> DataFrame:
    """The published ranks are unknown, so the curves are compared at equal memory."""
    theirs, done = _published(rows, "nnz_over_n2"), common.with_shares(common.at_full_size(rows))
    parts = []
    for (dataset, method), some in theirs[theirs["method"].isin(MEKAS)].groupby(
        ["dataset", "method"]
    ):
        trials = done[(done["dataset"] == dataset) & (done["method"] == method)]
        ours = summarise(trials, "frobenius", x="memory", statistic="min")
        parts.append(some.assign(ours=common.interpolate(some["x"], ours["x"], ours["y"])))
    points = pd.concat(parts).rename(columns={"y": "published", "x": "memory"})
    return points.assign(family=common.curve_names(points))[
        ["family", "memory", "published", "ours"]
    ]


def _published(rows: DataFrame, x_name: str) -> DataFrame:
    theirs = published.wang()
    same = (theirs["x_name"] == x_name) & (theirs["eta"] == ETAS[rows["experiment"].iloc[0]])
    return theirs[theirs["figure"].between(7, 10) & same]


_by_memory, _by_time = partial(_draw, "memory"), partial(_draw, "seconds")
fig7 = figure("fig7", _CAPTION.format(eta=0.5, x=_MEMORY), reads="wang_fig7")(_by_memory)
fig8 = figure("fig8", _CAPTION.format(eta=0.5, x=_TIME), reads="wang_fig8")(_by_time)
fig9 = figure("fig9", _CAPTION.format(eta=0.9, x=_MEMORY), reads="wang_fig9")(_by_memory)
fig10 = figure("fig10", _CAPTION.format(eta=0.9, x=_TIME), reads="wang_fig10")(_by_time)

_NOTES = {
    "mnist": common.MNIST_NOTE,
    ": ss ": (
        "The journal version, whose points these are, calls the initial shift optional and does "
        "not say how it was estimated. We follow the preprint, with l = 4k."
    ),
}
_MEKA_NOTES = {
    ": meka": (
        "MEKA fits the links between clusters on 3k sampled rows of each, which is unstable until "
        "those are nearly all the rows, at c = n/3. Below that a minimum of 10 trials is far "
        "under a single one, and our curve is read between its points."
    ),
    "ss_meka": (
        "The paper gives neither the sketch nor the width of the diagonal blocks. We take a "
        "Gaussian sketch of twice the block's rank, as MEKA takes twice as many landmarks."
    ),
}
_compare = partial(comparison, scale="absolute", margin=published.WANG_MARGIN)
fig7_points = _compare("fig7", reads="wang_fig7", notes=_NOTES)(_nystrom_points)
fig9_points = _compare("fig9", reads="wang_fig9", notes=_NOTES)(_nystrom_points)
fig7_meka = _compare("fig7", reads="wang_fig7", apart="MEKA", notes=_MEKA_NOTES)(_meka_points)
fig9_meka = _compare("fig9", reads="wang_fig9", apart="MEKA", notes=_MEKA_NOTES)(_meka_points)
