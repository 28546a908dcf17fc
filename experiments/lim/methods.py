"""Figures 3 to 5: the error of each method against its time."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from experiments import published
from experiments.lim.data import NAMES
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

PANEL = ["dataset", "bandwidth", "rank"]
CURVE = ["method", "sampler"]
LOOKS = {
    ("truncated", "uniform"): look("truncated", "standard"),
    ("qr", "uniform"): look("qr", "one-shot"),
    ("rsvd", "uniform"): look("rsvd", "randomized SVD"),
    ("double", "uniform"): look("double", "double, uniform"),
    ("double", "alev"): look("alev", "double, ALev"),
    ("qr", "kmeans"): look("kmeans", "one-shot, k-means"),
}
_OPTIMUM = look("best", "best of rank k")
_FIGURE_4_DATA = ["letters_z", "mnist_z", "miniboone"]
_AXES = (
    "The mean error ‖K − K̃‖/‖K‖ in the Frobenius norm against the mean time, as the number of "
    "samples s grows; bands span the trials. Published points stand at their own times."
)
_NOTES = {
    "MNIST": "The standard profile has one trial of MNIST, against the paper's ten.",
    "ALev": "The paper does not say how ALev divides its points between its two rounds.",
}


def their_points(number: int) -> DataFrame:
    """Return the published points of a figure, with one-shot under our name for it."""
    points = published.lim()
    return points[points["figure"] == number].replace({"method": {"one_shot": "qr"}})


def title(dataset: str, bandwidth: float, rank: int) -> str:
    return f"{NAMES[dataset]}, σ = {bandwidth:g}, k = {rank}"


def of_figure_4(rows: DataFrame) -> DataFrame:
    return rows[rows["dataset"].isin(_FIGURE_4_DATA) & (rows["rank"] == 20)]


def of_figure_5(rows: DataFrame) -> DataFrame:
    return rows[rows["dataset"].isin(rows.loc[rows["sampler"] == "kmeans", "dataset"])]


@figure("fig3", f"Two ranks. {_AXES}", reads="lim_fig3")
def fig3(rows: DataFrame) -> Figure:
    return _draw(rows, their_points(3), across=4)


@figure("fig4", f"Two bandwidths. {_AXES}", reads="lim_fig4")
def fig4(rows: DataFrame) -> Figure:
    return _draw(of_figure_4(rows), their_points(4), across=3)


@figure("fig5", f"With one-shot Nyström on k-means centres. {_AXES}", reads="lim_fig5")
def fig5(rows: DataFrame) -> Figure:
    return _draw(of_figure_5(rows), their_points(5), across=3)


def points_beside(rows: DataFrame, theirs: DataFrame) -> DataFrame:
    """Put our mean error beside each published point."""
    keys = [*PANEL, *CURVE, "columns"]
    best = finished(rows).groupby(PANEL, as_index=False).agg(y=("frobenius_best", "first"))
    ours = [summarise(rows, "frobenius", by=keys), best.assign(method="best", sampler="none")]
    found = pd.concat(ours)[[*keys, "y"]].rename(columns={"y": "ours"})
    points = theirs[keys].assign(published=theirs["y"]).merge(found, how="left", on=keys)
    families = [
        f"{title(*row[:3])}: {LOOKS.get(row[3:], _OPTIMUM).label}"
        for row in points[PANEL + CURVE].itertuples(index=False, name=None)
    ]
    return points[["columns", "published", "ours"]].assign(family=families)


@comparison("fig3", reads="lim_fig3", scale="relative", margin=published.LIM_MARGIN, notes=_NOTES)
def fig3_points(rows: DataFrame) -> DataFrame:
    return points_beside(rows, their_points(3))


@comparison("fig4", reads="lim_fig4", scale="relative", margin=published.LIM_MARGIN, notes=_NOTES)
def fig4_points(rows: DataFrame) -> DataFrame:
    return points_beside(rows, not_in_figure_3(their_points(4)))


@comparison("fig5", reads="lim_fig5", scale="relative", margin=published.LIM_MARGIN, notes=_NOTES)
def fig5_points(rows: DataFrame) -> DataFrame:
    return points_beside(rows, not_in_figure_3(their_points(5)))


def not_in_figure_3(points: DataFrame) -> DataFrame:
    """Leave out the curves that Figures 4 and 5 repeat."""
    seen = pd.MultiIndex.from_frame(their_points(3)[PANEL + CURVE])
    return points[~pd.MultiIndex.from_frame(points[PANEL + CURVE]).isin(seen)]


def _draw(rows: DataFrame, theirs: DataFrame, across: int) -> Figure:
    settings = sorted(
        rows[PANEL].drop_duplicates().itertuples(index=False, name=None),
        key=lambda setting: (list(NAMES).index(setting[0]), setting),
    )
    if across == len(settings) / 2:  # a column for each data set
        settings = settings[::2] + settings[1::2]
    canvas, grid = panels(len(settings), across)
    for axes, setting in zip(grid, settings, strict=True):
        done = panel(
            axes, where(rows, PANEL, setting), title(*setting), "seconds", "relative error"
        )
        if not done.empty:
            _curves(axes, done, where(theirs, PANEL, setting))
    return canvas


def _curves(axes: Axes, done: DataFrame, theirs: DataFrame) -> None:
    for names, style in LOOKS.items():
        curve(axes, where(done, CURVE, names), "frobenius", style, x="seconds")
        if not (points := where(theirs, CURVE, names)).empty:
            overlay(axes, points["time_s"], points["y"], style)
    level(axes, done["frobenius_best"].mean(), _OPTIMUM)
    axes.set(xscale="log", yscale="log")


def where(rows: DataFrame, columns: list[str], values: tuple[object, ...]) -> DataFrame:
    return rows[(rows[columns] == list(values)).all(axis="columns")]
