"""The claims of section VI."""

from pandas import DataFrame

from experiments.pourkamali.errors import quoted_errors
from experiments.pourkamali.theorems import ROUNDING
from experiments.toolkit import Finding, NotRunError, claim, need, summarise

_CURVE = ["dataset", "sampler", "method"]
_COMPARABLE = 1.5


@claim(
    "On the same landmarks, QR never loses in the trace norm (Theorem 3)",
    published="never",
    reads="pourkamali_fig2",
)
def never_loses(rows: DataFrame) -> Finding:
    trials = _side_by_side(rows, "trace", "method", ["dataset", "sampler", "columns", "trial"])
    losses = trials["qr"] > trials["truncated"] + ROUNDING
    return Finding(
        not losses.any(), f"it loses {losses.sum()} of {len(losses):,} trials, k-means included"
    )


@claim(
    "On these data QR also wins in the Frobenius norm (Figure 3)",
    published="the lower mean error at every m > 2",
    reads="pourkamali_fig3",
)
def wins_in_frobenius(rows: DataFrame) -> Finding:
    above = rows[rows["columns"] > rows["rank"]]
    means = _side_by_side(above, "frobenius", "method", ["dataset", "sampler", "columns"])
    wins = means["qr"] < means["truncated"]
    return Finding(bool(wins.all()), f"lower at {wins.sum()} of {len(wins)} points")


@claim(
    "On satimage with k-means, QR on 4 landmarks beats the standard method on 10 (Figure 2)",
    published="0.47 against 0.50",
    reads="pourkamali_fig2",
)
def fewer_landmarks(rows: DataFrame) -> Finding:
    return _ordered(rows, ("qr", 4), ("truncated", 10), "{:.3f} against {:.3f}")


@claim(
    "There the standard method gets worse from 2 landmarks to 4 (Remark 9)",
    published="from 0.56 to 0.61",
    reads="pourkamali_fig2",
)
def standard_gets_worse(rows: DataFrame) -> Finding:
    return _ordered(rows, ("truncated", 2), ("truncated", 4), "from {:.3f} to {:.3f}")


@claim(
    "QR shows no sign of getting worse with more landmarks (section VI)",
    published="no rise in either norm, which we take as none beyond two standard errors",
    reads="pourkamali_fig2",
    note="The landmarks of one m are not among those of the next, so Theorem 6 does not apply.",
)
def qr_keeps_improving(rows: DataFrame) -> Finding:
    rises: list[float] = []
    steps, done = 0, need(rows[rows["method"] == "qr"])
    for norm in ("trace", "frobenius"):
        for _, points in summarise(done, norm, by=[*_CURVE, "columns"]).groupby(_CURVE):
            chance = 2 * (points["deviation"] ** 2 / points["trials"]).rolling(2).sum() ** 0.5
            change = points["y"].diff()
            rises.extend(change[change > chance])
            steps += chance.count()
    if not steps:
        raise NotRunError("too few trials")
    largest = f", by at most {max(rises):.2g}" if rises else ""
    return Finding(not rises, f"the mean rises at {len(rises)} of {steps} steps{largest}")


@claim(
    "k-means landmarks are more accurate than uniform ones (Figure 2)",
    published="the lower mean trace error, on every data set",
    reads="pourkamali_fig2",
)
def kmeans_is_better(rows: DataFrame) -> Finding:
    means = _side_by_side(rows, "trace", "sampler", ["dataset", "method", "columns"])
    wins = means["kmeans"] < means["uniform"]
    by_data = means.groupby("dataset").mean()
    ahead = by_data["kmeans"] < by_data["uniform"]
    return Finding(
        bool(ahead.all()),
        f"lower on {ahead.sum()} of {len(ahead)} data sets, at {wins.sum()} of {len(wins)} points",
    )


@claim(
    "On E2006-tfidf, QR takes about as long as the standard method (Figure 4)",
    published=f"a comparable time, which we take as within a factor of {_COMPARABLE}",
    reads="pourkamali_fig4",
)
def comparable_time(rows: DataFrame) -> Finding:
    some = rows[rows["dataset"] == "e2006"]
    means = _side_by_side(some, "seconds", "method", ["sampler", "columns"])
    factor = (means["qr"] / means["truncated"]).max()
    return Finding(bool(factor <= _COMPARABLE), f"at most {factor:.2f} times as long")


@claim(
    "On the other data sets both methods are quick (section VI)",
    published="a mean below one second",
    reads="pourkamali_fig4",
)
def under_a_second(rows: DataFrame) -> Finding:
    done = need(rows[rows["dataset"] != "e2006"])
    longest = done.groupby([*_CURVE, "columns"])["seconds"].mean().max()
    return Finding(bool(longest < 1), f"at most {longest:.2g} s")


def _side_by_side(rows: DataFrame, y: str, across: str, index: list[str]) -> DataFrame:
    """Return the mean of `y`, with a column for each of the two values of `across`."""
    means = need(rows).pivot_table(y, index=index, columns=across).dropna()
    if means.empty or len(means.columns) < 2:
        raise NotRunError("not computed yet")
    return means


def _ordered(
    rows: DataFrame, lower: tuple[str, int], higher: tuple[str, int], text: str
) -> Finding:
    """Hold if two quoted errors are met within their margins, and in the same order."""
    points = quoted_errors(rows).set_index(["method", "columns"]).loc[[lower, higher]]
    if points["ours"].isna().any():
        raise NotRunError("not computed yet")
    first, second = points["ours"]
    met = (points["ours"] - points["published"]).abs() <= points["margin"]
    return Finding(bool(first < second and met.all()), text.format(first, second))
