"""What a run stores, shows and resumes."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from scipy.spatial.distance import cdist

import nysbench
from nysbench import datasets, harness
from nysbench.harness import running
from nysbench.harness.executors.shares import split_jobs
from nysbench.harness.planning import estimate
from nysbench.harness.report import progress
from nysbench.harness.storage import schema, store
from nysbench.harness.trial import compute

ERRORS = ["frobenius", "spectral", "trace"]
DOCS = Path(__file__).resolve().parents[2] / "docs"


def rbf(points):
    return np.exp(-cdist(points, points, "sqeuclidean") / 2)


def norms(matrix):
    return np.array([np.linalg.norm(matrix, order) for order in ("fro", 2, "nuc")])


def errors_in(folder):
    return pd.read_parquet(folder).sort_values(["method", "columns", "trial"])[ERRORS].to_numpy()


def test_the_default_run_is_2k_4k_and_6k_columns_of_letters_three_times():
    rows = harness.plan().rows()
    assert rows.groupby(["dataset", "method", "sampler", "rank", "columns"]).size().to_dict() == {
        ("letters", "ss", "ua2", 150, columns): 3 for columns in (300, 600, 900)
    }
    assert set(rows["kernel.eta"]) == {0.5}


def test_a_row_holds_the_errors_that_its_seed_gives(cli, small, points):
    assert cli(*small).status == 0
    whole, rows = rbf(points), pd.read_parquet("out")
    tail = np.diag(np.linalg.eigvalsh(whole)[:-3])
    assert len(rows) == 4
    for row in rows.to_dict("records"):
        settings = {name: row[name] for name in ("method", "sampler", "columns", "rank", "seed")}
        residual = whole - nysbench.approximate(whole, **settings).to_dense()
        np.testing.assert_allclose([row[it] for it in ERRORS], norms(residual) / norms(whole))
        best = [row[f"{it}_best"] for it in ERRORS]
        np.testing.assert_allclose(best, norms(tail) / norms(whole))
        assert row["seconds"] == pytest.approx(sum(row[f"seconds_{it}"] for it in schema.STAGES))
    assert rows[["kernel_entries", "nnz", "versions", "threads", "cpu"]].notna().all(axis=None)


def test_the_samplers_of_a_trial_are_measured_on_the_same_rows(cli, small, monkeypatch):
    samples, distances = [], nysbench.Approximation.row_distances

    def spy(self, matrix, rows):
        samples.append(tuple(rows))
        return distances(self, matrix, rows)

    monkeypatch.setattr(nysbench.Approximation, "row_distances", spy)
    assert cli("-m", *small, "sampler=uniform,rpcholesky", "sample_rows=10").status == 0
    assert list(Counter(samples).values()) == [4, 4]  # two trials, of two samplers at two sizes


def test_a_logarithmic_axis_is_labelled_with_plain_numbers(real_cli, monkeypatch):
    figures, save = [], Figure.savefig

    def save_and_read(figure, *arguments, **options):
        save(figure, *arguments, **options)
        figures.append([(it.get_yscale(), it.get_yticklabels(which="both")) for it in figure.axes])

    monkeypatch.setattr(Figure, "savefig", save_and_read)
    words = "dataset=flat_tail dataset.size=100 dataset.tail=1e-6 method=standard sampler=uniform"
    assert real_cli(*words.split(), "columns=[1,2,4,10,20]", "rank=2", "output=out").status == 0
    for scale, labels in figures[0]:
        ticks = [(it.get_text(), it.get_position()[1]) for it in labels if it.get_text()]
        assert (scale, len(ticks) >= 2) == ("log", True)
        assert all(float(text.replace("−", "-")) == pytest.approx(at) for text, at in ticks)


def test_a_run_prints_its_statistics_and_says_where_its_plot_is(real_cli, small):
    status, out, _ = real_cli(*small)
    rows = pd.read_parquet("out")
    errors = rows.query("columns == 12")["frobenius"]
    assert status == 0
    assert f"{errors.mean():.4f}±{errors.std():.4f} ({errors.min():.4f})" in out
    assert re.search(rf"best rank 3 +{rows['frobenius_best'][0]:.4f}", out)
    assert Path(re.search(r"plot: +(.+)", out)[1]).read_bytes().startswith(b"\x89PNG")
    assert len(pd.read_csv(re.search(r"table: (.+)", out)[1])) == 2
    assert [path.name for path in Path().iterdir()] == ["out"]


def test_every_column_is_documented():
    text = (DOCS / "results.md").read_text(encoding="utf-8")
    assert [name for name in schema.SCHEMA.names if f"`{name}`" not in text] == []


def test_methods_in_another_order_recompute_nothing(cli, moody):
    cli("-m", *moody.words, "method=standard,modified")
    before, calls = pd.read_parquet("out"), moody.calls()
    assert len(calls) == len(before) / 2  # The two methods share each sketch.
    assert cli("-m", *moody.words, "method=modified,standard")[::2] == (0, "")
    assert moody.calls() == calls
    pd.testing.assert_frame_equal(pd.read_parquet("out"), before)


def test_a_sweep_in_pieces_gives_the_rows_of_one_in_one_go(cli, small, same_rows):
    cli("-m", *small, "method=standard,modified,ss", "output=whole")
    cli(*small, "method=ss", "columns=[12]", "trials=1")
    cli(*small, "method=standard")
    cli("-m", *small, "method=ss,modified")
    same_rows("out", "whole")


def test_a_finished_sweep_needs_no_data(cli, small, tmp_path, monkeypatch):
    shipped = "dataset=german", "dataset.subsample=50", "output=out"
    first, second = cli("-m", *small, "method=standard,ss"), cli(*shipped)
    (tmp_path / "points.npy").unlink()
    monkeypatch.delattr(datasets, "load")
    assert cli("-m", *small, "method=standard,ss")[:2] == (0, first.out)
    assert cli(*shipped)[:2] == (0, second.out)


@pytest.mark.parametrize(
    "change",
    ["seed=1", "rank=4", "kernel.bandwidth=2", "method.shift=exact", "repeats=2", "best=false"],
)
def test_another_setting_is_another_trial(small, change):
    before, after = (harness.plan(overrides=[*small, *words]) for words in ([], [change]))
    assert {trial.key for trial in before.trials}.isdisjoint(trial.key for trial in after.trials)


def test_new_data_an_edited_plugin_or_new_numerics_are_computed_again(moody, points, monkeypatch):
    def computed():
        return harness.run(harness.plan(overrides=[*moody.words, "columns=[4]"])).ok

    assert (computed(), computed()) == (2, 0)
    np.save(moody.path.with_name("points.npy"), 2 * points)
    assert computed() == 2
    moody.path.write_text(moody.path.read_text() + "# edited\n")
    assert computed() == 2
    monkeypatch.setattr(nysbench, "REVISION", nysbench.REVISION + 1)
    assert (computed(), computed()) == (2, 0)


def test_a_bandwidth_is_calibrated_once_for_all_output_folders(cli, small, points, monkeypatch):
    words = *small, "kernel.bandwidth=null", "kernel.eta=0.9"
    cli(*words)
    monkeypatch.delattr(nysbench, "calibrate")
    assert cli(*words, "output=again").status == 0
    (bandwidth,) = {*pd.read_parquet("out")["bandwidth"], *pd.read_parquet("again")["bandwidth"]}
    squares = np.linalg.eigvalsh(rbf(points / bandwidth)) ** 2
    assert squares[-6:].sum() / squares.sum() == pytest.approx(0.9, abs=1e-3)


@pytest.mark.parametrize("form", ["matrix", "sparse points", "streamed"])
def test_the_same_data_in_another_form_gives_the_same_errors(cli, small, points, tmp_path, form):
    np.save(tmp_path / "whole.npy", rbf(points))
    sparse.save_npz(tmp_path / "points.npz", sparse.csr_array(points))
    others = [word for word in small if not word.startswith("kernel")]
    words = {
        "matrix": [*others, f"dataset.path={tmp_path / 'whole.npy'}", "dataset.kind=matrix"],
        "sparse points": [*small, f"dataset.path={tmp_path / 'points.npz'}"],
        "streamed": [*small, "memory=120kB"],
    }[form]
    sweep = "-m", "method=standard,ss", "norms=[frobenius]", "best=false"
    assert cli(*sweep, *small).status == cli(*sweep, *words, "output=other").status == 0
    np.testing.assert_allclose(errors_in("other"), errors_in("out"))
    assert set(pd.read_parquet("other")["storage"]) == {form if form == "streamed" else "held"}


@pytest.mark.parametrize("given", ["indices", "landmarks"])
def test_the_users_own_choice_is_used_under_any_seed(cli, small, points, given):
    chosen = points[[0, 5, 7]] if given == "indices" else np.eye(3) * 2
    option = "indices=[0,5,7]" if given == "indices" else "points=[[2,0,0],[0,2,0],[0,0,2]]"
    words = [word for word in small if not word.startswith("columns")]
    cli("-m", *words, "method=standard", f"sampler={given}", f"sampler.{option}", "seed=0,1")
    whole, columns = rbf(points), np.exp(-cdist(points, chosen, "sqeuclidean") / 2)
    residual = whole - columns @ np.linalg.solve(rbf(chosen), columns.T)
    np.testing.assert_allclose(errors_in("out"), [norms(residual) / norms(whole)] * 4)
    assert set(pd.read_parquet("out")["columns"]) == {3}


def test_errors_measured_together_equal_those_measured_alone(cli, small, same_rows, monkeypatch):
    sweep = "-m", *small, "method=standard,ss"
    cli(*sweep, "output=alone")
    monkeypatch.setattr(compute, "_BATCH_ABOVE", 0)
    monkeypatch.setattr(compute, "_BATCH_TRIALS", 3)
    cli(*sweep)
    same_rows("out", "alone")


def test_a_run_on_panels_stores_its_rows_and_moves_its_count_as_it_goes(monkeypatch):
    np.save("x.npy", np.random.default_rng(0).uniform(0, 200, (2100, 2)))
    words = "dataset=file dataset.path=x.npy kernel.bandwidth=2 rank=5 best=false"
    seen, say = [], progress.Display.say

    def watch(display, text):
        say(display, text)
        if "building" in text:  # What would be left, were the run killed during this trial?
            stored = len(store.read(Path("out"))) if Path("out").is_dir() else 0
            seen.append((stored, int(re.search(r"(\d) of 9 trials done", display.status())[1])))

    monkeypatch.setattr(progress.Display, "say", watch)
    harness.run(harness.plan(output="out", overrides=words.split()))
    assert seen == [(done, done) for done in (0, 0, 0, 3, 3, 3, 6, 6, 6)]


def test_rows_that_wait_for_a_write_are_stored_on_ctrl_c(cli, moody, monkeypatch):
    monkeypatch.setattr(running, "_EAGER_ROWS", 0)
    monkeypatch.setattr(running, "_PAUSE_SECONDS", np.inf)
    moody.path.write_text(moody.path.read_text().replace("ZeroDivisionError", "KeyboardInterrupt"))
    moody.order("raise-10")
    assert cli(*moody.words).status == 130
    assert sorted(pd.read_parquet("out")["columns"]) == [4, 6, 8]


@pytest.mark.parametrize(
    ("words", "least", "most"),  # K alone takes 1.8 GB.
    [("", 0.6, 1.0), ("panels=false", 2.6, 3.3), ("kernel.eta=0.9", 2.6, 3.3)],
)
def test_a_dry_run_prints_the_plan_and_touches_nothing(cli, words, least, most):
    status, out, _ = cli("dataset=letters", "memory=16GB", "dry_run=true", *words.split())
    plan = re.search(r"9 of 9 trials pending .* roughly \d+ \w+, .* about ([\d.]+) ([GM])B", out)
    assert status == 0
    assert least < float(plan[1]) / (1000 if plan[2] == "M" else 1) < most
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("words", "workers", "sizes"),
    [
        ("kernel.eta=0.5,0.9", 2, [18, 18]),
        ("kernel.eta=0.5,0.7,0.9", 2, [18, 18, 18]),
        ("trials=4", 1, [24]),
        ("trials=4", 2, [12, 12]),
        ("trials=1 columns=[100,101,102,103]", 2, [4, 4]),
        ("trials=1 columns=[100]", 8, [2]),
    ],
)
def test_a_matrix_is_split_only_to_fill_the_workers_and_never_a_sketch(words, workers, sizes):
    plan = harness.plan(overrides=["dataset=dna", "method=standard,ss", *words.split()])
    parts = split_jobs(plan.jobs, workers)
    assert [len(part.trials) for part in parts] == sizes
    assert {trial for part in parts for trial in part.trials} == set(plan.trials)
    sketches = [
        sketch
        for part in parts
        for sketch in {(part.problem.key, it.seed, it.case.columns) for it in part.trials}
    ]
    assert len(sketches) == len(set(sketches))


@pytest.mark.parametrize("memory", ["10MB", "12MB"])
def test_the_plan_counts_k_exactly_when_a_run_holds_it(memory):
    words = "dataset=german kernel.bandwidth=1 columns=20 trials=1 norms=frobenius best=false"
    plan = harness.plan(output="out", overrides=[*words.split(), f"memory={memory}"])
    harness.run(plan)
    is_held = pd.read_parquet("out")["storage"].item() == "held"
    assert (estimate.peak_bytes(plan.jobs[0]) > 8e6) == is_held == (memory == "12MB")
