"""Figures 2 and 3: what the initial shift does to a spectrum, and how well it is estimated."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from nysbench.metrics.bounds import shift_estimate
from nysbench.report.names import DATASETS
from nysbench.report.rows import by_dataset

from .. import published
from ..toolkit import (
    Finding,
    claim,
    comparison,
    curve,
    figure,
    finished,
    look,
    need,
    overlay,
    panel,
    panel_grid,
    panels,
    where,
)
from ..toolkit.judging import always, as_trials, below, bounded, estimates, every
from ..toolkit.points import beside
from . import common

_RANKS = (100, 50, 20, 10)
_POINT = ["dataset", "decay", "rank", "ratio"]
_STEPS, _TRIALS = 5, 20  # The published l/k go in fifths.
_GRID = np.arange(2 * _STEPS, 12 * _STEPS + 1) / _STEPS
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
    "of the Gaussian sketch. Within a trial the sketches are nested. Every third published "
    "point is drawn.",
    reads="wang_fig3",
)
def fig3(rows: DataFrame) -> Figure:
    groups = [
        (f"{DATASETS[dataset]}, η = {eta}", _errors(some))
        for dataset, both in by_dataset(rows)
        for eta, some in both.groupby("decay")
    ]
    canvas, grid = panel_grid(groups, "l/k", "|δ̄ − δ̃| / δ̄", size=(2.3, 2))
    for axes, done in grid:
        theirs = where(_published(), **done[["dataset", "decay"]].iloc[0])
        for number, rank in enumerate(_RANKS):
            style, points = look(number, f"k = {rank}"), where(theirs, rank=rank)
            curve(axes, where(done, rank=rank), "error", style, x="ratio", by="ratio")
            overlay(axes, points["ratio"][::3], points["y"][::3], style)
        axes.set(xticks=range(2, 13, 2), ylim=(0, None))
    return canvas


# The margin of the error curves, 0.03, is larger than any of these values.
@comparison(
    "fig3",
    reads="wang_fig3",
    scale="relative",
    margin=0.1,
    notes={"Letters": common.LETTERS_NOTE},
    rerun=["dataset=pendigits"],
)
def fig3_points(rows: DataFrame) -> DataFrame:
    points = common.with_panels(beside(_published(), _errors(rows), "error", _POINT))
    return points.assign(curve=points["rank"].map("k = {:.0f}".format), x=points["ratio"])


def _published() -> DataFrame:
    """At a few points the paper's l is one more than the grid's."""
    points = where(published.wang(), figure=3)
    ratio = (points["x"] * _STEPS).round() / _STEPS
    return as_trials(points, "error").assign(ratio=ratio, decay=points["eta"], runs=_TRIALS)


@claim(
    "On the toy matrix the shift thins the tail (Figure 2)",
    published="δ̄ = 0.064; the tail falls from 0.52 to 0.24",
    reads="wang_fig2",
)
def toy_numbers(rows: DataFrame) -> Finding:
    ours = {name: need(rows).iloc[0][f"values.{name}"] for name in _PRINTED}
    same = pd.Series([round(ours[name], places) == it for name, (it, places) in _PRINTED.items()])
    text = "δ̄ = {shift:.4f}; the tail falls from {tail:.4f} to {shifted_tail:.4f}: as printed"
    return every(same, text.format(**ours), "numbers")


@claim(
    "At l = 4k the shift's error is under 0.03 in all cases (§6.3)",
    published="under 0.03",
    reads="wang_fig3",
    curves=_published,
)
def four_k_is_enough(rows: DataFrame) -> Finding:
    errors = estimates(where(_errors(rows), ratio=4), "error", _POINT, x="ratio")
    return always(below(errors, 0.03), f"at most {errors['y'].max():.4f}, and under 0.03")


@claim(
    "The shift's mean error is at most k/√l (Theorem 17)",
    published="at most k/√l",
    reads="wang_fig3",
)
def theorem17(rows: DataFrame) -> Finding:
    errors = _errors(need(rows)).groupby(_POINT)["error"].mean()
    bounds = [shift_estimate(int(rank), round(rank * ratio)) for *_, rank, ratio in errors.index]
    return bounded(errors / bounds, "means")


def _errors(rows: DataFrame) -> DataFrame:
    """Give each width of each trial a line. Published curves have them already."""
    if "error" in rows:
        return rows
    lists = ["values.ratios", "values.estimates"]
    kept = ["key", "status", "trial", "n", "dataset.subsample", "values.shift", *_POINT[:3]]
    lines = rows.reindex(columns=[*kept, *lists])
    waiting = lines[lines["status"] != "ok"].assign(**{lists[0]: lambda it: [_GRID] * len(it)})
    lines = pd.concat(
        [finished(lines).explode(lists), waiting.explode(lists[0])], ignore_index=True
    )
    ratio, estimate = (lines[name].astype(float) for name in lists)
    return lines.assign(
        decay=lines["decay"].astype(float),
        ratio=(ratio * _STEPS).round() / _STEPS,
        error=abs(estimate / lines["values.shift"] - 1),
    )
