"""How far our points lie from the published ones."""

import re
from typing import TypedDict

import numpy as np
import pandas as pd

from experiments.toolkit.items import Comparison, Scale

# Margins are such that some points miss by chance; a family misses if over a tenth of it does.
_SHARE_WITHIN = 0.9


class Family(TypedDict):
    """A family that misses, with the positions of its notes."""

    name: str
    ran: int
    within: int
    worst: str
    notes: list[int]


class Agreement(TypedDict):
    """One comparison, as the report needs it."""

    figure: str
    apart: str | None
    published: int
    ran: int
    within: int
    margin: str
    median: str
    worst: str
    families: list[Family]
    notes: list[str]


def distance(ours: pd.Series, published: pd.Series, scale: Scale) -> pd.Series:
    """Measure on a comparison's scale. A missing value has a missing distance."""
    if scale == "factor":
        return np.maximum(ours / published, published / ours).mask(ours <= 0, np.inf)
    gap = (ours - published).abs()
    return gap if scale == "absolute" else gap / published.abs()


def measure(comparison: Comparison, points: pd.DataFrame) -> pd.DataFrame:
    """Add each point's margin, its distance, and whether the one covers the other."""
    points = points.reset_index(drop=True).astype({"published": float, "ours": float})
    margin = points["margin"] if comparison.margin is None else comparison.margin
    gap = distance(points["ours"], points["published"], comparison.scale)
    within = (gap <= margin).astype("boolean").mask(points["ours"].isna())
    return points.assign(scale=comparison.scale, margin=margin, distance=gap, within=within)


def summarise(comparison: Comparison, points: pd.DataFrame) -> Agreement:
    """Count the measured points, and pair the families that miss with what is known of them."""
    ran, scale = points.dropna(subset="ours"), comparison.scale
    missed = ran.loc[~ran["within"], "family"].unique()
    notes = {
        key: note
        for key, note in comparison.notes.items()
        if any(re.search(key, family) for family in missed)
    }
    families = [
        Family(
            name=name,
            ran=len(some),
            within=int(some["within"].sum()),
            worst=_amount(some["distance"].max(), scale),
            notes=[place for place, key in enumerate(notes) if re.search(key, name)],
        )
        for name, some in ran.groupby("family", sort=False)
        if some["within"].mean() < _SHARE_WITHIN
    ]
    margins = dict.fromkeys(_amount(it, scale) for it in ran["margin"].agg(["min", "max"]))
    return Agreement(
        figure=comparison.name,
        apart=comparison.apart,
        published=len(points),
        ran=len(ran),
        within=int(ran["within"].sum()),
        margin=" to ".join(margins),
        median=_amount(ran["distance"].median(), scale),
        worst=_amount(ran["distance"].max(), scale),
        families=families,
        notes=list(notes.values()),
    )


def _amount(value: float, scale: Scale) -> str:
    if pd.isna(value):
        return "–"
    if scale == "relative":
        return f"{100 * value:,.0f}%" if value >= 0.1 else f"{100 * value:.2g}%"
    return f"{value:.3g}×" if scale == "factor" else f"{value:.2g}"
