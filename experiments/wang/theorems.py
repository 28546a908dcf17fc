"""The theorems that a computation can contradict, on the matrices that they speak of."""

import numpy as np
from pandas import DataFrame

from experiments.toolkit import Finding, claim, need
from experiments.wang.common import both

_ROUNDING = 1e-8


@claim(
    "Standard and modified Nyström are exact when rank(W) = rank(K) (Theorem 3)",
    published="no error",
    reads="wang_theorems",
)
def exact_at_low_rank(rows: DataFrame) -> Finding:
    errors = _part(rows, "low rank")["frobenius"]
    return Finding(errors.max() < _ROUNDING, f"at most {errors.max():.0e} in {len(errors)} trials")


@claim(
    "On some matrix no sampler brings the squared error below (1 + 2k/c)(n − c)/(n − k) times the "
    "best (Theorem 4)",
    published="a ratio to the bound of at least 1, as α → 1; we take α = 0.9999 and allow 0.001",
    reads="wang_theorems",
)
def lower_bound(rows: DataFrame) -> Finding:
    done = _part(rows, "lower bound")
    size, rank, columns = done["n"], done["rank"], done["columns"]
    bound = (size - columns) / (size - rank) * (1 + 2 * rank / columns)
    ratios = (done["frobenius"] / done["frobenius_best"]) ** 2 / bound
    return Finding(ratios.min() >= 0.999, f"at least {ratios.min():.4f} in {len(ratios)} trials")


@claim(
    "On the same columns SS-Nyström is at least as accurate as ISS-Nyström (Theorem 11)",
    published="never worse",
    reads="wang_theorems",
)
def best_shift(rows: DataFrame) -> Finding:
    errors = _part(rows, "inexact").pivot_table("frobenius", ["columns", "trial"], "method")
    ratios = both(errors, "ss", "iss").eval("ss / iss")
    text = f"{ratios.min():.3f} to {ratios.max():.3f} times its error in {len(ratios)} trials"
    return Finding(ratios.max() <= 1 + _ROUNDING, text)


@claim(
    "On a flat tail the shifted methods are exact; the others do not beat rank c (Example 1)",
    published="no error, against at least θ√(n − c)",
    reads="wang_theorems",
)
def flat_tail(rows: DataFrame) -> Finding:
    done = _part(rows, "flat tail")
    is_shifted = done["method"].isin(["ss", "iss"])
    shifted, plain = need(done[is_shifted])["frobenius"].max(), need(done[~is_shifted])
    # The tail is flat, so the best error of rank c follows from that of rank k.
    tail = np.sqrt((plain["n"] - plain["columns"]) / (plain["n"] - plain["rank"]))
    ratio = (plain["frobenius"] / (plain["frobenius_best"] * tail)).min()
    text = f"at most {shifted:.0e}, against at least {ratio:.3f} times that"
    return Finding(shifted < _ROUNDING and ratio >= 1 - _ROUNDING, text)


def _part(rows: DataFrame, label: str) -> DataFrame:
    return need(rows[rows["label"] == label])
