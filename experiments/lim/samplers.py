"""Figures 6 and 7: the errors and the times of the samplers."""

from functools import cache, partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from nysbench.report.looks import DOTTED, GREY, SOLID
from nysbench.report.machines import on_one_machine
from nysbench.report.names import DATASETS
from nysbench.report.plotting import draw_added
from nysbench.report.rows import by_dataset, finished

from .. import published
from ..toolkit import cause, comparison, curve, figure, level, look, overlay, panel_grid, where
from ..toolkit.points import beside
from .methods import theirs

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
METHODS = {"truncated": ("standard", DOTTED, "o"), "qr": ("one-shot", SOLID, "^")}
# Each row of panels has some samplers, and leaves out some methods.
_PANEL_ROWS = [(list(LOOKS)[:6], [method]) for method in reversed(METHODS)]
_PANEL_ROWS.append((list(LOOKS)[5:], []))
_LAYOUT = (
    "k = 20. CAPS takes s = n/10 points and m = n/50, and the randomized SVD "
    "s = n/10. CAPS with one-shot Nyström is double Nyström."
)
_OTHER_MACHINE = 10
_NOTES = {
    "Abalone, σ = 3: uniform": "Over 30 trials this stays above the published curve, and it does "
    "so for every choice of Abalone's columns that we tried.",
    ": k-means": "The paper does not say how k-means starts; the errata compare two ways.",
    "kernel k-means": "The paper does not say how kernel k-means starts or when it stops. Ours "
    "takes 10 iterations from centres drawn uniformly.",
    "adaptive-partial": "The paper gives neither the batch size of adaptive-partial sampling nor "
    "its first batch: see the causes.",
    "near-optimal": "The paper does not say how it divides ℓ between dual-set sparsification and "
    "the adaptive round, nor how it approximates the SVD.",
}


def normalised(rows: DataFrame) -> DataFrame:
    """Add the paper's normalized error ‖K − K̃‖/‖K − K_k‖ as `ratio`."""
    return rows.assign(ratio=rows["frobenius"] / rows["frobenius_best"])


@cache
def their_curves(number: int) -> DataFrame:
    """Return the published points as trials, with the labels and methods of our runs."""
    points = theirs(number)
    method, sampler = points["method"], points["sampler"]
    is_caps = method.isin(["caps_standard", "double"])
    return points.assign(
        label=sampler.mask(is_caps, "caps_" + sampler).mask(method == "rsvd", "rsvd"),
        method=method.replace({"caps_standard": "truncated", "double": "qr"}),
        frobenius_best=1.0,
        seconds=points["y"],
    )


def against(number: int, rows: DataFrame, y: str) -> DataFrame:
    """Put our mean of `y` beside each published point."""
    # The randomized SVD is a level line, whose published point has no ℓ.
    rows = rows.assign(columns=rows["columns"].mask(rows["label"] == "rsvd"))
    points = beside(their_curves(number), rows, y, [*PANEL, "label", "method", "columns"])
    methods = points["method"].map({it: f", {names[0]}" for it, names in METHODS.items()})
    return points.assign(
        panel=[_title(*setting) for setting in points[PANEL].to_numpy()],
        curve=points["label"].map(lambda label: LOOKS[label].label) + methods.fillna(""),
        x=points["columns"],
    )


@comparison(
    "fig6",
    reads="lim_fig6",
    scale="relative",
    margin=published.LIM_MARGIN,
    notes=_NOTES,
    rerun=["dataset=abalone_z,wine_z"],
)
def fig6_points(rows: DataFrame) -> DataFrame:
    return against(6, normalised(rows), "ratio")


@cause(
    "**Adaptive-partial sampling with a first batch of ℓ/2, and then batches of 5.** The paper "
    "gives neither. They were fitted on Abalone and Wine.",
    of=[fig6_points],
    reads="lim_causes",
    fitted="Abalone|Wine",
)
def other_batches(rows: DataFrame) -> DataFrame:
    return rows.assign(experiment="lim_fig6")


@comparison(
    "fig7",
    reads="lim_fig7",
    scale="factor",
    margin=_OTHER_MACHINE,
    kind="times of Lim's machine",
    notes={
        "leverage": "We find only the top k eigenvectors of K, by a block Krylov method.",
        "near-optimal": "Ours is the faster: its SVD is randomized, in a few products with K.",
        ": k-means": "Ours is the faster: it is scikit-learn's, which is compiled.",
    },
)
def fig7_points(rows: DataFrame) -> DataFrame:
    """Noise is nothing beside the difference of the machines, so the range is the margin."""
    points = against(7, on_one_machine(rows), "seconds")
    return points.assign(low=points["ours"] / _OTHER_MACHINE, high=points["ours"] * _OTHER_MACHINE)


def _title(dataset: str, bandwidth: float) -> str:
    return f"{DATASETS[dataset]}, σ = {bandwidth:g}"


def _draw(number: int, y: str, rows: DataFrame) -> Figure:
    rows = normalised(rows).eval("excess = ratio - 1")
    groups = [
        (_title(dataset, bandwidth), where(some[~some["method"].isin(absent)], label=labels))
        for bandwidth, panels in rows.groupby("bandwidth")
        for labels, absent in _PANEL_ROWS
        for dataset, some in by_dataset(panels)
    ]
    timed = y == "seconds"
    across = max(finished(rows)["dataset"].nunique(), 2)
    label = y if timed else "normalized error − 1"
    canvas, grid = panel_grid(groups, "ℓ", label, across, (2.9, 2.1), timed)
    for axes, done in grid:
        printed = where(their_curves(number), **done[PANEL].iloc[0])
        printed = where(printed, method=list(done["method"].unique()))
        printed = printed.assign(y=printed["y"] - (not timed))
        # An added method of a higher rank may beat the best of rank k.
        axes.set_yscale("linear" if (done[y] <= 0).any() else "log")
        done = draw_added(axes, done, y, band="none")
        for label, some in done.groupby("label", sort=False):
            _sampler(axes, label, some, where(printed, label=label), y)
    for name, dashes, marker in METHODS.values():
        axes.plot([], [], color=GREY, linestyle=dashes, marker=marker, label=f"{name} Nyström")
    return canvas


def _sampler(axes: Axes, label: str, done: DataFrame, printed: DataFrame, y: str) -> None:
    """The colour tells the sampler, and the marker and the dashes the method."""
    style = LOOKS[label]
    if label == "rsvd":
        level(axes, done[y].mean(), style)
        overlay(axes, [sum(axes.get_xlim()) / 2] * len(printed), printed["y"], style)
        return
    axes.plot([], [], color=style.colour, linewidth=3, label=style.label)
    for method, (_, dashes, marker) in METHODS.items():
        named, points = (
            style._replace(label="", dashes=dashes, marker=marker),
            where(printed, method=method),
        )
        curve(axes, where(done, method=method), y, named, band="none")
        overlay(axes, points["columns"], points["y"], named)


fig6 = figure(
    "fig6",
    f"The mean Frobenius error over the best of rank k, less 1 to part the curves. {_LAYOUT}",
    reads="lim_fig6",
)(partial(_draw, 6, "excess"))
fig7 = figure(
    "fig7",
    f"The mean times of Figure 6's samplers. {_LAYOUT} "
    "The standard profile omits Letter at ℓ = 51.",
    reads="lim_fig7",
)(partial(_draw, 7, "seconds"))
