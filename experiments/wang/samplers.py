"""Figures 4 to 6 and section 7.3: three ways to choose the columns."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from nysbench.report.looks import DASHED, SOLID
from nysbench.report.plotting import draw_added

from .. import published
from ..toolkit import (
    Finding,
    claim,
    comparison,
    curve,
    figure,
    look,
    overlay,
    panel_grid,
    where,
)
from ..toolkit.judging import always, comparable, either_way, much_below, saying, versus
from ..toolkit.points import beside
from . import common
from .common import PANEL, POINT, measured, theirs

_BOTH = ("wang_fig4", "wang_fig5")
_RIVALS = ("ua2", "near_optimal_adaptive")
# The name, and the markers of the standard and the modified method.
_SAMPLERS = {
    "uniform": ("uniform", "o", "P"),
    "ua2": ("uniform+adaptive²", "^", "s"),
    "near_optimal_adaptive": ("near-optimal+adaptive", "v", "D"),
}
_LOOKS = {
    (method, sampler): look(sampler, f"{method}, {name}", dashes, marker)
    for sampler, (name, *markers) in _SAMPLERS.items()
    for method, dashes, marker in zip(
        ("standard", "modified"), (DASHED, SOLID), markers, strict=True
    )
}
_LACKS = "MNIST has no near-optimal+adaptive curves, as in the journal version."
_CAPTION = (
    "Three samplers under the standard (dashed) and the modified (solid) Nyström method, at "
    "η = {}: the least error of the trials, with their range. δI alone uses no columns. " + _LACKS
)
_NOTES = {
    "MNIST": common.MNIST_NOTE,
    "Mushrooms.*adaptive": (
        "At large c the published adaptive samplers lose to uniform sampling here. Mushrooms' file "
        "is not shuffled: see the causes."
    ),
    "near-optimal": "The paper does not say how near-optimal+adaptive splits its columns.",
    "Letters": common.LETTERS_NOTE,
}


def _errors(number: int, rows: DataFrame) -> Figure:
    canvas, grid = panel_grid(common.data_panels(rows), "c/n", common.ERROR, 3, (2.9, 2.5))
    for axes, done in grid:
        dataset = done["dataset"].iloc[0]
        done = draw_added(axes, done, "frobenius", x="share", statistic="min")
        for (method, sampler), style in _LOOKS.items():
            ours, points = (
                where(it, dataset=dataset, method=method, sampler=sampler)
                for it in (done, theirs(number))
            )
            curve(axes, ours, "frobenius", style, x="share", statistic="min")
            overlay(axes, points["x"], points["y"], style)
        common.draw_identity(axes, rows, dataset)
    return canvas


def _points(number: int, rows: DataFrame) -> DataFrame:
    keys = ["dataset", "method", "sampler", "columns"]
    points = beside(theirs(number), rows, "frobenius", keys, "min")
    names = [_LOOKS[pair].label for pair in zip(points["method"], points["sampler"], strict=True)]
    return common.with_panels(points).assign(curve=names, x=points["columns"])


_compare = partial(
    comparison,
    scale="absolute",
    margin=published.WANG_MARGIN,
    notes=_NOTES,
    rerun=["dataset=cpusmall,mushrooms"],
)
fig4 = figure("fig4", _CAPTION.format(0.5), reads="wang_fig4")(partial(_errors, 4))
fig5 = figure("fig5", _CAPTION.format(0.9), reads="wang_fig5")(partial(_errors, 5))
fig4_points = _compare("fig4", reads="wang_fig4")(partial(_points, 4))
fig5_points = _compare("fig5", reads="wang_fig5")(partial(_points, 5))


@figure(
    "fig6",
    "The mean time of Figure 4's samplers and methods, with its range. A time includes evaluating "
    "all of K once, where the sampler or the method needs it. " + _LACKS,
    reads="wang_fig6",
)
def fig6(rows: DataFrame) -> Figure:
    canvas, grid = panel_grid(common.data_panels(rows), "c/n", "seconds", timed=True)
    for axes, done in grid:
        done = draw_added(axes, done, "seconds", x="share")
        for (method, sampler), style in _LOOKS.items():
            curve(axes, where(done, method=method, sampler=sampler), "seconds", style, x="share")
        axes.set_yscale("log")
    return canvas


@claim(
    "Uniform+adaptive² is comparable in accuracy with near-optimal+adaptive (§7.3)",
    published="the ratio of their errors, at every c",
    reads=_BOTH,
    curves=partial(theirs, 4, 5),
)
def comparable_accuracy(rows: DataFrame) -> Finding:
    return comparable(_ratios(rows), _ratios(theirs(4, 5)))


@claim(
    "At large c the two samplers have virtually the same accuracy (§7.3)",
    published="the ratio of their errors, at the largest c of each published curve",
    reads=(*_BOTH, *(f"{name}_causes" for name in _BOTH)),
    curves=partial(theirs, 4, 5),
    unstated="The paper does not say how near-optimal+adaptive splits its columns.",
)
def same_at_large_c(rows: DataFrame) -> Finding:
    last = _ratios(theirs(4, 5)).groupby([*PANEL, "method"]).tail(1)
    if "sampler.share" not in rows:
        return comparable(_ratios(rows).reindex(last.index), last)
    printed, split = where(rows, experiment=list(_BOTH)), where(rows, label="split")
    split = split.assign(experiment=split["experiment"].str.removesuffix("_causes"))
    readings = {2 / 3: printed} | {
        share: pd.concat([where(printed, sampler="ua2"), some])
        for share, some in split.groupby("sampler.share")
    }
    return either_way(
        *(
            saying(
                f"with {share:.0%} near-optimal", comparable(_ratios(it).reindex(last.index), last)
            )
            for share, it in sorted(readings.items())
        )
    )


@claim(
    "Uniform+adaptive² is much more efficient than near-optimal+adaptive (§7.3)",
    published="much less time at the same c",
    reads="wang_fig6",
    timed=True,
)
def more_efficient(rows: DataFrame) -> Finding:
    times = versus(measured(rows), "seconds", [*POINT, "method"], sampler=_RIVALS)
    what = f"a median of {1 / times['y'].median():.1f} times as fast, and much faster"
    return always(much_below(times), what)


def _ratios(rows: DataFrame) -> DataFrame:
    return versus(measured(rows), "frobenius", [*POINT, "method"], "min", sampler=_RIVALS)
