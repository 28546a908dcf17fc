from pathlib import Path

import pandas as pd
import pytest

from nysbench import harness
from nysbench.exceptions import NysbenchError, NysbenchWarning
from nysbench.harness.config.sizes import parse_sizes

CURVES = """
    about: Two panels and two curves
    dataset: german
    dataset.subsample: 100
    trials: 2
    norms: [frobenius]
    columns: [4, 8]
    each:
      panel:
        - {label: narrow, kernel.bandwidth: 0.5}
        - {label: wide, kernel.bandwidth: 2}
    runs:
      - {label: plain, method: [standard, modified], sampler: uniform}
      - {label: exact, method: ss, method.shift: exact, profiles: {quick: {skip: true}}}
"""


@pytest.fixture
def plan(write, tmp_path):
    """Plan the first of some experiments, given as text."""

    def plan(profile="standard", overrides=(), **texts):
        for name, text in texts.items():
            write(f"conf/experiment/{name}.yaml", text)
        return harness.plan(next(iter(texts)), profile, "out", overrides, True, tmp_path / "conf")

    return plan


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (600, [600]),
        ("4k", [28]),
        ("0.07n", [7]),  # 0.07 × 100 is above 7 in floating point
        ("0.5k", [4]),
        ("400..700 by 100", [400, 500, 600, 700]),
        ("2k..6k by 2k", [14, 28, 42]),
        ("20..30 in 4", [20, 24, 27, 30]),
        *((bad, []) for bad in (0, -3, 2.5, True, "k", "5..1 by 1", "1..5 by 0", "1k..9 by 1")),
    ],
)
def test_sizes_are_read_as_the_papers_write_them(text, counts):
    assert [size.count({"k": 7, "n": 100}) for size in parse_sizes(text)] == counts


def test_rows_come_back_with_labels_and_options_before_and_after_the_run(plan):
    before = plan(mine=CURVES).rows()
    assert set(before["status"]) == {"pending"}
    assert before["frobenius"].isna().all()

    assert harness.run(plan(mine=CURVES)).ok == 24
    rows = plan(mine=CURVES).rows()
    assert rows["key"].tolist() == before["key"].tolist()
    assert rows.groupby(["panel", "label", "bandwidth"]).size().to_dict() == {
        ("narrow", "exact", 0.5): 4,
        ("narrow", "plain", 0.5): 8,
        ("wide", "exact", 2.0): 4,
        ("wide", "plain", 2.0): 8,
    }
    exact = rows[rows["label"] == "exact"]
    assert set(exact["method.shift"]) == {"exact"}
    assert (exact["values.initial_shift"] > 0).all()


def test_trials_that_experiments_share_run_once_and_come_back_under_both(plan):
    both = plan(outer=CURVES + "    include: [inner]\n", inner=CURVES)
    assert len(both.trials) == 24
    assert both.rows()["experiment"].value_counts().to_dict() == {"outer": 24, "inner": 24}


def test_experiments_may_include_each_other(plan):
    assert len(plan(one="include: [two]", two=CURVES + "    include: [one]\n").trials) == 24


def test_a_typed_group_selects_runs_and_any_other_key_overrides(plan):
    rows = plan(overrides=["method=modified", "trials=1"], mine=CURVES).rows()
    assert rows[["method", "label"]].value_counts().to_dict() == {("modified", "plain"): 4}
    with pytest.raises(
        NysbenchError, match=r"mine has no runs with dataset=dna: select from german"
    ):
        plan(overrides=["dataset=dna"], mine=CURVES)


def test_a_typed_eta_replaces_an_experiments_bandwidth(plan):
    assert plan(overrides=["kernel.eta=0.7"], mine=CURVES).rows()["bandwidth"].isna().all()


@pytest.mark.parametrize(
    ("profile", "settings", "size", "rank", "columns", "trials"),
    [
        ("paper", "", 15000, 150, list(range(300, 2701, 300)), 10),
        ("standard", "", 15000, 150, [300, 900, 1500, 2100, 2700], 3),
        ("standard", "profiles: {standard: {trials: 7}}", 15000, 150, None, 7),
        ("standard", "dataset: mnist", 60000, 600, [300, 1500, 2700], 1),
        ("quick", "", 1000, 10, [20, 80, 120, 180], 2),
        ("quick", "rank: 20", 1000, 20, [71, 232, 339, 500], 2),
    ],
)
def test_a_profile_thins_the_papers_grid(plan, profile, settings, size, rank, columns, trials):
    rows = plan(profile, mine=f"trials: 10\ncolumns: [300..2700 by 300]\n{settings}").rows()
    assert (set(rows["n"]), set(rows["rank"]), rows["trial"].nunique()) == ({size}, {rank}, trials)
    assert columns in (None, sorted(set(rows["columns"])))


def test_a_profile_does_not_thin_what_an_experiment_keeps(plan):
    part = "trials: 10\ncolumns: ${experiment.constants.grid}\nkeep: [columns]"
    mine = "defaults: [part]\nconstants: {grid: [300..2700 by 300]}"
    rows = plan(mine=mine, part=part).rows()
    assert (rows["columns"].nunique(), rows["trial"].nunique()) == (9, 3)


def test_a_profile_can_drop_a_block(plan):
    assert set(plan("quick", mine=CURVES).rows()["label"]) == {"plain"}


def test_no_profile_writes_to_the_committed_results():
    outputs = {name: harness.plan(profile=name).output.as_posix() for name in ("quick", "standard")}
    assert outputs == {"quick": "results/quick", "standard": "results/runs"}
    assert harness.plan(profile="paper").output.as_posix() == "results/runs"


def test_data_that_is_not_at_hand_is_reported_and_fails_nothing(cli, write, tmp_path, monkeypatch):
    monkeypatch.delenv("NYSBENCH_DATA", raising=False)
    write("conf/experiment/mine.yaml", CURVES.replace("german", "[german, mushrooms]"))
    result = cli("--config-dir", str(tmp_path / "conf"), "experiment=mine", "output=out")
    assert result.status == 0
    assert "24 trials blocked: " in result.err
    assert "mushrooms" in result.err
    assert set(pd.read_parquet("out")["dataset"]) == {"german"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("colums: [4]", "unknown key 'colums'"),
        ("method: [standard, qr]\nmethod.shift: exact", "method.shift is not an option"),
        ("profiles: {quik: {trials: 1}}", "unknown profile 'quik'"),
        ("runs: {method: ss}", "give a list of blocks"),
        ("each: {method: [{label: a}]}", "the name of a column"),
        ("each: {label: [{method: ss}]}\nruns: [{trials: 1}]", "rename each.label"),
        ("output: results/standard", "unknown key 'output'"),
        ("columns: [4", "cannot read"),
        ("", "mine is empty"),
        ("# to do\nabout: Nothing yet", "mine is empty"),
        ("runs: [{method: ss}, {method: []}]", "method is an empty list"),
        ("runs: [{skip: maybe}]", "give true or false"),
        ("profiles: {quick: {runs: [{method: qr}]}}", "move runs out"),
        ("options: [goal]", "give keys with their values"),
        ("hooks: 3", "give a name"),
        ("label: ${rank}", "keys of its own file"),
        ("trials: 5000\ncolumns: [1..1000 by 1]", "5,000,000 trials"),
        ("each: {" + ", ".join(f"a{i}: [{{}}, {{}}]" for i in range(30)) + "}", "824 blocks"),
    ],
)
def test_a_faulty_experiment_is_refused_with_the_cause(plan, text, message):
    with pytest.raises(NysbenchError, match=message):
        plan(mine=text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("dataset.steps: [standardize]", "dataset.steps=[standardize]"),
        ("dataset: {name: german, steps: []}", "dataset.steps=[]"),
        ("dataset.steps: [[], [standardize]]", "dataset.steps=[],[standardize]"),
        ("columns: [[4, 8], [16]]", "columns=[4,8],[16]"),
        ("dataset.path: [train.svm, test.svm]", "dataset=file dataset.path=[train.svm,test.svm]"),
        ("dataset.path: [[train.svm], [test.svm]]", "dataset=file dataset.path=train.svm,test.svm"),
    ],
)
def test_a_list_means_what_it_does_on_the_command_line(plan, text, words):
    for name, size in ("train", 30), ("test", 20):
        Path(f"{name}.svm").write_text("".join(f"1 1:{i} 2:{i % 7}\n" for i in range(size)))
    dataset = "" if "name" in text else f"dataset: {'file' if 'path' in text else 'german'}\n"
    typed = harness.plan(overrides=["dataset=german", *words.split()])
    assert [it.key for it in plan(mine=dataset + text).trials] == [it.key for it in typed.trials]


def test_a_setting_that_no_run_uses_gets_a_warning(plan):
    with pytest.warns(NysbenchWarning, match="power has no effect"):
        plan(mine="method: [best, meka]\npower: 2")


def test_hooks_choose_the_runs_and_replace_the_report(cli, small, write, tmp_path, monkeypatch):
    hooks = """
        def runs(description, options):
            return [{"label": f"n{description.size}", "method": "standard"}]

        def report(plan, rows, console):
            console.print(f"{plan.options['goal']} {set(rows['label'])} {len(rows)}")
    """
    monkeypatch.syspath_prepend(write("modules/my_hooks.py", hooks).parent)
    write("conf/experiment/mine.yaml", "hooks: my_hooks\noptions: {goal: 1}")
    words = "--config-dir", str(tmp_path / "conf"), "experiment=mine", "experiment.goal=7"
    assert cli(*words, *small).out == "7 {'n120'} 4\n"


def test_hooks_that_are_not_installed_are_refused_by_name(plan):
    with pytest.raises(NysbenchError, match=r"hooks=not_installed\.hooks names no module"):
        plan(mine="hooks: not_installed.hooks")


def test_a_task_stores_its_own_numbers_and_ignored_settings_make_no_rows(cli, small, write):
    plugin = """
        from nysbench.harness.trial.task import Outcome, task

        @task("scaled_trace", ignores=("method", "columns", "trials"))
        def scaled_trace(context, *, factor=1.0):
            return Outcome({"scaled": factor * context.matrix.trace(), "nnz": 5, "list": [1, 2]})
    """
    words = [*small, f"plugins=[{write('task.py', plugin)}]", "task=scaled_trace", "task.factor=2"]
    assert "240" in cli("-m", *words, "method=ss,standard").out
    (row,) = harness.fetch([], overrides=words).to_dict("records")
    assert (row["values.scaled"], row["values.list"], row["nnz"]) == (240, [1, 2], 5)
    assert (row["method"], row["sampler"], row["task.factor"]) == ("none", "none", 2)
    assert len(pd.read_parquet("out")) == 1
