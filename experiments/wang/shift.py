"""Figures 2 and 3: what the initial shift does to a spectrum, and how well it is estimated."""

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

from experiments import published
from experiments.toolkit import (
    Finding,
    claim,
    comparison,
    curve,
    figure,
    look,
    need,
    overlay,
    panel,
    panels,
    summarise,
)
from experiments.wang import common
from nysbench.metrics.bounds import shift_estimate

_RANKS = (100, 50, 20, 10)
_POINT = ["dataset", "decay", "rank", "ratio"]
_PRINTED = {"shift": (0.064, 3), "tail": (0.52, 2), "shifted_tail": (0.24, 2)}  # and the decimals


@figure(
    "fig2",
    "The eigenvalues 1.05⁻ᵗ of a toy matrix, and those of K − δ̄I. The error of rank k = 30 is the "
    "sum of the squares to the right of the line.",
    reads="wang_fig2",
)
def fig2(rows: DataFrame) -> Figure:
    row = need(rows).iloc[0]
    values, shift = np.array(row["values.eigenvalues"]), row["values.shift"]
    places = np.arange(1, len(values) + 1)
    canvas, grid = panels(2, size=(3.2, 2.4))
    views = ("K", 0, "tail", "modified"), (f"K − δ̄I, δ̄ = {shift:.4f}", shift, "shifted_tail", "ss")
    for axes, (title, less, tail, method) in zip(grid, views, strict=True):
        panel(axes, rows, f"{title}: tail {row[f'values.{tail}']:.4f}", "t", "eigenvalue")
        axes.bar(places, values - less, color=look(method).colour)
        axes.axvline(row["rank"] + 0.5, color="black", linewidth=0.6)
        axes.set_ylim(-0.1, 1)
    return canvas


@figure(
    "fig3",
    "The mean relative error of the estimated initial shift, with its range, against the width l "
    "of the Gaussian sketch. Within a trial the sketches are nested.",
    reads="wang_fig3",
)
def fig3(rows: DataFrame) -> Figure:
    theirs = _published()
    canvas, grid = panels(2 * rows["dataset"].nunique(), across=4, size=(2.2, 1.9))
    groups = (
        it for _, some in common.by_dataset(rows) for it in some.groupby(["dataset", "decay"])
    )
    for axes, ((dataset, eta), some) in zip(grid, groups, strict=True):
        title = f"{common.DATASETS[dataset]}, η = {eta}"
        if (done := panel(axes, some, title, "l/k", "|δ̄ − δ̃| / δ̄")).empty:
            continue
        errors, here = (
            _errors(done),
            theirs[(theirs["dataset"] == dataset) & (theirs["decay"] == eta)],
        )
        for number, rank in enumerate(_RANKS):
            style, points = look(number, f"k = {rank}"), here[here["rank"] == rank]
            curve(axes, errors[errors["rank"] == rank], "error", style, x="ratio", by="ratio")
            overlay(axes, points["ratio"], points["y"], style)
        axes.set(xticks=range(2, 13, 2), ylim=(0, None))
    return canvas


@comparison(
    "fig3",
    reads="wang_fig3",
    scale="relative",
    margin=0.1,  # the margin of the error curves, 0.03, is larger than any of these values
    apart="Estimate of the shift",
)
def fig3_points(rows: DataFrame) -> DataFrame:
    ours = summarise(_errors(common.at_full_size(rows)), "error", by=_POINT)
    points = common.beside(_published(), ours, _POINT)
    names = points["dataset"] + ", η = " + points["decay"] + ": k = "
    return points.assign(family=names + points["rank"].astype(int).astype(str))


@claim(
    "On the toy matrix the shift thins the tail (Figure 2)",
    published="δ̄ = 0.064; the tail falls from 0.52 to 0.24",
    reads="wang_fig2",
)
def toy_numbers(rows: DataFrame) -> Finding:
    ours = {name: need(rows).iloc[0][f"values.{name}"] for name in _PRINTED}
    same = all(round(ours[name], places) == value for name, (value, places) in _PRINTED.items())
    text = "δ̄ = {shift:.4f}; the tail falls from {tail:.4f} to {shifted_tail:.4f}"
    return Finding(same, text.format(**ours))


@claim(
    "At l = 4k the shift's error is under 0.03 in all cases (§6.3)",
    published="under 0.03",
    reads="wang_fig3",
)
def four_k_is_enough(rows: DataFrame) -> Finding:
    errors = _errors(need(rows)).query("ratio == 4").groupby(_POINT)["error"].mean()
    return common.everywhere(errors < 0.03, f"at most {errors.max():.4f}, and under 0.03")


@claim(
    "The shift's mean error is at most k/√l (Theorem 17)",
    published="at most k/√l",
    reads="wang_fig3",
)
def theorem17(rows: DataFrame) -> Finding:
    errors = _errors(need(rows)).groupby(_POINT)["error"].mean()
    bounds = [shift_estimate(int(rank), int(rank * ratio)) for *_, rank, ratio in errors.index]
    shares = errors / bounds
    return common.everywhere(shares <= 1, f"at most {shares.max():.1%} of the bound, and within it")


def _errors(done: DataFrame) -> DataFrame:
    """Give each width of each trial a line."""
    lines = done.explode(["values.ratios", "values.estimates"])
    exact, estimates = lines["values.shift"], lines["values.estimates"].astype(float)
    return lines.assign(ratio=lines["values.ratios"].astype(int), error=abs(estimates / exact - 1))


def _published() -> DataFrame:
    """Keep the point nearest to each whole l/k. At a few of them the paper's l is off by one."""
    theirs = published.wang().query("figure == 3")
    theirs = theirs.assign(ratio=theirs["x"].round().astype(int), decay=theirs["eta"].astype(str))
    columns_off = ((theirs["x"] - theirs["ratio"]) * theirs["rank"]).abs().round()
    near = columns_off[columns_off <= 1].sort_values(kind="stable").index
    return theirs.loc[near].drop_duplicates(_POINT).sort_index()
