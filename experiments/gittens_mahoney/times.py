"""Figure 2: the times of the sketches, and what Section 3.3 says of them."""

from matplotlib.figure import Figure
from pandas import DataFrame

from nysbench.report.plotting import draw_added

from ..toolkit import Finding, claim, curve, figure, look, panel_grid
from ..toolkit.judging import MUCH, below, jointly, mostly, much_below, sometimes, versus
from .common import PLAIN, POINT, SKETCHES

_READS = "gittens_mahoney_fig2"


@figure(
    "fig2",
    "The time to compute C W⁺ Cᵀ from a matrix in memory, the leverage scores included. Lines are "
    "means and bands ranges. A trial finds its scores once, for every ℓ.",
    reads=_READS,
)
def fig2(rows: DataFrame) -> Figure:
    canvas, grid = panel_grid(rows.groupby("matrix", sort=False), "ℓ", "seconds", timed=True)
    for axes, done in grid:
        done = draw_added(axes, done, "seconds")
        for sampler, trials in done.groupby("sampler", sort=False):
            curve(axes, trials, "seconds", look(sampler, SKETCHES[sampler]))
            axes.set_yscale("log")
    return canvas


@claim(
    "Exact leverage scores generally take much longer than uniform sampling, SRFT and Gaussian "
    "mixtures (§3.3)",
    published="the slowest of those is much faster, at most points",
    reads=_READS,
    timed=True,
)
def exact_scores_are_slow(rows: DataFrame) -> Finding:
    return mostly(much_below(_times(rows, PLAIN, "leverage")), "much faster")


@claim(
    "“frob lev” can be much faster than the exact scores, and comparable to a random projection "
    "(§1, §3.3)",
    published="much faster than levscore and not much slower than gaussian, at some points",
    reads=_READS,
    timed=True,
)
def rough_scores_are_fast(rows: DataFrame) -> Finding:
    gain, cost = (_times(rows, "leverage_frobenius", it) for it in ("leverage", "gaussian"))
    return sometimes(jointly(much_below(gain), below(cost, MUCH)), "both")


def _times(rows: DataFrame, first: object, second: object) -> DataFrame:
    return versus(rows, "seconds", POINT, sampler=(first, second))
