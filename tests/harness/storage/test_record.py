"""Shipped rows, `recompute`, the record of commands, and folders of an older schema."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from nysbench import harness
from nysbench.harness.storage import store
from nysbench.utils.locations import shipped_results

SHIPPED = [
    "experiment=wang_fig7",
    "dataset=german",
    "method=pbs",
    "columns=[20]",
    "trials=2",
    "output=out",
]


def commands():
    return [yaml.safe_load(it.read_bytes()) for it in sorted(Path("out/_commands").iterdir())]


@pytest.mark.usefixtures("shipped_rows")
def test_shipped_rows_are_copied_and_recompute_replaces_them(snapshot):
    before, plan = snapshot(shipped_results()), harness.plan(overrides=SHIPPED)
    assert (len(plan.pending), len(plan.reused), Path("out").exists()) == (0, 2, False)
    assert set(plan.rows()["status"]) == {"ok"}
    assert len(harness.plan(overrides=SHIPPED, reuse=False).pending) == 2
    harness.run(plan)
    copied = pd.read_parquet("out").set_index("key").sort_index()
    assert (len(copied), len(harness.plan(overrides=SHIPPED).reused)) == (2, 0)

    assert harness.run(harness.plan(overrides=[*SHIPPED, "recompute=true"])).ok == 2
    fresh = pd.read_parquet("out").set_index("key").sort_index()
    shipped = pd.read_parquet(shipped_results(), columns=["key", "created"]).set_index("key")
    pd.testing.assert_series_equal(copied["created"], shipped["created"].loc[copied.index])
    assert (fresh["created"].notna() & (fresh["created"] != copied["created"])).all()
    pd.testing.assert_series_equal(fresh["frobenius"], copied["frobenius"], rtol=1e-4)
    assert snapshot(shipped_results()) == before


def test_recompute_resumes_after_an_interruption_and_starts_again_after_its_end(cli, moody):
    moody.path.write_text(moody.path.read_text().replace("ZeroDivisionError", "KeyboardInterrupt"))
    words = [*moody.words, "recompute=true"]
    cli(*moody.words)
    moody.order("raise-10")
    assert cli(*words).status == 130
    assert len(pd.read_parquet("out")) == 8
    moody.relent()
    assert "5 of 8 trials pending" in cli(*words).err
    assert "8 of 8 trials pending" in cli(*words).err


def test_the_folder_keeps_each_command_with_its_resolved_config(cli, moody):
    words = [*moody.words, "+c=5", "columns=[${c}]"]
    for _ in range(2):
        cli(*words)
    cli("-m", *moody.words, "seed=1,2")
    first, second = commands()
    assert (first["words"], first["config"]["columns"]) == (words, [5])
    assert first["config"]["kernel"]["bandwidth"] == 1
    assert second["config"]["seed"] == [1, 2]
    rows = pd.read_parquet("out").query("columns == 5")
    assert rows["created"].between(first["started"], first["finished"]).all()
    assert first["plugins"]["sampler=moody"] in rows["plugins"].iloc[0]


def test_a_damaged_record_is_ignored_with_a_warning(cli, small):
    cli(*small)
    next(Path("out/_commands").iterdir()).write_text("[not, a, command]")
    status, _, err = cli(*small)
    assert (status, "is damaged" in err) == (0, True)


def test_new_rows_mix_with_those_of_schema_1(cli, small):
    shutil.copytree(Path(__file__).parent / "fixtures/schema_1", "out")
    (old,) = Path("out").glob("*.parquet")
    before = pd.read_parquet(old.rename("out/a_first-00000000.parquet"))
    assert cli(*small).status == 0
    rows = pd.read_parquet("out")
    assert rows.groupby("schema_version")["created"].count().to_dict() == {1: 0, 2: 4}
    pd.testing.assert_frame_equal(rows.query("schema_version == 1")[before.columns], before)
    assert len(harness.read("out")) == 6 + 4


@pytest.mark.slow
def test_the_manuals_recipe_averages_only_the_trials_of_one_case():
    rows = harness.read(shipped_results())
    assert len(rows) == (store.read(shipped_results())["status"].to_pandas() == "ok").sum()
    points = rows.groupby(["matrix", "curve", "columns", "size"], dropna=False)
    settings = ["digest", "kernel", "eta", "precision", "task", "method", "sampler", "rank"]
    assert points[settings].nunique().max().max() == 1
    assert (points["bandwidth"].max() / points["bandwidth"].min()).max() < 1.001
