"""The table that ends a run, on the screen and as CSV."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from nysbench.harness.report.summary import measures

_MOST_LINES = 120
_MOST_MEASURES = 6
_TEXT = ("matrix", "curve")


def print_tables(summary: pd.DataFrame, console: Console) -> None:
    """Print a table for each matrix."""
    for title, points in summary.head(_MOST_LINES).groupby("matrix", sort=False):
        console.print(f"\n{title}", style="bold", soft_wrap=True)
        console.print(_table(points))
    console.print("\nmean ± deviation (minimum) over the trials; errors are ‖K − K̃‖ / ‖K‖")
    if len(summary) > _MOST_LINES:
        console.print(f"{len(summary) - _MOST_LINES:,} more lines are in the saved table")


def save_table(summary: pd.DataFrame, path: Path) -> None:
    """Write the summary, with an apostrophe before text that a spreadsheet would calculate."""
    text = {name: summary[name].str.replace(r"^(?=[=+\-@])", "'", regex=True) for name in _TEXT}
    summary.assign(**text).dropna(axis="columns", how="all").to_csv(path, index=False)


def _table(points: pd.DataFrame) -> Table:
    names = measures(points)[:_MOST_MEASURES]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("method + sampler", overflow="fold")
    for header in ("columns", *names, "seconds"):
        table.add_column(header, justify="right", overflow="fold")
    for point in points.to_dict("records"):
        spreads = (_spread(point, name) for name in names)
        columns, seconds = _number(point["columns"], ".0f"), _number(point["seconds"], ".3g")
        table.add_row(point["curve"], columns, *spreads, seconds)
    for rank, some in points.groupby("rank"):
        best = some.reindex(columns=[f"{name} best" for name in names]).min()
        if best.notna().any():
            table.add_row(f"best rank {rank:.0f}", "", *map(_number, best), "", style="dim")
    return table


def _spread(point: Mapping[str, Any], name: str) -> str:
    mean, deviation, least = (point[f"{name} {statistic}"] for statistic in ("mean", "std", "min"))
    if pd.isna(deviation):
        return _number(mean)
    style = ".4f" if 0.01 <= abs(mean) < 10 else ".2g"
    return f"{_number(mean)}±{deviation:{style}} ({_number(least)})"


def _number(value: float, style: str = "") -> str:
    if pd.isna(value):
        return ""
    return format(value, style or (".4f" if 0.01 <= abs(value) < 10 else ".3g"))
