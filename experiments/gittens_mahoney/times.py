"""Figure 2: the times of the sketches, and what Section 3.3 says of them."""

from matplotlib.figure import Figure
from pandas import DataFrame

from experiments.gittens_mahoney.common import MUCH, SKETCHES, by_matrix, means, span
from experiments.toolkit import Finding, claim, curve, figure, look, need, panel, panels

_READS = "gittens_mahoney_fig2"
_COMPARABLE = 3


@figure(
    "fig2",
    "The time to compute C W⁺ Cᵀ from a matrix in memory, the leverage scores included. Lines are "
    "means and bands ranges. The exact scores are found once, so their time is one measurement.",
    reads=_READS,
)
def fig2(rows: DataFrame) -> Figure:
    groups = rows.groupby("matrix", sort=False)
    canvas, grid = panels(len(groups), across=4, size=(1.95, 2.1))
    for axes, (matrix, some) in zip(grid, groups, strict=True):
        done = panel(axes, some, matrix, "ℓ", "seconds" if axes is grid[0] else "")
        for sampler, trials in done.groupby("sampler", sort=False):
            curve(axes, trials, "seconds", look(sampler, SKETCHES[sampler]))
            axes.set_yscale("log")
    return canvas


@claim(
    "Exact leverage scores generally take much longer than uniform sampling, SRFT and Gaussian "
    "mixtures (§3.3)",
    published="in words; we ask for twice the slowest of them, on most matrices",
    reads=_READS,
)
def exact_scores_are_slow(rows: DataFrame) -> Finding:
    seconds = _seconds(rows)
    ratios = seconds["leverage"] / seconds[["uniform", "srft", "gaussian"]].max(axis="columns")
    slow = ratios >= MUCH
    return Finding(
        bool(slow.mean() > 0.5),
        f"on {slow.sum()} of {len(slow)} matrices; {span(ratios):.1f} times as long",
    )


@claim(
    "“frob lev” can be much faster than the exact scores, and comparable to a random projection "
    "(§1, §3.3)",
    published="in words; we ask for half the exact scores' time and at most 3 times gaussian's, "
    "on most matrices",
    reads=_READS,
)
def rough_scores_are_fast(rows: DataFrame) -> Finding:
    seconds = _seconds(rows)
    gain = seconds["leverage"] / seconds["leverage_frobenius"]
    cost = seconds["leverage_frobenius"] / seconds["gaussian"]
    fast = (gain >= MUCH) & (cost <= _COMPARABLE)
    return Finding(
        bool(fast.mean() > 0.5),
        f"on {fast.sum()} of {len(fast)} matrices; {span(gain):.0f} times as fast as the exact "
        f"scores, in {span(cost):.1f} times gaussian's time",
    )


def _seconds(rows: DataFrame) -> DataFrame:
    return by_matrix(means(need(rows), "seconds"))
