"""Picking out the trials that finished, and gathering them into the points of a curve."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import pandas as pd

Statistic: TypeAlias = Literal["mean", "median", "min", "max"]
Band: TypeAlias = Literal["range", "deviation"]


class NotRunError(Exception):
    """The results that an item needs are not there. The report gives the message as the reason."""


def finished(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the trials that succeeded."""
    return rows[rows["status"] == "ok"]


def need(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the trials that succeeded, and give up on the item if there are none."""
    if (done := finished(rows)).empty:
        raise NotRunError(absence(rows))
    return done


def absence(rows: pd.DataFrame) -> str:
    """Say why trials have no results, in words that are the same on every machine."""
    statuses = set(rows["status"])
    if "failed" in statuses:
        return "the trials failed"
    if "pending" in statuses:
        return "not computed yet"
    if "blocked" in statuses:
        blocked = rows[rows["status"] == "blocked"]
        if blocked["reason"].str.contains("budget").all():
            return "beyond the memory budget"
        return f"data not at hand: {', '.join(blocked['dataset'].unique())}"
    return "does not apply" if statuses else "not part of this profile"


def summarise(
    rows: pd.DataFrame,
    y: str,
    *,
    x: str = "columns",
    by: str | Sequence[str] = "columns",
    statistic: Statistic = "mean",
    band: Band = "range",
) -> pd.DataFrame:
    """Return, for each value of `by`: the mean x, the statistic y, its band and its trials."""
    keys = [by] if isinstance(by, str) else list(by)
    done = finished(rows.reindex(columns=list({"status", *keys, x, y})))
    values = done[keys].assign(x=done[x], y=done[y])
    groups = values.astype({"x": float, "y": float}).dropna(subset="y").groupby(keys, dropna=False)
    points = groups.agg(
        x=("x", "mean"),
        y=("y", statistic),
        low=("y", "min"),
        high=("y", "max"),
        trials=("y", "size"),
        deviation=("y", "std"),
    )
    if band == "deviation":
        spread = points["deviation"].fillna(0)
        points = points.assign(low=points["y"] - spread, high=points["y"] + spread)
    return points.reset_index()
