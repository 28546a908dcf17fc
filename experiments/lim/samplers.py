"""Figures 6 and 7: the errors and the times of the samplers."""

from itertools import product

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from experiments import published
from experiments.lim.data import NAMES
from experiments.lim.methods import their_points, where
from experiments.toolkit import (
    comparison,
    curve,
    figure,
    level,
    look,
    overlay,
    panel,
    panels,
    summarise,
)
from experiments.toolkit.looks import DOTTED, GREY, SOLID
from experiments.toolkit.rows import Band

PANEL = ["dataset", "bandwidth"]
LOOKS = {
    "uniform": look("uniform"),
    "adaptive_partial": look("adaptive_partial", "adaptive-partial"),
    "leverage": look("leverage"),
    "near_optimal": look("near_optimal", "near-optimal"),
    "kmeans": look("kmeans", "k-means"),
    "kernel_kmeans": look("kernel_kmeans", "kernel k-means"),
    "caps_uniform": look("caps", "CAPS, uniform"),
    "caps_alev": look("alev", "CAPS, ALev"),
    "rsvd": look("rsvd", "randomized SVD"),
}
METHODS = {"truncated": ("standard", DOTTED), "qr": ("one-shot", SOLID)}
_PANEL_ROWS = list(LOOKS)[:6], list(LOOKS)[4:]
_LAYOUT = (
    "k = 20. CAPS takes s = n/10 points and m = n/50, and the randomized SVD "
    "s = n/10. CAPS with one-shot Nyström is double Nyström. Wine has no published points."
)
_NOTES = {
    "Abalone.*: (uniform|adaptive|leverage|near)": "On Abalone a column sampler's error varies "
    "by tens of per cent at small ℓ, so two means of ten often differ by more than the margin; "
    "`points.csv` gives our standard errors. That is not the whole cause: over 30 trials, uniform "
    "sampling at σ = 3 stays above the published curve, and it does so for every choice of columns "
    "that we tried.",
    "Abalone.*: k-means": "The paper does not say how k-means starts; the errata compare two ways.",
    "Abalone.*: (CAPS|randomized)": "These take only a tenth of Abalone's points, and their errors "
    "vary between trials: `points.csv` gives our standard errors.",
    "kernel k-means": "The paper does not say how kernel k-means starts or when it stops. Ours "
    "takes 10 iterations from centres drawn uniformly.",
    "adaptive-partial": "The paper gives neither the batch size of adaptive-partial sampling nor "
    "its first batch. At σ = 1 and small ℓ the error depends on them: larger batches lower it.",
    "Letter.*: (uniform|leverage)": "The standard profile has three trials of Letter. The misses "
    "are at the two smallest ℓ, and within three of our standard errors.",
    "Letter.*: near": "Our errors are the lower ones, by more than chance. The paper does not say "
    "how it divides ℓ between dual-set sparsification and the adaptive round, nor how it "
    "approximates the SVD; which of these is the cause is not known.",
}


def normalised(rows: DataFrame) -> DataFrame:
    """Add the paper's normalized error ‖K − K̃‖/‖K − K_k‖ as `ratio`."""
    return rows.assign(ratio=rows["frobenius"] / rows["frobenius_best"])


def their_curves(number: int) -> DataFrame:
    """Return the published points with the labels and methods of our runs."""
    points = their_points(number)
    method, sampler = points["method"], points["sampler"]
    is_caps = method.isin(["caps_standard", "double"])
    return points.assign(
        label=sampler.mask(is_caps, "caps_" + sampler).mask(method == "rsvd", "rsvd"),
        method=method.replace({"caps_standard": "truncated", "double": "qr"}),
    )


@figure(
    "fig6",
    f"The Frobenius error over the best of rank k: mean ± deviation. {_LAYOUT}",
    reads="lim_fig6",
)
def fig6(rows: DataFrame) -> Figure:
    return _draw(normalised(rows), their_curves(6), "ratio", "normalized error", "linear")


@figure("fig7", f"The mean times of Figure 6's trials. {_LAYOUT}", reads="lim_fig7")
def fig7(rows: DataFrame) -> Figure:
    return _draw(rows, their_curves(7), "seconds", "seconds", "log")


@comparison("fig6", reads="lim_fig6", scale="relative", margin=published.LIM_MARGIN, notes=_NOTES)
def fig6_points(rows: DataFrame) -> DataFrame:
    return against(normalised(rows), their_curves(6), "ratio")


@comparison(
    "fig7",
    reads="lim_fig7",
    scale="factor",
    margin=10,
    apart="Lim's times, from another machine",
    notes={
        "leverage": "We find only the top k eigenvectors of K, by a block Krylov method.",
        "near-optimal": "Ours is the faster: its SVD is randomized, in a few products with K.",
        ": k-means": "Ours is the faster: it is scikit-learn's, which is compiled.",
        ": uniform": "A trial takes milliseconds, so a stall of the machine moves the mean.",
    },
)
def fig7_points(rows: DataFrame) -> DataFrame:
    return against(rows, their_curves(7), "seconds")


def against(rows: DataFrame, theirs: DataFrame, y: str) -> DataFrame:
    """Put our mean of `y`, and its standard error, beside each published point."""
    keys = [*PANEL, "label", "method", "columns"]
    # The randomized SVD is a level line, whose published point has no ℓ.
    rows = rows.assign(columns=rows["columns"].mask(rows["label"] == "rsvd"))
    found = summarise(rows, y, by=keys)
    found = found[keys].assign(ours=found["y"], ours_se=found["deviation"] / found["trials"] ** 0.5)
    points = theirs[keys].assign(published=theirs["y"]).merge(found, how="left", on=keys)
    families = [
        f"{NAMES[dataset]}, σ = {bandwidth:g}: {LOOKS[label].label}"
        + (f", {METHODS[method][0]}" if method in METHODS else "")
        for dataset, bandwidth, label, method in points[keys[:4]].to_numpy()
    ]
    return points[["columns", "published", "ours", "ours_se"]].assign(family=families)


def _draw(rows: DataFrame, theirs: DataFrame, y: str, ylabel: str, scale: str) -> Figure:
    datasets = rows["dataset"].unique()
    layout = list(product(rows["bandwidth"].unique(), _PANEL_ROWS, datasets))
    canvas, grid = panels(len(layout), len(datasets), size=(2.8, 2.3))
    for axes, (bandwidth, labels, dataset) in zip(grid, layout, strict=True):
        ours, printed = (where(it, PANEL, (dataset, bandwidth)) for it in (rows, theirs))
        done = panel(axes, ours, f"{NAMES[dataset]}, σ = {bandwidth:g}", "ℓ", ylabel)
        if not done.empty:
            axes.set_yscale(scale)
            for label in labels:
                some, points = (it[it["label"] == label] for it in (done, printed))
                _sampler(axes, label, some, points, y)
    for name, dashes in METHODS.values():
        grid[-1].plot([], [], color=GREY, linestyle=dashes, label=f"{name} Nyström")
    return canvas


def _sampler(axes: Axes, label: str, done: DataFrame, theirs: DataFrame, y: str) -> None:
    style = LOOKS[label]
    if label == "rsvd":
        level(axes, done[y].mean(), style)
        overlay(axes, [sum(axes.get_xlim()) / 2] * len(theirs), theirs["y"], style)
        return
    band: Band = "range" if axes.get_yscale() == "log" else "deviation"
    for method, (_, dashes) in METHODS.items():
        named = style._replace(dashes=dashes, label=style.label if dashes == SOLID else "")
        curve(axes, done[done["method"] == method], y, named, band=band)
    overlay(axes, theirs["columns"], theirs["y"], style)
