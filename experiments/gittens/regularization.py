"""Figure 4: the error by the regularisation ρ, with the inverse of W formed and factored."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from experiments import published
from experiments.gittens.common import APART, METHODS, with_ratio
from experiments.toolkit import (
    Finding,
    NotRunError,
    claim,
    comparison,
    curve,
    erratum,
    figure,
    level,
    look,
    need,
    overlay,
    panel,
    panels,
)

_READS = "gittens_fig4"
_RHO = "method.rho"
_FORMED, _FACTORED = "explicit_inverse", "errors"
_SIMPLE = {_FORMED: "pinv", _FACTORED: "standard"}
_TITLES = {_FORMED: "inverse formed, as in the paper", _FACTORED: "inverse factored"}
# The paper repeats the simple extension at each ρ, and those maxima differ by up to 1.45.
_REPEATS_WITHIN = 1.5
_ORDER = 10
_TIE = 1e-3  # Errors of 1e-10 differ by rounding far below this.


@figure(
    "fig4",
    "The spectral error over λ₂₁ at ℓ = 200, against the regularisation ρ. Lines are maxima and "
    "bands ranges. On the left the inverse of W is formed; on the right it stays factored, as "
    "nysbench's methods keep it.",
    reads=_READS,
)
def fig4(rows: DataFrame) -> Figure:
    canvas, grid = panels(2, size=(3.5, 2.8))
    grid[1].sharey(grid[0])
    for axes, (task, title) in zip(grid, _TITLES.items(), strict=True):
        done = panel(axes, _of(rows, task), title, "ρ", "spectral error / λ₂₁")
        for method, name in METHODS.items():
            trials, style = done[done["method"] == method], look(method, name)
            curve(axes, trials, "ratio", style, x=_RHO, by=_RHO, statistic="max")
        simple = done.loc[done["method"] == _SIMPLE[task], "ratio"].max()
        level(axes, simple, look(_SIMPLE[task], f"simple Nyström ({_SIMPLE[task]})"))
        axes.set(xscale="log", yscale="log")
    for method, points in _published().groupby("method"):
        overlay(grid[0], points["rho"], points["published"], look(method))
    return canvas


@comparison(
    "fig4",
    reads=_READS,
    scale="factor",
    margin=_REPEATS_WITHIN,
    apart=APART,
    notes={
        "small ρ": "These points are rounding error. The author's script takes U₂ from the "
        "complex, non-orthogonal eigenvectors of an unsymmetric random matrix. In a check with "
        "such a matrix the plateau rose to the published order; we keep the matrix of the text.",
        "Chiu.*large ρ": "Thresholding keeps or drops whole eigenvalues of W, so its error moves "
        "in steps that depend on the random matrix.",
    },
)
def fig4_points(rows: DataFrame) -> DataFrame:
    points = _beside_published(rows, "max")
    regime = np.where(points["method"].eq("pinv") | (points["rho"] < 1e-9), "small ρ", "large ρ")
    names = points["method"].map(METHODS).fillna("simple Nyström")
    return points.assign(family=names + ", " + regime)[["family", "rho", "published", "ours"]]


@claim(
    "The regularised algorithms err more than the simple extension at large ρ, orders of magnitude "
    "less in between, and as much at small ρ (§6.1)",
    published="70 to 490 times less at best; we ask for 10, with the inverse formed, and take "
    "a factor of 1.5 as equal",
    reads=_READS,
    note="At small ρ every curve is a maximum of rounding errors, and Algorithm 1 rounds "
    "differently from the others because it changes C.",
)
def regularization_has_a_best_value(rows: DataFrame) -> Finding:
    relative = _over_simple(rows, _FORMED)
    small, large, gain = relative.iloc[0], relative.iloc[-1], 1 / relative.min()
    alike = small.between(1 / _REPEATS_WITHIN, _REPEATS_WITHIN)
    return Finding(
        bool((alike & (large > 1) & (gain >= _ORDER)).all()),
        f"at least {large.min():.0f} times more at the largest ρ, {gain.min():.0f} to "
        f"{gain.max():.0f} times less at best, and {small.min():.2f} to {small.max():.2f} times "
        "as much at the smallest",
    )


@claim(
    "Intuitively, Algorithm 2 should be more accurate than Algorithm 1 at small ρ (§1.5)",
    published="in words; we ask for a lower mean error at most ρ, with the inverse factored",
    reads=_READS,
    note="Once W is regularised the two agree outside the chosen rows and columns, and on those "
    "Algorithm 1 errs only by ρI. The published Figure 4 also puts Algorithm 2 higher at large ρ.",
)
def coupling_is_better(rows: DataFrame) -> Finding:
    errors = _by_rho(rows, _FACTORED, "mean")
    ratios = errors["regularized_coupling"] / errors["regularized"]
    lower = ratios < 1 - _TIE
    return Finding(
        bool(lower.mean() > 0.5),
        f"lower at {lower.sum()} of {len(ratios)} values of ρ; {ratios.min():.2f} to "
        f"{ratios.max():.2f} times Algorithm 1's error",
    )


@erratum(
    "Figure 4's caption says that it plots the mean error over λ₁₁",
    "It plots the maximum over λ₂₁",
    reads=_READS,
)
def maximum_over_another_eigenvalue(rows: DataFrame) -> Finding:
    def distance(statistic: str, scale: float = 1) -> float:
        points = _beside_published(rows, statistic).query("method != 'pinv' and rho > 1e-8")
        return float(np.exp(np.log(scale * points["ours"] / points["published"]).abs().median()))

    first = need(rows).iloc[0]
    count = 2 * int(first["dataset.rank"])
    spectrum = np.geomspace(first["dataset.largest"], first["dataset.smallest"], count)
    ours, mean, printed = (
        distance("max"),
        distance("mean"),
        distance("mean", spectrum[20] / spectrum[10]),
    )
    return Finding(
        ours < min(mean, printed),
        f"above ρ = 1e-8 the published points lie a median factor of {ours:.2f} from the maximum "
        f"over λ₂₁, {mean:.2f} from the mean over λ₂₁, and {printed:.0f} from the mean over λ₁₁",
    )


@erratum(
    "Figure 4 shows that regularisation makes the simple extension far more accurate",
    "The gain only undoes the rounding error of forming W⁺. In factored form there is none to undo",
    reads=_READS,
)
def the_plateau_is_rounding(rows: DataFrame) -> Finding:
    formed, factored = (_simple(rows, task) for task in (_FORMED, _FACTORED))
    gain = 1 / _over_simple(rows, _FACTORED).min(axis=None)
    return Finding(
        bool(formed >= _ORDER * factored and gain < _REPEATS_WITHIN),
        f"the simple extension errs by {formed:.2g} λ₂₁ with W⁺ formed, and {factored:.2g} λ₂₁ "
        f"factored; the best regularisation then gains a factor of {gain:.2f}",
    )


def _of(rows: DataFrame, task: str) -> DataFrame:
    regularized = (rows["task"] == task) & rows["method"].isin(METHODS)
    return with_ratio(rows[regularized | (rows["method"] == _SIMPLE[task])])


def _simple(rows: DataFrame, task: str, statistic: str = "max") -> float:
    return float(with_ratio(need(rows[rows["method"] == _SIMPLE[task]]))["ratio"].agg(statistic))


def _by_rho(rows: DataFrame, task: str, statistic: str) -> DataFrame:
    errors = need(_of(rows, task)).pivot_table("ratio", _RHO, "method", statistic)
    if (errors := errors.reindex(columns=list(METHODS)).dropna()).empty:
        raise NotRunError("some methods are not computed yet")
    return errors


def _over_simple(rows: DataFrame, task: str) -> DataFrame:
    return _by_rho(rows, task, "max") / _simple(rows, task)


def _beside_published(rows: DataFrame, statistic: str) -> DataFrame:
    errors = _by_rho(rows, _FORMED, statistic).assign(pinv=_simple(rows, _FORMED, statistic))
    ours = errors.rename_axis("rho").melt(ignore_index=False, value_name="ours").reset_index()
    return _published().merge(ours.assign(rho=_rounded(ours["rho"])), how="left")


def _published() -> DataFrame:
    points = published.gittens().query("figure == 4")
    return DataFrame(
        {"method": points["method"], "rho": _rounded(points["x"]), "published": points["y"]}
    )


def _rounded(rho: pd.Series) -> pd.Series:
    return rho.map("{:.1e}".format).astype(float)
