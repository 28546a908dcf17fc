"""Figures 7 to 10: seven models, by their memory and by their time."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from nysbench.report.looks import DASHED
from nysbench.report.plotting import cap, draw_added
from nysbench.report.rows import Statistic

from .. import published
from ..toolkit import comparison, curve, figure, look, overlay, panel_grid, where
from ..toolkit.items import Plot
from ..toolkit.points import along, beside
from . import common
from .common import LINE_11, MEKAS, MODELS, theirs

_LOOKS = {method: look(method, name) for method, name in MODELS.items()} | {
    LINE_11: look("ss_pbs", "SS-PBS with line 11", DASHED, "<"),
    "meka, all rows": look("meka", "MEKA, links from all rows", DASHED, "*"),
    "ss_meka, all rows": look("ss_meka", "SS-PBS+MEKA, links from all rows", DASHED, ">"),
}
_CAPTION = (
    "The models at η = {}: the least error of the trials against {}. Bands span the trials, "
    "except MEKA's, which would fill the frame. The three Nyström methods sample by "
    "uniform+adaptive²."
)
_LACKS = (
    " Only DNA and German have the dashed variants. On Letters, PenDigit, Cpusmall and Mushrooms "
    "the standard profile stops PBS and SS-PBS, which have no published points, at half the range."
)
_MEMORY, _TIME = "the entries that they store", "their mean time"
_NO_SIZE = "plotted against time alone, so its size is unknown"
_NOTES = {
    "MNIST": common.MNIST_NOTE,
    "^(?!MNIST).*: SS-Nyström": (
        "The journal version, whose points these are, calls the initial shift optional and does "
        "not say how it was estimated. We follow the preprint, with l = 4k. Without that shift our "
        "curves lie further off: see the causes."
    ),
    "Mushrooms.*: (standard|modified)": "Mushrooms' file is not shuffled: see the causes.",
    "Letters.*: (standard|modified)": common.LETTERS_NOTE,
    ": MEKA": (
        "MEKA fits the links between clusters on 3k sampled rows of each, which is unstable until "
        "those are nearly all the rows, at c = n/3. Below that its trials differ severalfold, and "
        "so do minima of a few. The published ranks are unknown, so our curve is read between its "
        "points at the published memory."
    ),
    r"SS-PBS\+MEKA": (
        "The paper gives neither the sketch nor the width of the diagonal blocks, and the "
        "journal's “SS + MEKA” may be another model. We take a Gaussian sketch of twice the "
        "block's rank, as MEKA takes twice as many landmarks."
    ),
}


def _draw(number: int, x: str, rows: DataFrame) -> Figure:
    timed = x == "seconds"
    groups, label = common.data_panels(rows), x if timed else "nnz/n²"
    canvas, grid = panel_grid(groups, label, common.ERROR, 3, (2.9, 2.4), timed)
    for axes, done in grid:
        dataset, decay = done[["dataset", "decay"]].iloc[0]
        done = draw_added(axes, done, "frobenius", x=x, statistic="min")
        for name, style in _LOOKS.items():
            ours, points = (where(it, dataset=dataset, curve=name) for it in (done, theirs(number)))
            band = "meka" not in name
            curve(
                axes,
                ours,
                "frobenius",
                style,
                x=x,
                statistic="min",
                band="range" if band else "none",
            )
            overlay(axes, points["x"], points["y"], style)
        axes.set_xscale("log" if timed else "linear")
        cap(axes, 1 if decay == 0.5 else 0.8)
        axes.set_ylim(bottom=0)
        common.draw_identity(axes, rows, dataset)
    return canvas


def model_points(number: int, y: str, statistic: Statistic, rows: DataFrame) -> DataFrame:
    """Compare a figure against memory. The next, against time, repeats it and may add points."""
    rows, points = common.measured(rows), theirs(number)
    by_size = beside(
        points[~points["curve"].isin(MEKAS)], rows, y, ["dataset", "curve", "columns"], statistic
    )
    parts = [by_size.assign(x=by_size["columns"])]
    for (dataset, name), timed in theirs(number + 1).groupby(["dataset", "curve"]):
        known = where(points, dataset=dataset, curve=name)
        if name in MEKAS and len(known):
            parts.append(
                along(known, where(rows, dataset=dataset, curve=name), y, "memory", statistic)
            )
        gaps = timed["y"].map(lambda value, ys=known["y"]: np.log(ys / value).abs().min())
        added = timed.loc[gaps.fillna(1).nlargest(len(timed) - len(known)).index]
        parts.append(added.assign(published=added["y"], reason=_NO_SIZE))
    points = pd.concat(parts)
    return common.with_panels(points).assign(curve=points["curve"].map(MODELS))


def _figure(number: int, eta: float, x: str) -> Plot:
    timed = x == "seconds"
    note = f"{common.TIMED_NOTE} Our adaptive draws are distinct here, so each trial has c columns."
    caption = _CAPTION.format(eta, _TIME if timed else _MEMORY) + (note if timed else _LACKS)
    return figure(f"fig{number}", caption, reads=f"wang_fig{number}")(partial(_draw, number, x))


fig7, fig8 = _figure(7, 0.5, "memory"), _figure(8, 0.5, "seconds")
fig9, fig10 = _figure(9, 0.9, "memory"), _figure(10, 0.9, "seconds")
_compare = partial(
    comparison,
    scale="absolute",
    margin=published.WANG_MARGIN,
    notes=_NOTES,
    rerun=["dataset=mushrooms", "method=standard,modified,ss,meka,ss_meka"],
)
fig7_points = _compare("fig7", reads="wang_fig7")(partial(model_points, 7, "frobenius", "min"))
fig9_points = _compare("fig9", reads="wang_fig9")(partial(model_points, 9, "frobenius", "min"))
