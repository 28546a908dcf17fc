"""What a paper's package needs to declare and draw its part of the replication."""

from experiments.toolkit.items import (
    Finding,
    Paper,
    claim,
    comparison,
    erratum,
    figure,
    table,
)
from experiments.toolkit.looks import Look, look
from experiments.toolkit.plotting import curve, level, overlay, panel, panels
from experiments.toolkit.rows import NotRunError, finished, need, summarise

__all__ = [
    "Finding",
    "Look",
    "NotRunError",
    "Paper",
    "claim",
    "comparison",
    "curve",
    "erratum",
    "figure",
    "finished",
    "level",
    "look",
    "need",
    "overlay",
    "panel",
    "panels",
    "summarise",
    "table",
]
