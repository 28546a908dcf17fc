"""`experiment=leaderboard`, with entrants whose places are known."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nysbench
from nysbench import NysbenchError, harness
from nysbench.core.registry import METHODS, SAMPLERS
from nysbench.report import leaderboard

PLUGIN = """
import numpy as np
import nysbench

@nysbench.sampler("uniform_again")
def uniform_again(matrix, columns, rng):
    return rng.choice(matrix.size, columns, replace=False)

@nysbench.sampler("first_sorted", points=True)
def first_sorted(matrix, columns):
    return np.argsort(matrix.geometry.points[:, 0], kind="stable")[:columns]
"""
RIVALS = ["dataset=smile,network", "sampler=uniform,kmeans", "columns=[20]", "trials=2"]
SMALL = ["dataset.subsample=200", "output=out"]


def board(*words):
    plan = harness.plan("leaderboard", overrides=[*SMALL, *words])
    harness.run(plan)
    return leaderboard.rank(plan.rows(), "A title")


@pytest.mark.slow
@pytest.mark.usefixtures("shipped_rows")
def test_uniform_ties_with_itself_and_beats_the_first_columns_of_sorted_data(real_cli, write):
    words = f"plugins=[{write('mine.py', PLUGIN)}]", "add.sampler=[uniform_again,first_sorted]"
    status, out, err = real_cli("experiment=leaderboard", *words, "output=out")
    assert (status, re.match(r"\d+", err)[0]) == (0, str(2 * 360 - 2 * 30))
    pairs = pd.read_csv("out/_reports/leaderboard_pairs.csv").query("rival == 'uniform'")
    records = pairs.set_index("entry")[["wins", "ties", "losses"]]
    assert records.loc["uniform_again"].tolist() == [0, 12, 0]
    assert records.loc["first_sorted", "losses"] > 6
    table = pd.read_csv("out/_reports/leaderboard.csv").set_index("entry")
    assert table.loc["first_sorted", "rank"] > table.loc["uniform", "rank"]
    assert table.loc["first_sorted", "matrices_run"] == 10
    assert f"first_sorted is ranked {table.loc['first_sorted', 'rank']} of {len(table)}" in out
    for suffix in "tex", "pdf", "html":
        assert Path(f"out/_reports/leaderboard.{suffix}").stat().st_size > 1000


@pytest.mark.slow
@pytest.mark.usefixtures("shipped_rows")
def test_the_shipped_rows_hold_every_built_in_on_the_small_suite():
    plan = harness.plan("leaderboard", output="out")
    assert not plan.pending, f"{plan.summary()}: run `python -m experiments ours/leaderboard`"
    entries = leaderboard.rank(plan.rows(), "").standings.groupby("track")["entry"].agg(set)
    assert entries["samplers"] == set(SAMPLERS) - {"indices", "landmarks"}
    assert entries["methods"] == entries["preconditioners"] == {*METHODS, "pbs", "ss_pbs"}


def test_two_suites_in_one_command_are_both_run_and_ranked_apart(real_cli):
    few = "dataset=german experiment.tracks=samplers sampler=uniform,greedy columns=[20] trials=1"
    both = "experiment=leaderboard,leaderboard_large"
    assert real_cli("-m", both, *few.split(), *SMALL).status == 0
    for suite, matrices in ("small", 1), ("large", 2):  # the large suite has German at two η
        table = pd.read_csv(f"out/_reports/leaderboard_{suite}.csv")
        assert table["matrices_run"].tolist() == [matrices] * 2


def test_an_experiments_own_runs_are_ranked_with_its_suite(real_cli):
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/more.yaml").write_text(
        "defaults: [leaderboard@_here_, _self_]\n"
        "runs:\n"
        "  - {dataset: smile, kernel.bandwidth: 1, method: standard, sampler: [uniform, greedy],\n"
        "     each: {track: [{label: samplers}], matrix: [{label: mine}]}}\n"
    )
    few = "dataset=smile experiment.tracks=samplers sampler=uniform,greedy columns=[20] trials=1"
    assert real_cli("-m", "--config-dir=conf", "experiment=more", *few.split(), *SMALL).status == 0
    assert pd.read_csv("out/_reports/leaderboard.csv")["matrices_run"].tolist() == [2, 2]


def test_scores_follow_from_the_rows_and_an_entry_that_cannot_run_stays_in():
    standings = board(*RIVALS, "experiment.tracks=samplers").standings.set_index("entry")
    rows = pd.read_parquet("out").query("status == 'ok'")
    means = rows.groupby(["dataset", "sampler"])[["frobenius", "spectral", "trace"]].mean()
    shares = (means.groupby("dataset").transform("min") / means).mean(axis=1)
    expected = 100 * shares.groupby("sampler").sum() / 2
    pd.testing.assert_series_equal(
        standings["score"].sort_index(), expected, check_names=False, check_index=False
    )
    assert standings.loc["kmeans", ["matrices_run", "matrices"]].tolist() == [1, 2]
    assert standings.loc["kmeans", "not_run"].startswith("Graph Laplacian (kmeans needs points")


def test_a_method_is_entered_with_its_best_sampler():
    nysbench.method("mine")(lambda delegate, sketch: delegate("standard"))
    words = "dataset=outliers method=standard sampler=uniform,nuclear trials=1 size=[0.2]"
    found = board(*words.split(), "add.method=mine").standings.set_index(["track", "entry"])
    errors = pd.read_parquet("out").query("task == 'errors'").groupby("sampler")["frobenius"].min()
    assert set(found.index.get_level_values("track")) == {"methods", "preconditioners"}
    assert found.loc["methods", "settings"].tolist() == [errors.idxmin()] * 2
    assert found.loc["methods", "rank"].tolist() == [1, 1]
    assert found.loc["methods", "added"].to_dict() == {"mine": True, "standard": False}


def test_seconds_are_those_of_one_machine_and_retime_adds_a_rival():
    words = [*RIVALS, *SMALL, "experiment.tracks=samplers"]
    harness.run(harness.plan("leaderboard", overrides=words))
    for path in Path("out").glob("*.parquet"):
        pd.read_parquet(path).assign(cpu="another").to_parquet(path)
    plan = harness.plan("leaderboard", overrides=[*words, "experiment.retime=[uniform]"])
    assert {trial.case.sampler.name for trial in plan.pending} == {"uniform"}
    harness.run(plan)
    seconds = leaderboard.rank(plan.rows(), "").standings.set_index("entry")["seconds"]
    assert seconds["uniform"] > 0
    assert np.isnan(seconds["kmeans"])


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("experiment.suite=huge", "choose from large, small"),
        ("experiment.tracks=sampler", "did you mean samplers"),
        ("experiment.retime=[unifrom]", "did you mean uniform"),
        ("experiment.tracks=methods add.sampler=greedy", "put that in the tracks"),
    ],
)
def test_bad_options_are_refused(words, said):
    with pytest.raises(NysbenchError, match=said):
        harness.plan("leaderboard", overrides=words.split())
