"""Our own comparison, across the papers."""

from ..toolkit import Paper
from . import leaderboard

PAPER = Paper(
    "ours",
    "Across the papers",
    "The leaderboard: every sampler, method and preconditioner on two suites of matrices.",
    modules=(leaderboard,),
    about="The [manual](../docs/leaderboard.md) describes the suites, the tracks and the columns.",
)
