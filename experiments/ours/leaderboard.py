"""The leaderboard on both suites."""

from functools import partial

from matplotlib.figure import Figure
from pandas import DataFrame

from nysbench.harness.leaderboard.suites import SUITES
from nysbench.report.leaderboard import Board, plot, rank, text
from nysbench.report.leaderboard.page import html
from nysbench.report.rows import need

from ..toolkit import where
from ..toolkit.items import Page, Plot, Table, figure, page, table
from ..wang.common import MODELS

_SIZE = 0.05
_RIVALS = ["vecchia", "sparse", "low_rank_sparse"]


def _board(suite: str, rows: DataFrame) -> Board:
    return rank(rows, f"Suite {suite}, version {SUITES[suite].version}")


def _scores(suite: str, rows: DataFrame) -> Figure:
    return plot.draw(_board(suite, rows))


def _standings(suite: str, rows: DataFrame) -> DataFrame:
    standings = _board(suite, rows).standings
    return standings.drop(columns=["added", "not_run"]).dropna(axis=1, how="all")


def _curves(suite: str, rows: DataFrame) -> str:
    return html(_board(suite, rows))


def _items(suite: str, name: str, about: str) -> tuple[Plot, Table, Page]:
    caption = (
        f"Every sampler, method and preconditioner on the {suite} suite. {about} "
        f"`make figures` also writes `ours/{name}.html`, with the curves."
    )
    ranks = f"The standings on the {suite} suite."
    return (
        figure(name, caption, reads=name)(partial(_scores, suite)),
        table(f"{name}_ranks", ranks, reads=name)(partial(_standings, suite)),
        page(name, reads=name)(partial(_curves, suite)),
    )


scores, standings, curves = _items("small", "leaderboard", text.RULES)
large_scores, large_standings, large_curves = _items(
    "large", "leaderboard_large", "These are the 14 matrices of Wang, Luo and Zhang."
)


@table(
    "leaderboard_large_errors",
    f"The mean relative Frobenius error in {_SIZE:.0%} of n² numbers, indices included. Wang, Luo "
    "and Zhang's models have their best settings on each matrix, and Vecchia too.",
    reads="leaderboard_large",
)
def against_thresholding(rows: DataFrame) -> DataFrame:
    done = need(where(rows, track="methods", size=_SIZE, method=[*MODELS, *_RIVALS]))
    means = done.groupby(["matrix", "method", "sampler", "options"], sort=False)["frobenius"].mean()
    errors = means.groupby(["matrix", "method"], sort=False).min().unstack(sort=False)
    theirs = errors.reindex(columns=list(MODELS))
    best = DataFrame(
        {
            "Wang's best": theirs.dropna(how="all").idxmin(axis=1).map(MODELS),
            "its error": theirs.min(axis=1),
        }
    )
    return best.join(errors.reindex(columns=_RIVALS)).reset_index()
