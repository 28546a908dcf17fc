import functools
import json
import re
import shutil
from types import SimpleNamespace

import pandas as pd
import pytest

from experiments import papers, timing
from experiments.cli import main
from experiments.toolkit import (
    Finding,
    Paper,
    cause,
    claim,
    comparison,
    curve,
    figure,
    finished,
    look,
    need,
    panel,
    panels,
    summarise,
    table,
)
from experiments.toolkit.points import beside
from nysbench import harness

TINY = """
dataset: [german, mushrooms]
dataset.subsample: 60
kernel.bandwidth: 0.25
method: standard
sampler: uniform
columns: [5, 30]
trials: 2
norms: [frobenius]
"""
README = "before\n<!-- verdicts -->\nold\n<!-- /verdicts -->\nafter\n"


def draw(rows):
    canvas, (axes,) = panels(1)
    curve(axes, panel(axes, rows, "Tiny"), "frobenius", look("standard"))
    return canvas


def falls(rows):
    first, last = summarise(rows, "frobenius")["y"]
    return Finding(last < first, f"{first:.2f} to {last:.2f}")


def compared(rows):
    """One point is met, one is missed, one was not run, and one is on data that nobody has."""
    ours = summarise(rows, "frobenius")["y"].reindex(range(2))
    theirs = pd.DataFrame(
        {
            "dataset": ["german", "german", "german", "snps"],
            "columns": [5, 30, 40, 5],
            "y": [*ours.add([0.01, 99]).fillna(1), 1, 1],
        }
    ).assign(panel="tiny", curve="a", x=lambda it: it["columns"], runs=2, resolution=0.02)
    return beside(
        theirs, rows.drop(columns="dataset.subsample"), "frobenius", ["dataset", "columns"]
    )


def paper(name, *items):
    module = SimpleNamespace(**{f"item{place}": item for place, item in enumerate(items)})
    return Paper(name, name.title(), "A citation.", [module])


def claiming(function, **options):
    return claim("A claim", published="so", reads="tiny", note="A known cause.", **options)(
        function
    )


POINTS = comparison("fig1", reads="tiny", scale="absolute", margin=9, rerun=["dataset=german"])(
    compared
)
PAPERS = {
    "broken": paper("broken", figure("fig1", "Lost.", reads="tiny")(lambda rows: 1 / 0)),
    "good": paper(
        "good",
        figure("fig1", "Errors.", reads="tiny")(draw),
        table("table1", "Sizes.", reads="tiny")(lambda rows: finished(rows)[["n", "columns"]]),
        claiming(falls, headline=True),
        claiming(lambda rows: Finding(not falls(rows).holds, "no")),
        claiming(lambda rows: Finding(False, "no"), unstated="It is not said."),
        claiming(lambda rows: falls(need(rows[rows["dataset"] == "mushrooms"]))),
        POINTS,
        comparison("fig2", reads="tiny", scale="absolute", margin=1e-9, kind="times")(compared),
    ),
}


@pytest.fixture
def root(tmp_path, monkeypatch):
    """A checkout with two small papers, and none of the data that is not shipped."""
    (tmp_path / "conf/experiment").mkdir(parents=True)
    (tmp_path / "conf/experiment/tiny.yaml").write_text(TINY)
    (tmp_path / "README.md").write_text(README)
    monkeypatch.delenv("NYSBENCH_DATA", raising=False)
    monkeypatch.setenv("NYSBENCH_CACHE", str(tmp_path / "cache"))
    plan = functools.partial(harness.plan, config_dir=tmp_path / "conf")
    monkeypatch.setattr(harness, "plan", plan)
    monkeypatch.setattr(papers, "NAMES", tuple(PAPERS))
    monkeypatch.setattr(papers, "load", PAPERS.get)
    return tmp_path


def verdicts(folder):
    claims = json.loads((folder / "good/findings.json").read_bytes())["claims"]
    return [(it["verdict"], it["note"]) for it in claims]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*.*")}


def test_a_run_computes_draws_and_reports(root, capsys):
    assert main(["good"], root) == 0
    assert "4 of 8 trials pending" in capsys.readouterr().err
    assert verdicts(root / "figures") == [
        ("replicated", "A known cause."),
        ("deviates", "A known cause."),
        ("deviates", "It is not said. A known cause."),
        ("not run", ""),
    ]
    report = (root / "figures/README.md").read_text("utf-8")
    assert "(data not available: 1; not part of this profile: 1)" in report
    assert len(pd.read_csv(root / "figures/good/points.csv").query("kind != 'times'")) == 4
    for link in re.findall(r"\]\(([^#)]+)\)", report):
        assert (root / "figures" / link).is_file()

    readme = (root / "README.md").read_text("utf-8")
    assert re.fullmatch(r"before\n<!-- verdicts -->\n.*\n<!-- /verdicts -->\nafter\n", readme, re.S)
    assert "(figures/README.md#good) | 3 | 33% | – | 0% | 33% | 1 of 4 | 2 |" in readme
    assert (
        "| [Good](#good) | 4 | 3 | 1 (33.3%) | – | 0 (0%) | 1 (33.3%) | 1 (33.3%) | 1 (33.3%) |"
        in report
    )
    assert "| Not errors: times | 4 | 3 | 0 (0%) | – | 1 (33.3%) |" in report
    assert "| [Good](#good) | 1 | 2 | 0 | 1 |" in report
    assert "| [Good](#good) | 2 | 0 (0%) | 2 (100%) of 2 | – |" in report
    assert "- **Replicated** (Good). A claim. Ours: " in report

    page = (root / "figures/index.html").read_text("utf-8")
    assert set(re.findall('(?:src|href)="(#good|data:image/png;base64,i|.*?")', page)) == {
        "#good",
        "data:image/png;base64,i",
    }


def test_redrawing_computes_nothing_and_a_deleted_result_comes_back(root, capsys):
    main(["good"], root)
    figures, results = contents(root / "figures"), contents(root / "results")
    shutil.rmtree(root / "figures")
    main(["good"], root)
    assert "0 of 8 trials pending" in capsys.readouterr().err
    assert (contents(root / "figures"), contents(root / "results")) == (figures, results)

    shutil.rmtree(root / "results")
    main(["good"], root)
    assert contents(root / "figures") == figures


def test_without_computing_nothing_is_replicated(root):
    assert main(["good", "--no-compute"], root) == 0
    assert {verdict for verdict, _ in verdicts(root / "figures")} == {"not run"}
    assert not (root / "results").exists()


def test_another_profile_leaves_the_published_files_alone(root):
    assert main(["--profile", "quick", "good/table1"], root) == 0
    assert verdicts(root / "results/quick/_figures")[0][0] == "replicated"
    assert not (root / "results/quick/_figures/good/fig1.png").exists()
    assert len(pd.read_parquet(root / "results/quick")) == 4
    assert [path.name for path in (root / "results").iterdir()] == ["quick"]
    assert not (root / "figures").exists()
    assert (root / "README.md").read_text() == README


def test_a_fault_in_one_paper_fails_the_command_but_not_the_other_paper(root, capsys):
    assert main([], root) == 1
    assert "failed: broken/fig1" in capsys.readouterr().err
    assert (root / "figures/good/fig1.pdf").is_file()
    assert "No figure: its code raised an error" in (root / "figures/README.md").read_text("utf-8")


def test_a_comparison_that_fails_stays_in_the_denominator(root, monkeypatch):
    main(["good"], root)
    readme, points = ((root / it).read_bytes() for it in ("README.md", "figures/good/points.csv"))
    monkeypatch.setitem(compared.__globals__, "beside", None)
    assert main(["good"], root) == 1
    assert "(#good) | 4 | 3 | 0 (0%) | – |" in (root / "figures/README.md").read_text("utf-8")
    assert (root / "README.md").read_bytes() == readme
    assert (root / "figures/good/points.csv").read_bytes() == points


def test_compacting_drops_only_the_rows_that_no_paper_reads(root):
    folder = root / "results/standard"
    harness.run(harness.plan("tiny", output=folder, overrides=["trials=3"], download=False))
    assert main(["--compact"], root) == 0
    assert sorted(pd.read_parquet(folder)["trial"]) == [0, 0, 1, 1]
    assert main(["--compact", "good"], root) == 2


@pytest.mark.parametrize(("name", "said"), [("god", "paper 'god'"), ("good/fig9", "'fig9'")])
def test_an_unknown_name_is_refused_before_any_work(root, capsys, name, said):
    assert main([name], root) == 2
    assert said in capsys.readouterr().err
    assert not (root / "results").exists()


def test_a_cause_is_scored_on_the_points_that_it_was_fitted_to_and_on_the_others(root, monkeypatch):
    def theirs(rows):
        points = pd.DataFrame({"columns": [5, 30], "curve": [*"ab"], "y": 500.0, "runs": 2})
        points = points.assign(dataset="german", panel="tiny", x=1, resolution=0.1)
        return beside(points, rows.drop(columns="dataset.subsample"), "frobenius", ["columns"])

    def recipe(rows):
        return rows.assign(frobenius=rows["frobenius"].mask(rows["columns"] == 5, 500))

    points = comparison("fig1", reads="tiny", scale="absolute", margin=1)(theirs)
    items = (
        cause("Other.", of=[points], reads="tiny", fitted=": a")(recipe),
        points,
        claiming(falls),
    )
    monkeypatch.setitem(PAPERS, "good", paper("good", *items))
    assert main(["good"], root) == 0
    report = (root / "figures/README.md").read_text("utf-8")
    assert "| Figure 1 | yes | 1 | 0, 0, 1 | 1, 0, 0 |" in report
    assert "| Figure 1 | no | 1 | 0, 0, 1 | 0, 0, 1 |" in report
    assert "| [Good](#good) | 2 | 2 | 0 (0%) |" in report


@pytest.mark.parametrize(("probes", "status"), [([1, 2, 2, 2.1], 0), ([1, 2] * 3, 2)])
def test_a_disturbed_matrix_is_timed_again(root, monkeypatch, capsys, probes, status):
    main(["good"], root)
    folder, probes = root / "results/standard", list(probes)
    before = pd.read_parquet(folder).set_index("key")["created"]
    monkeypatch.setattr(timing, "TIMED", ("tiny",))
    monkeypatch.setattr(timing, "probe", lambda: probes.pop(0))
    assert main(["good", "--time"], root) == status
    assert (probes, "disturbed" in capsys.readouterr().err) == ([], True)
    after = pd.read_parquet(folder).set_index("key")
    assert after["created"].gt(before).tolist() == [status == 0] * 4
    if status == 0:
        assert after.sort_values("created")["trial"].tolist() == [0, 0, 1, 1]
        assert main(["good", "--time"], root) == 0  # With no probe left, it times nothing.
