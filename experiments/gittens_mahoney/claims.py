"""What Section 3.3 says of the errors. All are mean Frobenius errors."""

from pandas import DataFrame

from experiments.gittens_mahoney.common import (
    DENSE,
    LINEAR,
    NARROW,
    SPARSE,
    WIDE,
    among,
    by_matrix,
    means,
    span,
)
from experiments.gittens_mahoney.errors import READS
from experiments.toolkit import Finding, claim, need

_NEAR = 1.1
_CHANCE = 1.04  # how closely the authors' own plots of a sampled sketch agree
_PLAIN = ["uniform", "srft", "gaussian"]


@claim(
    "Uniform sampling does quite well on the linear kernels and the dense RBF kernels of larger σ "
    "(§3.3)",
    published="in words; we ask for an error within 10% of leverage sampling's, averaged over ℓ",
    reads=READS,
    note="The 10% is our reading, and the paper makes the claim “to a lesser extent” for the dense "
    "kernels.",
)
def uniform_does_well(rows: DataFrame) -> Finding:
    ratios = _over_leverage(among(rows, LINEAR + DENSE[WIDE]), "uniform")
    return Finding(
        bool(ratios.max() <= _NEAR),
        f"{span(ratios):.2f} times leverage sampling's on {len(ratios)} matrices; "
        f"the highest is {ratios.idxmax()}",
    )


@claim(
    "Leverage sampling tends to beat the other sketches on the dense RBF kernels of smaller σ and "
    "on the sparse ones (§3.3)",
    published="in words; we ask that it beat unif, srft and gaussian at most points",
    reads=READS,
)
def leverage_wins(rows: DataFrame) -> Finding:
    leads = _leads(means(among(rows, DENSE[NARROW] + SPARSE), "frobenius"))
    return Finding(bool(leads.mean() > 0.5), f"lowest at {leads.sum()} of {len(leads)} points")


@claim(
    "Leverage sampling saturates as ℓ grows, so ℓ decides whether it or another sketch is better "
    "(§3.3)",
    published="in words; we ask that on most matrices it gain less than gaussian over the upper "
    "half of the grid, and that on some it lose its lead",
    reads=READS,
)
def leverage_saturates(rows: DataFrame) -> Finding:
    slower = overtaken = count = 0
    for _, errors in means(need(rows), "frobenius").sort_index().groupby("matrix"):
        gain, leads = errors.iloc[len(errors) // 2] - errors.iloc[-1], _leads(errors)
        slower += gain["leverage"] < gain["gaussian"]
        overtaken += leads.any() and not leads.iloc[-1]
        count += 1
    return Finding(
        slower > count / 2 and overtaken > 0,
        f"gains less on {slower} of {count} matrices, and loses its lead on {overtaken}",
    )


@claim(
    "The “power” scores are no worse than the exact ones, and in many cases better (§3.3)",
    published="in words; we allow 4% for chance, and ask for a lower error on a quarter of the "
    "matrices",
    reads=READS,
)
def power_is_no_worse(rows: DataFrame) -> Finding:
    ratios = _over_leverage(need(rows), "leverage_power")
    return Finding(
        bool(ratios.max() <= _CHANCE and (ratios < 1).mean() >= 0.25),
        f"{span(ratios):.3f} times the error, and lower on {(ratios < 1).sum()} of {len(ratios)} "
        f"matrices; the highest is {ratios.idxmax()}",
    )


@claim(
    "The “frob lev” scores are often sufficient for a good approximation (§3.3)",
    published="in words; we ask for an error within 10% of the exact scores' on most matrices",
    reads=READS,
)
def rough_scores_suffice(rows: DataFrame) -> Finding:
    ratios = _over_leverage(need(rows), "leverage_frobenius")
    near = ratios <= _NEAR
    return Finding(
        bool(near.mean() > 0.5),
        f"on {near.sum()} of {len(near)} matrices; {span(ratios):.2f} times the error",
    )


def _over_leverage(done: DataFrame, sampler: str) -> DataFrame:
    errors = by_matrix(means(done, "frobenius"))
    return errors[sampler] / errors["leverage"]


def _leads(errors: DataFrame) -> DataFrame:
    return errors["leverage"] < errors[_PLAIN].min(axis="columns")
