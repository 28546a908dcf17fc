"""The claims of sections A.1.3 and A.2, on the samplers of Figures 6 and 7."""

from collections.abc import Callable

from pandas import DataFrame, Series

from experiments.lim.samplers import LOOKS, PANEL, normalised, their_curves
from experiments.toolkit import Finding, NotRunError, claim, need, summarise

_POINT = [*PANEL, "method", "columns"]
_COMBINING = ["kernel_kmeans", "caps_uniform", "caps_alev"]
_OTHERS = ["uniform", "adaptive_partial", "leverage", "near_optimal", "kmeans"]


@claim(
    "On k-means centres, one-shot Nyström is more accurate than standard Nyström (A.1.3)",
    published="the lower error",
    reads="lim_fig6",
)
def one_shot_suits_kmeans(rows: DataFrame) -> Finding:
    def lower(errors: DataFrame) -> Series:
        pairs = errors["kmeans"].unstack("method").dropna()
        return pairs["qr"] < pairs["truncated"]

    return _tally(rows, lower, "lower")


@claim(
    "Exact leverage scores are no more accurate than k-means (A.2)",
    published="an error as high or higher",
    reads="lim_fig6",
    note="The published points do not always bear it out either.",
)
def leverage_is_no_better(rows: DataFrame) -> Finding:
    return _tally(rows, lambda errors: errors["leverage"] >= errors["kmeans"], "as high or higher")


@claim(
    "Kernel k-means and CAPS are more accurate than the other samplers (A.2)",
    published="the three lowest errors",
    reads="lim_fig6",
)
def combinations_are_best(rows: DataFrame) -> Finding:
    def lowest(errors: DataFrame) -> Series:
        return errors[_COMBINING].max(axis="columns") < errors[_OTHERS].min(axis="columns")

    return _tally(rows, lowest, "the three lowest")


@claim(
    "In time and accuracy together, double Nyström outperforms the other samplers (A.2)",
    published="at equal ℓ, none is both faster and more accurate",
    reads="lim_fig6",
    note="It rests on the speed of k-means. Ours is scikit-learn's, which is compiled.",
)
def double_is_not_dominated(rows: DataFrame) -> Finding:
    done, point = normalised(need(rows)), [*PANEL, "columns"]
    means = summarise(done, "ratio", x="seconds", by=[*_POINT, "label"])
    double = means[(means["label"] == "caps_uniform") & (means["method"] == "qr")]
    rivals = means[~means["label"].str.startswith("caps")]
    if (pairs := rivals.merge(double, on=point, suffixes=("", "_double"))).empty:
        raise NotRunError("not computed yet")
    better = pairs[(pairs["x"] < pairs["x_double"]) & (pairs["y"] < pairs["y_double"])]
    beaten, total = (len(it.drop_duplicates(point)) for it in (better, pairs))
    culprits = ", ".join(LOOKS[label].label for label in better["label"].unique())
    text = f"none is at {total - beaten} of {total} points"
    return Finding(not beaten, f"{text}; at the rest, {culprits}" if beaten else text)


def _tally(rows: DataFrame, test: Callable[[DataFrame], Series], verdict: str) -> Finding:
    """Apply a test to our mean errors, a column for each sampler, and to the published ones."""
    means = summarise(normalised(need(rows)), "ratio", by=[*_POINT, "label"])
    if (errors := _by_sampler(means)).empty:
        raise NotRunError("not computed yet")
    ours, theirs = test(errors), test(_by_sampler(their_curves(6)))
    return Finding(
        bool(len(ours) and ours.all()),
        f"{verdict} at {ours.sum()} of {len(ours)} points; the published ones, for Abalone and "
        f"Letter, at {theirs.sum()} of {len(theirs)}",
    )


def _by_sampler(points: DataFrame) -> DataFrame:
    errors = points.pivot_table("y", index=_POINT, columns="label")
    return errors.reindex(columns=[*_COMBINING, *_OTHERS]).dropna()
