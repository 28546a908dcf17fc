"""Figures 4 to 6 and section 7.3: three ways to choose the columns."""

from collections.abc import Iterator

from matplotlib.figure import Figure
from pandas import DataFrame, Series

from experiments import published
from experiments.toolkit import (
    Finding,
    Look,
    claim,
    comparison,
    curve,
    figure,
    finished,
    look,
    overlay,
    panels,
    summarise,
)
from experiments.wang import common
from experiments.wang.common import ETAS, SAMPLERS

BOTH = ("wang_fig4", "wang_fig5")
_RIVALS = ("ua2", "near_optimal_adaptive")
_CAPTION = (
    "Three samplers under the standard (dashed) and the modified (solid) Nyström method, at "
    "η = {}: the least error of the trials, with their range. δI alone uses no columns."
)


def _errors(rows: DataFrame) -> Figure:
    theirs = _published(rows)
    canvas, grid = panels(rows["dataset"].nunique(), across=4, size=(2.2, 2.2))
    for axes, (dataset, some) in zip(grid, common.by_dataset(rows), strict=True):
        done = common.size_panel(axes, some, "c/n", common.ERROR)
        for selection, style in _curves() if len(done) else ():
            curve(axes, done.query(selection), "frobenius", style, x="share", statistic="min")
            points = theirs[theirs["dataset"] == dataset].query(selection)
            overlay(axes, points["x"], points["y"], style)
        common.draw_identity(axes, some)
    return canvas


def _points(rows: DataFrame) -> DataFrame:
    keys = ["dataset", "method", "sampler", "columns"]
    ours = summarise(common.at_full_size(rows), "frobenius", by=keys, statistic="min")
    points = common.beside(_published(rows), ours, keys).assign(eta=_eta(rows))
    return points.assign(family=common.curve_names(points))


_NOTES = {
    "mnist": common.MNIST_NOTE,
    "uniform$": (
        "Uniform sampling varies most from trial to trial, as the bands show, so a minimum of "
        "fewer than the paper's 10 trials lies furthest above its points."
    ),
    "near_optimal": "The paper does not say how near-optimal+adaptive splits its columns.",
}
_MARGIN = published.WANG_MARGIN

fig4 = figure("fig4", _CAPTION.format(0.5), reads="wang_fig4")(_errors)
fig5 = figure("fig5", _CAPTION.format(0.9), reads="wang_fig5")(_errors)
fig4_points, fig5_points = (
    comparison(name, reads=f"wang_{name}", scale="absolute", margin=_MARGIN, notes=_NOTES)(_points)
    for name in ("fig4", "fig5")
)


@figure(
    "fig6",
    "The mean time of the trials of Figure 4, with its range. A time includes evaluating all of K "
    "once, where the sampler or the method needs it.",
    reads="wang_fig6",
)
def fig6(rows: DataFrame) -> Figure:
    canvas, grid = panels(rows["dataset"].nunique(), across=4, size=(2.2, 2.2))
    for axes, (_, some) in zip(grid, common.by_dataset(rows), strict=True):
        done = common.size_panel(axes, some, "c/n", "seconds")
        for selection, style in _curves() if len(done) else ():
            curve(axes, done.query(selection), "seconds", style, x="share")
            axes.set_yscale("log")
    return canvas


@claim(
    "Uniform+adaptive² is comparable in accuracy with near-optimal+adaptive (§7.3)",
    published="comparable; we ask for errors within 0.03",
    note="The published curves also lie further apart than that at small c, as on Cpusmall.",
    reads=BOTH,
)
def comparable(rows: DataFrame) -> Finding:
    gaps = _gaps(rows)
    return common.everywhere(gaps <= 0.03, f"up to {gaps.max():.3f} apart; within 0.03")


@claim(
    "At large c the two samplers have virtually the same accuracy (§7.3)",
    published="virtually the same; we ask for errors within 0.01 at our largest c",
    reads=BOTH,
    note="Above 5,000 points the standard profile stops short of the paper's largest c.",
)
def same_at_large_c(rows: DataFrame) -> Finding:
    gaps = _gaps(rows).groupby(["experiment", "dataset", "method"]).last()
    return common.everywhere(gaps <= 0.01, f"up to {gaps.max():.3f} apart; within 0.01")


@claim(
    "Uniform+adaptive² is much more efficient than near-optimal+adaptive (§7.3)",
    published="less time at every c",
    reads=BOTH,
    note=common.STALLS_NOTE,
)
def more_efficient(rows: DataFrame) -> Finding:
    keys = ["experiment", "dataset", "method", "columns"]
    times = common.both(finished(rows).pivot_table("seconds", keys, "sampler"), *_RIVALS)
    ratios = times["near_optimal_adaptive"] / times["ua2"]
    return common.everywhere(
        ratios > 1, f"{ratios.median():.1f} times as fast (median), and faster"
    )


def _gaps(rows: DataFrame) -> Series:
    errors = common.both(common.least_errors(rows, "sampler"), *_RIVALS)
    return (errors["ua2"] - errors["near_optimal_adaptive"]).abs()


def _curves() -> Iterator[tuple[str, Look]]:
    for sampler, name in SAMPLERS.items():
        for method, dashes in ("standard", "--"), ("modified", "-"):
            selection = f"method == '{method}' and sampler == '{sampler}'"
            yield selection, look(sampler, f"{method}, {name}", dashes)


def _eta(rows: DataFrame) -> float:
    return ETAS[rows["experiment"].iloc[0]]


def _published(rows: DataFrame) -> DataFrame:
    theirs = published.wang()
    return theirs[theirs["figure"].isin([4, 5]) & (theirs["eta"] == _eta(rows))]
