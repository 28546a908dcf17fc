"""Evaluating one paper's items into its folder, which ends with `findings.json`.

The report is joined from those files, so a paper can be redrawn, or fail, on its own.
"""

import json
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TypedDict

import pandas as pd

from nysbench.report import tables
from nysbench.report.files import write
from nysbench.report.machines import MACHINE, with_times
from nysbench.report.rows import NotRunError

from ..results import Results
from ..toolkit.items import Cause, Claim, Comparison, Erratum, Item, Page, Paper, Plot, Table
from ..toolkit.judging import Exceptional
from . import agreement, images, reruns

VERDICTS = ("replicated", "deviates", "inconclusive", "not run")
REPLICATED, DEVIATES, INCONCLUSIVE, NOT_RUN = VERDICTS
CONFIRMED, UNCONFIRMED = "confirmed", "not confirmed"
_FILE = "findings.json"
_BROKEN = "its code raised an error"

Complain = Callable[[str, Exception], None]
"""Takes the name of an item that failed, and what it raised."""


class Findings(TypedDict):
    """A paper's part of the report."""

    name: str
    title: str
    citation: str
    about: str
    matched: list[str]
    apart: str
    claims: list[dict[str, str]]
    errata: list[dict[str, str]]
    figures: list[dict[str, str]]
    tables: list[dict[str, str]]
    agreements: list[agreement.Agreement]
    calibrations: list[dict[str, int]]
    causes: list[reruns.Tried]
    machines: list[str]


def make(
    paper: Paper, results: Results, root: Path, drawn: Collection[str], complain: Complain
) -> None:
    """Evaluate every item, but draw only the figures named in `drawn`."""
    maker = _Maker(paper, results, root / paper.name, drawn)
    for item in sorted(paper.items, key=lambda it: isinstance(it, Cause)):  # They need the points.
        try:
            maker.add(item)
        except Exception as error:  # One item's fault must not cost the others.
            complain(f"{paper.name}/{item.title}", error)
            maker.add_missing(item, _BROKEN)
    maker.finish()


def read(root: Path, name: str) -> Findings | None:
    """Return a paper's findings as they were last made, if they were and can be read."""
    try:
        findings: Findings = json.loads((root / name / _FILE).read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return findings


class _Maker:
    def __init__(self, paper: Paper, results: Results, folder: Path, drawn: Collection[str]):
        self.results, self.folder, self.drawn = results, folder, drawn
        self.points: list[pd.DataFrame] = []
        self.measured: dict[str, pd.DataFrame] = {}
        self.machines: set[str] = set()
        earlier = read(folder.parent, paper.name)
        self.earlier = {it["name"]: it for it in earlier["figures"]} if earlier else {}
        self.earlier_agreements = earlier["agreements"] if earlier else []
        self.has_all_points = True
        self.findings = Findings(
            name=paper.name,
            title=paper.title,
            citation=paper.citation,
            about=paper.about,
            matched=list(paper.matched),
            apart=paper.apart,
            claims=[],
            errata=[],
            figures=[],
            tables=[],
            agreements=[],
            calibrations=[],
            causes=[],
            machines=[],
        )

    def add(self, item: Item[object]) -> None:
        if isinstance(item, Plot) and item.name not in self.drawn:
            earlier = self.earlier.get(item.name, {"missing": "not drawn yet"})
            self._note_figure(item, earlier["missing"], earlier.get("remarks", ""))
            return
        rows = self.results.rows(item.reads)
        if isinstance(item, Claim) and item.timed:
            self.machines.update(_machines(rows))
        try:
            self._evaluate(item, rows)
        except NotRunError as reason:
            self.add_missing(item, str(reason))

    def add_missing(self, item: Item[object], reason: str) -> None:
        if isinstance(item, Plot):
            self._note_figure(item, reason)
        elif isinstance(item, Table):
            self._note_table(item, pd.DataFrame({NOT_RUN: [reason]}))
        elif isinstance(item, Claim | Erratum):
            self._note_verdict(item, NOT_RUN, reason)
        elif isinstance(item, Comparison):  # Its points stay in the denominator, as not run.
            self.has_all_points = False
            for it in self.earlier_agreements:
                if (it["figure"], it["kind"]) == (item.name, item.kind):
                    self.findings["agreements"].append(agreement.not_run(it, reason))

    def finish(self) -> None:
        if self.points and self.has_all_points:
            write(self.folder / "points.csv", tables.csv(pd.concat(self.points)))
        self.findings["machines"] = sorted(self.machines)
        write(self.folder / _FILE, json.dumps(self.findings, indent=1, ensure_ascii=False) + "\n")

    def _evaluate(self, item: Item[object], rows: pd.DataFrame) -> None:
        if isinstance(item, Plot):
            self._note_figure(item, "", images.draw(item, rows, self.folder))
        elif isinstance(item, Table):
            self._note_table(item, item.apply(rows))
        elif isinstance(item, Page):
            write(self.folder / f"{item.name}.html", item.apply(rows))
        elif isinstance(item, Claim | Erratum):
            finding = item.apply(rows)
            only = finding.dataset if isinstance(finding, Exceptional) else ""
            self._note_verdict(item, verdict(item, finding.holds), finding.ours, only)
        elif isinstance(item, Cause):
            self.findings["causes"].append(reruns.tried(item, rows, self.measured))
        elif isinstance(item, Comparison):
            points = agreement.measure(item, item.apply(rows))
            self.findings["agreements"].append(agreement.summarise(item, points))
            self.points.append(agreement.listing(item, points))
            self.measured[item.name] = points
            if item.rerun:
                again = self.results.rerun(item.reads, item.rerun).rows()
                self.findings["calibrations"].append(reruns.calibration(item, points, again))

    def _note_figure(self, item: Plot, missing: str, remarks: str = "") -> None:
        entry = {"name": item.name, "caption": item.caption, "remarks": remarks}
        self.findings["figures"].append(entry | {"missing": missing})

    def _note_table(self, item: Table, frame: pd.DataFrame) -> None:
        text = tables.save(frame, item.caption, self.folder / item.name)
        self.findings["tables"].append({"name": item.name, "caption": item.caption, "text": text})

    def _note_verdict(self, item: Claim | Erratum, verdict: str, ours: str, only: str = "") -> None:
        headline = "yes" if item.headline else ""
        outcome = {"ours": ours, "verdict": verdict, "only": only, "headline": headline}
        if isinstance(item, Claim):
            said = {"statement": item.statement, "published": item.published}
            if item.curves:
                said["published"] += f". Their curves: {item.function(item.curves()).ours}"
            outcome["note"] = f"{item.unstated} {item.note}".strip() if verdict != NOT_RUN else ""
            self.findings["claims"].append(said | outcome)
        else:
            said = {"printed": item.printed, "correction": item.correction}
            self.findings["errata"].append(said | outcome)


def verdict(item: Claim | Erratum, holds: bool | None) -> str:
    """Name a finding."""
    if holds is None:
        return INCONCLUSIVE
    if isinstance(item, Erratum):
        return CONFIRMED if holds else UNCONFIRMED
    return REPLICATED if holds else DEVIATES


def _machines(rows: pd.DataFrame) -> list[str]:
    machines = rows.loc[with_times(rows), MACHINE].drop_duplicates().itertuples(index=False)
    return [f"{cpu}; {blas}; threads: {threads:.0f}" for cpu, blas, threads in machines]
