"""The claims of section A.1: double Nyström gets the most accuracy out of a second."""

import math

import numpy as np
from pandas import DataFrame

from experiments.lim.methods import CURVE, LOOKS, PANEL, of_figure_4, their_points
from experiments.toolkit import Finding, NotRunError, claim, need, summarise

_NEAR_OPTIMAL = 1.02
_TIMES = (
    "It rests on times, and so on the implementation. Our one-shot Nyström whitens by a Cholesky "
    "factor of W, and our standard one finds only k eigenpairs of W: both are cheaper than a full "
    "eigendecomposition."
)


@claim(
    "At either rank, double Nyström is always more efficient than the other methods (A.1.1)",
    published="the lowest error at equal time",
    reads="lim_fig3",
    note=_TIMES,
)
def efficient_at_both_ranks(rows: DataFrame) -> Finding:
    return _most_efficient(need(rows), their_points(3))


@claim(
    "It is so at either bandwidth (A.1.2)",
    published="the lowest error at equal time",
    reads="lim_fig4",
    note=_TIMES,
)
def efficient_at_both_bandwidths(rows: DataFrame) -> Finding:
    return _most_efficient(need(of_figure_4(rows)), their_points(4))


@claim(
    "It is more efficient than one-shot Nyström on k-means centres (A.1.3)",
    published="the lower error at equal time",
    reads="lim_fig5",
    note="It rests on the speed of k-means. Ours is scikit-learn's, which is compiled.",
)
def more_efficient_than_kmeans(rows: DataFrame) -> Finding:
    def contestants(some: DataFrame) -> DataFrame:
        return some[(some["method"] == "double") | (some["sampler"] == "kmeans")]

    return _most_efficient(need(contestants(rows)), contestants(their_points(5)))


@claim(
    "On Letter, its error falls to the optimum faster than the others' (A.1.1)",
    published="the first to come near the optimum, which we take as within 2%",
    reads="lim_fig3",
    note=_TIMES,
)
def first_to_the_optimum(rows: DataFrame) -> Finding:
    firsts, texts = [], []
    for rank, done in need(rows[rows["dataset"] == "letters_z"]).groupby("rank"):
        goal = _NEAR_OPTIMAL * done["frobenius_best"].mean()
        curves = _our_points(done).groupby(CURVE)
        times = {names: time_to_reach(points, goal) for names, points in curves}
        double = min((it for names, it in times.items() if names[0] == "double"), default=math.inf)
        other = min((it for names, it in times.items() if names[0] != "double"), default=math.inf)
        firsts.append(double < other)
        texts.append(f"k = {rank}: {_seconds(double)}, the best of the others {_seconds(other)}")
    return Finding(all(firsts), "; ".join(texts))


def time_to_reach(points: DataFrame, goal: float) -> float:
    """Interpolate the time `x` at which the error `y` first falls to the goal."""
    errors, logs = points["y"].cummin().to_numpy(), np.log(points["x"].to_numpy())
    if not (reached := np.flatnonzero(errors <= goal)).size:
        return math.inf
    around = slice(reached[0], reached[0] - 2 if reached[0] > 1 else None, -1)
    return math.exp(np.interp(goal, errors[around], logs[around]))


def contests(points: DataFrame) -> DataFrame:
    """Say for each point of another method whether double Nyström is as accurate in its time.

    A point is left out if double Nyström's curves begin later, or end earlier and higher.
    """
    lines = []
    for _, some in points.groupby(PANEL):
        is_double = some["method"] == "double"
        doubles = [one.sort_values("x") for _, one in some[is_double].groupby("sampler")]
        for method, sampler, time, error in some.loc[~is_double, [*CURVE, "x", "y"]].to_numpy():
            begun = [one for one in doubles if one["x"].iloc[0] <= time]
            won = any(_error_at(one, time) <= error for one in begun)
            if won or any(time <= one["x"].iloc[-1] for one in begun):
                lines.append((LOOKS[method, sampler].label, won))
    return DataFrame(lines, columns=["rival", "won"])


def _error_at(points: DataFrame, time: float) -> float:
    return float(np.interp(math.log(time), np.log(points["x"]), points["y"].cummin()))


def _our_points(done: DataFrame) -> DataFrame:
    return summarise(done, "frobenius", x="seconds", by=[*PANEL, *CURVE, "columns"])


def _most_efficient(done: DataFrame, theirs: DataFrame) -> Finding:
    if (ours := contests(_our_points(done))).empty:
        raise NotRunError("the curves share no time")
    theirs = theirs[theirs["dataset"].isin(done["dataset"]) & theirs["time_s"].notna()]
    printed = contests(theirs.assign(x=theirs["time_s"]))["won"]
    tallies = [
        f"{won.sum()} of {len(won)} points of {rival}"
        for rival, won in ours.groupby("rival")["won"]
    ]
    return Finding(
        bool(ours["won"].all()),
        f"as low or lower at {'; '.join(tallies)}. The published curves of these data sets pass "
        f"the same test at {printed.sum()} of {len(printed)}",
    )


def _seconds(time: float) -> str:
    return f"{time:.2g} s" if math.isfinite(time) else "never"
