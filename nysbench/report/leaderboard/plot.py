"""A leaderboard's scores with their intervals, beside what each entry costs."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nysbench.report.leaderboard.board import Board
from nysbench.report.leaderboard.text import TRACKS, lines
from nysbench.report.looks import BLUE, added_look
from nysbench.report.plotting import plain

_BESIDE = ["ran on", "entries", "passes"]


def draw(board: Board) -> Figure:
    """Draw a panel for each track, with a line for each entry."""
    tracks = board.tracks()
    height = 1.2 + 0.17 * max(map(len, tracks.values()))
    canvas = Figure((5.7 * len(tracks), height), layout="constrained")
    canvas.suptitle(plain(textwrap.fill(board.title, 70 * len(tracks))), size=9)
    panels = canvas.subfigures(1, len(tracks), squeeze=False, wspace=0.04)[0]
    for panel, (track, standings) in zip(panels, tracks.items(), strict=True):
        panel.suptitle(textwrap.fill(TRACKS.get(track, track), 80), size=8)
        axes, beside = panel.subplots(1, 2, width_ratios=[1, 1])
        _scores(axes, standings)
        _costs(beside, standings)
    return canvas


def _scores(axes: Axes, standings: pd.DataFrame) -> None:
    places = range(len(standings))
    colours = [added_look(0, "").colour if it else BLUE for it in standings["added"]]
    axes.hlines(places, standings["score_low"], standings["score_high"], colours, alpha=0.5)
    axes.scatter(standings["score"], places, 14, colours, zorder=3, clip_on=False)
    names = standings["entry"] + (" (" + standings["settings"] + ")").replace(" ()", "")
    axes.set_yticks(places, map(plain, names))
    for label, is_added, colour in zip(
        axes.get_yticklabels(), standings["added"], colours, strict=True
    ):
        if is_added:
            label.set(weight="bold", color=colour)
    axes.set(xlim=(0, 100), ylim=(len(places) - 0.5, -1.5), xlabel="score, with its 95% interval")


def _costs(axes: Axes, standings: pd.DataFrame) -> None:
    cells = lines(standings).filter(_BESIDE)
    for column, name in enumerate(cells, 1):
        for place, cell in enumerate([name, *cells[name]], -1):
            axes.text(column, place, cell, ha="right", va="center", size=7)
    axes.set(xlim=(0.1, len(_BESIDE)), ylim=(len(cells) - 0.5, -1.5))
    axes.set_axis_off()
