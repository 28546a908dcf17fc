"""Panels, curves with their spread, and published points."""

import math
import textwrap
from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from experiments.toolkit.looks import DASH_DOTTED, SOLID, Look
from experiments.toolkit.rows import Band, Statistic, absence, finished, summarise

PUBLISHED = "published"
_MOST_MARKERS = 14


def panels(
    count: int, across: int = 3, size: tuple[float, float] = (2.5, 2.1)
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, row by row. The legend is added when it is saved."""
    across = min(across, count)
    down = math.ceil(count / across)
    canvas = Figure((size[0] * across, size[1] * down), layout="constrained")
    return canvas, [canvas.add_subplot(down, across, place + 1) for place in range(count)]


def panel(
    axes: Axes, rows: pd.DataFrame, title: str, xlabel: str = "", ylabel: str = ""
) -> pd.DataFrame:
    """Title a panel with its n and trials, or say why it is empty. Return the finished trials."""
    done = finished(rows)
    if done.empty:
        axes.set_title(f"{title}\n")
        leave_empty(axes, absence(rows))
    else:
        lacking = ", incomplete" if rows["status"].isin(["pending", "failed"]).any() else ""
        axes.set_title(f"{title}\n{extent(done)}{lacking}")
        axes.set(xlabel=xlabel, ylabel=ylabel)
    return done


def leave_empty(axes: Axes, reason: str) -> None:
    """Grey a panel out, and write the reason in it."""
    axes.set(xticks=[], yticks=[], facecolor="0.96")
    axes.spines[:].set_visible(False)
    text = textwrap.fill(reason, 26)
    axes.text(0.5, 0.5, text, ha="center", va="center", color="0.35", transform=axes.transAxes)


def extent(done: pd.DataFrame) -> str:
    """Say how large the matrices were, and how many trials a point has."""
    # Trials count from 0, so the counts that occur are where their number of rows falls.
    rows = done.drop_duplicates("key")["trial"].value_counts().sort_index()
    counts = rows.index[rows > rows.shift(-1, fill_value=0)] + 1
    trials = "1 trial" if counts.max() == 1 else f"{_span(counts)} trials"
    return f"n = {_span(done['n'])}, {trials}"


def curve(
    axes: Axes,
    rows: pd.DataFrame,
    y: str,
    look: Look,
    *,
    x: str = "columns",
    by: str | Sequence[str] = "columns",
    statistic: Statistic = "mean",
    band: Band = "range",
) -> pd.DataFrame:
    """Draw a statistic of the trials, with their spread as a band. Return the points."""
    points = summarise(rows, y, x=x, by=by, statistic=statistic, band=band)
    if not points.empty:
        low, high = points["low"], points["high"]
        axes.fill_between(points["x"], low, high, color=look.colour, alpha=0.15, linewidth=0)
        axes.plot(
            points["x"],
            points["y"],
            color=look.colour,
            marker=look.marker,
            markevery=math.ceil(len(points) / _MOST_MARKERS),
            linestyle=look.dashes,
            label=look.label,
        )
    return points


def level(axes: Axes, value: float, look: Look) -> None:
    """Draw a horizontal line, such as the best error of a rank, unless the value is missing."""
    if pd.notna(value):
        dashes = DASH_DOTTED if look.dashes == SOLID else look.dashes
        axes.axhline(value, color=look.colour, linestyle=dashes, linewidth=0.9, label=look.label)


def overlay(axes: Axes, x: ArrayLike, y: ArrayLike, look: Look) -> None:
    """Draw published points as hollow markers, behind our curve of the same look."""
    hollow = {"markerfacecolor": "none", "markeredgewidth": 0.6, "markersize": 5, "alpha": 0.7}
    (line,) = axes.plot(x, y, linestyle="none", color=look.colour, marker=look.marker, zorder=1.5)
    line.set(gid=PUBLISHED, **hollow)


def _span(values: pd.Series) -> str:
    return "–".join(f"{value:,.0f}" for value in sorted({values.min(), values.max()}))
