"""Figures 11 and 12 and Table 4: Gaussian process regression."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from experiments import published
from experiments.toolkit import (
    Finding,
    claim,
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
    table,
)
from experiments.wang import common
from experiments.wang.common import DATASETS, MEKAS, MODELS

MSE, CONSISTENT_MSE = "values.mse", "values.consistent_mse"
_TRAINING_SHARE = 0.8
_CAPTION = (
    "Gaussian process regression: the mean test error over random 80/20 splits, with its range, "
    "against {}. The seven models use the paper's predictor, the exact k(x*) against the "
    "approximate inverse. The consistent predictor passes x* through the approximation as well."
)


def _draw(x: str, number: int, rows: DataFrame) -> Figure:
    theirs = published.wang().query(f"figure == {number}")
    canvas, grid = panels(rows["dataset"].nunique(), across=4, size=(2.2, 2.3))
    for axes, (dataset, some) in zip(grid, common.by_dataset(rows), strict=True):
        label = "nnz/n²" if x == "memory" else "seconds"
        if (done := _with_memory(panel(axes, some, DATASETS[dataset], label, "test MSE"))).empty:
            continue
        for method, name in MODELS.items():
            curve(axes, done[done["method"] == method], MSE, look(method, name), x=x)
            points = theirs[(theirs["dataset"] == dataset) & (theirs["method"] == method)]
            overlay(axes, points["x"], points["y"], look(method))
        consistent = look("standard", "standard, consistent predictor", "--")
        curve(axes, done[done["method"] == "standard"], CONSISTENT_MSE, consistent, x=x)
        level(axes, done.loc[done["method"] == "none", MSE].mean(), look("best", "exact GP"))
        axes.set(xscale="linear" if x == "memory" else "log", yscale="log")
    return canvas


fig11 = figure(
    "fig11",
    _CAPTION.format("memory") + " As in the published points, n is the whole data set, and the U "
    "of a model other than MEKA counts as c entries.",
    reads="wang_fig11",
)(partial(_draw, "memory", 11))
fig12 = figure("fig12", _CAPTION.format("the mean time of the approximation"), reads="wang_fig12")(
    partial(_draw, "seconds", 12)
)


@comparison(
    "fig11",
    reads="wang_fig11",
    scale="factor",
    margin=3,
    apart="Gaussian process regression",
    notes={
        "": (
            "With the paper's predictor a few splits decide the mean, so neighbouring published "
            "points differ by factors of several. The paper gives no preprocessing; we scale "
            "inputs and target to [0, 1] and centre the target."
        )
    },
)
def fig11_points(rows: DataFrame) -> DataFrame:
    """The authors leave out some of MEKA's failures, so its means are no targets."""
    keys, theirs = ["dataset", "method", "columns"], published.wang().query("figure == 11")
    ours = summarise(common.at_full_size(rows), MSE, by=keys)
    points = common.beside(theirs[~theirs["method"].isin(MEKAS)], ours, keys)
    return points.assign(family=points["dataset"] + ": " + points["method"])


@table(
    "table4",
    "The printed parameters, and those that five-fold cross-validation of the exact Gaussian "
    "process picks from γ/2, γ, 2γ and σ²/10, σ², 10σ². Inputs and target lie in [0, 1].",
    reads="wang_table4",
)
def table4(rows: DataFrame) -> DataFrame:
    lines = []
    for dataset, some in common.by_dataset(rows):
        bandwidth, noise = _printed(some)
        line = {"data set": DATASETS[dataset], "n": some["n"].max(), "printed γ": bandwidth}
        line["printed σ²"] = noise
        if len(done := finished(some)):
            printed = done[(done["bandwidth"] == bandwidth) & (done["task.noise"] == noise)]
            best = done.loc[done[MSE].idxmin()]
            line |= {"their MSE": printed[MSE].mean(), "pairs tried": len(done)}
            line |= {
                "best γ": best["bandwidth"],
                "best σ²": best["task.noise"],
                "its MSE": best[MSE],
            }
        lines.append(line)
    return DataFrame(lines)


@claim(
    "Five-fold cross-validation gives the bandwidths of Table 4 (§7.5)",
    published="the printed γ; we ask that it beat γ/2 and 2γ at the printed σ²",
    reads="wang_table4",
    note="The paper gives neither its grid nor its preprocessing.",
)
def cross_validated(rows: DataFrame) -> Finding:
    wins = {}
    for dataset, some in common.by_dataset(rows):
        bandwidth, noise = _printed(some)
        tried = some[some["task.noise"] == noise]
        if len(common.at_full_size(tried)) == len(tried):
            wins[dataset] = tried.loc[tried[MSE].idxmin(), "bandwidth"] == bandwidth
    return common.everywhere(pd.Series(wins, dtype=bool).rename_axis("dataset"), "it does")


def _printed(rows: DataFrame) -> tuple[float, float]:
    """The experiment's grids are centred on the printed values."""
    return float(rows["bandwidth"].median()), float(rows["task.noise"].median())


def _with_memory(done: DataFrame) -> DataFrame:
    by_columns = done["columns"] * (_TRAINING_SHARE * done["n"] + 1)
    return done.assign(
        memory=done["nnz"].where(done["method"].isin(MEKAS), by_columns) / done["n"] ** 2
    )
