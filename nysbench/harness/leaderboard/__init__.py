"""`experiment=leaderboard`: its runs, and the report that ranks them."""

from typing import TYPE_CHECKING

from nysbench.harness.leaderboard.entries import blocks, recomputes
from nysbench.harness.leaderboard.suites import SUITES

if TYPE_CHECKING:
    from pandas import DataFrame
    from rich.console import Console

    from nysbench.harness.planning.plan import Plan

__all__ = ["blocks", "recomputes", "report"]


def report(plan: "Plan", rows: "DataFrame", console: "Console") -> None:
    """Print each track's ranking, and save it as CSV, LaTeX, PDF and a page."""
    from nysbench.report import leaderboard  # Planning need not load matplotlib.

    rows = rows[rows["track"].notna()]
    suites = rows["suite"].fillna(plan.options["suite"])  # An experiment's own runs name none.
    for suite, some in rows.groupby(suites, sort=False):
        if not (some["status"] == "ok").any():
            console.print("nothing to rank: no trial has finished")
            continue
        title = f"Suite {suite}, version {SUITES[str(suite)].version}"
        if changed := plan.report.overridden:
            title += f", with other settings: {', '.join(changed)}"
        board = leaderboard.rank(some, title)
        leaderboard.show(board, console)
        console.print(f"\nrows:  {plan.output}", soft_wrap=True)
        name = "leaderboard" if len(some) == len(rows) else f"leaderboard_{suite}"
        for what, path in leaderboard.save(board, plan.output / "_reports" / name).items():
            console.print(f"{what + ':':<6} {path}", soft_wrap=True)
