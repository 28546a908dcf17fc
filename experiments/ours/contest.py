"""Error against memory and against time, and the best method within each budget."""

import pandas as pd
from matplotlib.figure import Figure

from experiments.toolkit import curve, figure, finished, level, look, panel, panels, table

_IDENTITY = look("identity", "δI alone")
_SKLEARN = look("sklearn", "scikit-learn")
_LOOKS = {
    ("ss", "ua2"): look("ss", "SS, uniform+adaptive²"),
    ("modified", "ua2"): look("modified", "modified, uniform+adaptive²"),
    ("standard", "gaussian"): look("standard", "standard, Gaussian sketch"),
    ("qr", "kmeans"): look("qr", "QR, k-means"),
    ("double", "uniform"): look("double", "double Nyström"),
    ("standard", "rpcholesky"): look("rpcholesky", "RPCholesky"),
    ("diagonal", "rpcholesky"): look("diagonal", "RPCholesky with exact diagonal"),
    ("standard", "ridge_leverage"): look("ridge_leverage", "ridge leverage"),
    ("sklearn", "none"): _SKLEARN,
    ("identity", "none"): _IDENTITY,
}
_MATRIX = ["dataset", "kernel.eta"]
_AVERAGED = ["frobenius", "typical_seconds"]
_BUDGETS = (
    *((f"r ≤ {vectors}", "vectors", vectors) for vectors in (20, 80, 320)),
    *((f"{seconds:g} s", "typical_seconds", seconds) for seconds in (0.1, 1)),
)


@figure(
    "fig1",
    "Relative Frobenius error against the numbers stored, as a share of n². Mean of the trials.",
    reads="ours_fig1",
)
def against_memory(rows: pd.DataFrame) -> Figure:
    return _draw(rows.assign(memory=rows["nnz"] / rows["n"] ** 2), "memory", "nnz / n²")


@figure(
    "fig2",
    "The mean relative Frobenius error against the median time to build the approximation.",
    reads="ours_fig2",
)
def against_time(rows: pd.DataFrame) -> Figure:
    return _draw(rows, "typical_seconds", "seconds")


@table(
    "table1",
    "The method with the lowest mean relative Frobenius error within each budget of memory "
    "(r basis vectors) or median time. The exact diagonal stores n further numbers.",
    reads="ours_fig1",
)
def winners(rows: pd.DataFrame) -> pd.DataFrame:
    lines = []
    for (dataset, eta, size), some in _named(finished(rows)).groupby([*_MATRIX, "n"], sort=False):
        points = some.groupby(["name", "vectors"], as_index=False)[_AVERAGED].mean()
        for budget, cost, most in _BUDGETS:
            errors = points[points[cost] <= most].groupby("name")["frobenius"].min().sort_values()
            matrix = {"Data": dataset, "n": size, "η": eta, "Budget": budget}
            lines.append(matrix | _podium(errors))
    return pd.DataFrame(lines)


def _podium(errors: pd.Series) -> dict[str, object]:
    places = ("Best", "Error"), ("Second", "Its error")
    cells = {
        heading: value
        for headings, entry in zip(places, errors.items(), strict=False)
        for heading, value in zip(headings, entry, strict=True)
    }
    return cells | {"scikit-learn's error": errors.get(_SKLEARN.label, float("nan"))}


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    pairs = zip(rows["method"], rows["sampler"], strict=True)
    point = rows.groupby([*_MATRIX, "method", "sampler", "columns"])
    return rows.assign(
        typical_seconds=point["seconds"].transform("median"),  # A first call may load a library.
        name=[_LOOKS[pair].label for pair in pairs],
        vectors=rows["rank"].where(rows["method"].isin(["qr", "double"]), rows["columns"]),
    )


def _draw(rows: pd.DataFrame, cost: str, xlabel: str) -> Figure:
    matrices = _named(rows).groupby(_MATRIX, sort=False)
    canvas, grid = panels(len(matrices), across=rows["kernel.eta"].nunique(), size=(2.6, 2.3))
    for axes, ((dataset, eta), some) in zip(grid, matrices, strict=True):
        done = panel(axes, some, f"{dataset}, η = {eta:g}", xlabel, "relative error")
        for pair, trials in done.groupby(["method", "sampler"], sort=False):
            if _LOOKS[pair] is _IDENTITY:
                level(axes, trials["frobenius"].mean(), _IDENTITY)
            else:
                curve(axes, trials, "frobenius", _LOOKS[pair], x=cost, by="vectors")
        if not done.empty:
            axes.set(xscale="log", yscale="log")
    return canvas
