"""An added curve appears in a paper's figure, and changes none of the paper's own."""

import numpy as np
import pandas as pd
import pytest

from experiments import figures, papers
from experiments.toolkit.items import Plot
from nysbench import harness
from nysbench.report.plotting import ADDED, PUBLISHED

pytestmark = pytest.mark.usefixtures("shipped_rows")

# The tasks of Wang's three build no approximation, and the leaderboard has its own tests.
OTHERS = {"wang_fig1", "wang_fig2", "wang_fig3", "leaderboard", "leaderboard_large"}
PLOTS = [it for name in papers.NAMES for it in papers.load(name).items if isinstance(it, Plot)]
EXPERIMENTS = sorted({it.reads[0] for it in PLOTS} - OTHERS)


def with_newcomer(experiment, folder, *words):
    """Return an experiment's rows. An added trial borrows the numbers of one on its matrix."""
    rows = harness.fetch(experiment, output=folder, overrides=words, reuse=True)
    ours = rows[(rows["status"] == "ok") & rows["added"].isna() & rows["columns"].notna()]
    numbers = ours.filter(regex=r"^(frobenius|spectral|trace|seconds|nnz|values\.(?!draws))")
    typical = numbers.astype(float).groupby(ours["dataset"]).median()
    is_new = rows["added"].notna() & rows["dataset"].isin(typical.index)
    rows.loc[is_new, typical.columns] = typical.loc[rows.loc[is_new, "dataset"]].to_numpy()
    rows.loc[is_new, ["status", "cpu", "blas", "threads", "concurrency"]] = "ok", "new", "b", 2, 1
    return rows.assign(added=pd.Categorical(rows["added"]))


def lines(canvas, *kinds):
    return [[it for it in axes.get_lines() if it.get_gid() in kinds] for axes in canvas.axes]


def check(plot, rows):
    both, ours = (figures.figure(plot, it, True) for it in (rows, rows[rows["added"].isna()]))
    assert any(lines(both, ADDED))
    assert len(both.axes) == len(ours.axes)
    for after, before in zip(lines(both, None), lines(ours, None), strict=True):
        assert [it.get_label() for it in after if it.get_label()[:1] != "_"] == [
            it.get_label() for it in before if it.get_label()[:1] != "_"
        ]
        for new, old in zip(after, before, strict=True):
            np.testing.assert_array_equal(new.get_xydata(), old.get_xydata())
    return both


@pytest.mark.slow
@pytest.mark.parametrize("word", ["add.sampler=greedy", "add.method=fast_spsd"])
@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_every_figure_that_compares_approximations_takes_a_newcomer(experiment, word, tmp_path):
    rows = with_newcomer(experiment, tmp_path, word)
    plots = [it for it in figures.items_of(experiment).values() if isinstance(it, Plot)]
    assert plots
    for plot in plots:
        check(plot, rows)


def test_a_timed_panel_keeps_a_newcomer_of_another_machine_and_says_so(tmp_path):
    rows = with_newcomer("wang_fig8", tmp_path, "dataset=german", "add.method=fast_spsd")
    (axes,) = check(figures.items_of("wang_fig8")["wang_fig8"], rows).axes
    assert axes.get_title().endswith("times from 2 machines")


@pytest.mark.parametrize(
    ("word", "is_shown"), [("trials=2", True), ("kernel.bandwidth=1", False), ("rank=5", False)]
)
def test_published_points_stand_only_beside_the_papers_settings(word, is_shown, tmp_path):
    words = ["dataset=letters", "columns=[400]"]
    plan = harness.plan("wang_fig4", output=tmp_path, overrides=[*words, word])
    rows = harness.fetch("wang_fig4", output=tmp_path, overrides=words, reuse=True)
    plot = figures.items_of("wang_fig4")["wang_fig4"]
    canvas = figures.figure(plot, rows, plan.report.as_published)
    assert any(lines(canvas, PUBLISHED)) == is_shown
    assert ("published points are left out" in canvas.get_label()) != is_shown
