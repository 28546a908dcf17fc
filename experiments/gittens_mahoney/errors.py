"""Figure 1: the errors of the sketches, and their distance from the published ones."""

import functools

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from experiments import published
from experiments.gittens_mahoney import common
from experiments.gittens_mahoney.common import NORMS, SKETCHES, at_full_size, with_ratios
from experiments.toolkit import comparison, curve, figure, look, overlay, panel, panels, summarise
from experiments.toolkit.items import Plot

READS = "gittens_mahoney_fig1"
_RANK_K = "gittens_mahoney_rank_k"
_EXAMPLES = ["Gnutella, k = 20", "Dexter, k = 8", "AbaloneD, σ = 0.15", "WineS, σ = 1"]
_NAMES = {"hep": "HEP", "gr": "GR", "snps": "SNPs", "abalone_gm": "Abalone", "wine_gm": "Wine"}
_POINT = ["matrix", "method", "sampler", "columns"]
_FLAT = 0.002
_CAPTION = (
    "The error of C W⁺ Cᵀ over the best of rank k, against the columns ℓ, on {}. Lines are means "
    "and bands ranges. The hollow points are the Bestiary's."
)
_NOTES = {
    "(HEP|GR).*(levscore|power)": (
        "HEP's and GR's top eigenvalue repeats hundreds of times, so their leverage scores are "
        "not unique, and the paper's come from other eigenvectors: see the errata."
    ),
    "AbaloneD, σ = 1: (?!power)": (
        "This matrix has the steepest spectrum, and a mean of 6 trials scatters on it by more "
        "than the margins, which are pooled over all matrices. The authors' own two plots of it "
        "agree within them at only 78% of their points."
    ),
    "AbaloneD, σ = 1: power": (
        "The published curve behaves as A¹⁹G formed without orthonormalising on the way, where "
        "rounding loses the lower eigenvectors of a steep spectrum. We orthonormalise at each step."
    ),
    "(unif|levscore|power|lev), spectral": (
        "The spectral error of a sample of columns is set by the top eigenvector that it misses, "
        "so it jumps from draw to draw. The column `deviation` of points.csv gives our spread."
    ),
}


def _draw(rows: DataFrame, matrices: list[str]) -> Figure:
    """Draw a column of panels for each matrix, and a row for each norm."""
    across = len(matrices)
    canvas, grid = panels(len(NORMS) * across, across=across, size=(1.95, 1.75))
    for place, matrix in enumerate(matrices):
        column, some = grid[place::across], with_ratios(rows[rows["matrix"] == matrix])
        for axes, (norm, name) in zip(column, NORMS.items(), strict=True):
            xlabel = "ℓ" if axes is column[-1] else ""
            done = panel(axes, some, matrix, xlabel, "" if place else f"{name} error / best")
            if not done.empty:
                _curves(axes, done, norm)
            if axes is not column[0]:
                axes.set_title("")
    return canvas


def _curves(axes: Axes, done: DataFrame, norm: str) -> None:
    for (matrix, method, sampler), trials in done.groupby(_POINT[:3], sort=False):
        style = look(sampler, SKETCHES[sampler])
        curve(axes, trials, norm, style)
        theirs = _bestiary().get((matrix, method, sampler, norm))
        if theirs is not None and not at_full_size(trials).empty:
            overlay(axes, theirs["columns"], theirs["y"], style)
    low, high = axes.get_ylim()
    if high - low < _FLAT:  # Do not magnify rounding error.
        axes.set_ylim((low + high - _FLAT) / 2, (low + high + _FLAT) / 2)
    axes.ticklabel_format(axis="y", useOffset=False)


def _of_table(name: str, what: str, matrices: list[str]) -> Plot:
    draw = functools.partial(_draw, matrices=matrices)
    return figure(name, _CAPTION.format(what), reads=READS)(draw)


fig1 = _of_table("fig1", "one matrix of each class", _EXAMPLES)
fig1_coauthors = _of_table(
    "fig1_coauthors",
    "the co-author graphs, whose leverage scores are not unique: ours are not the paper's",
    common.COAUTHORS,
)
fig1_networks = _of_table("fig1_networks", "the other graphs", common.NETWORKS)
fig1_linear = _of_table("fig1_linear", "the linear kernels", common.LINEAR)
fig1_dense = _of_table("fig1_dense", "the dense RBF kernels, with k = 20", common.DENSE)
fig1_sparse = _of_table("fig1_sparse", "the sparse RBF kernels, with k = 20", common.SPARSE)


@figure(
    "fig1_rank_k",
    "As Figure 1, for the rank-k approximation C [W]ₖ⁺ Cᵀ of the authors' technical report.",
    reads=_RANK_K,
)
def fig1_rank_k(rows: DataFrame) -> Figure:
    return _draw(rows, list(rows["matrix"].unique()))


@comparison("fig1", reads=READS, scale="relative", notes=_NOTES)
def fig1_points(rows: DataFrame) -> DataFrame:
    return _beside_published(rows)


@comparison("fig1_rank_k", reads=_RANK_K, scale="relative", notes=_NOTES)
def fig1_rank_k_points(rows: DataFrame) -> DataFrame:
    return _beside_published(rows)


def _beside_published(rows: DataFrame) -> DataFrame:
    ratios = with_ratios(at_full_size(rows))
    ours = pd.concat(summarise(ratios, norm, by=_POINT).assign(norm=norm) for norm in NORMS)
    theirs = _published().merge(rows[_POINT[:3]].drop_duplicates())
    points = theirs.merge(ours.rename(columns={"y": "ours"}), how="left", on=[*_POINT, "norm"])
    sketch, norm = points["sampler"].map(SKETCHES), points["norm"].map(NORMS)
    points = points.assign(family=points["matrix"] + ": " + sketch + ", " + norm)
    return points[["family", "source", "columns", "published", "ours", "deviation", "margin"]]


@functools.cache
def _published() -> DataFrame:
    """The published points, with the matrices named as in our experiments."""
    points = published.gittens_mahoney().rename(columns={"y": "published"})
    name = points["dataset"].map(lambda dataset: _NAMES.get(dataset, dataset.capitalize()))
    kind = points["compact"].map({True: "S", False: "D"})
    kernel = name + kind + ", σ = " + points["sigma"].map("{:g}".format)
    other = name + ", k = " + points["rank"].astype(str)
    return points.assign(matrix=kernel.where(points["sigma"].notna(), other))


@functools.cache
def _bestiary() -> dict[tuple[str, ...], DataFrame]:
    points = _published().query("source == 'bestiary'").rename(columns={"published": "y"})
    return dict(list(points.groupby([*_POINT[:3], "norm"])))
