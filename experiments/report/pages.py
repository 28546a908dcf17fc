"""The replication report, as Markdown."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from experiments.report.agreement import Agreement
from experiments.report.findings import DEVIATES, UNCONFIRMED, VERDICTS, Findings
from experiments.report.tables import markdown

_INTRODUCTION = """\
`make figures` writes this page from stored results: every verdict, distance and number under
"ours" is computed. In the figures, lines are ours, bands span the trials unless a caption says
otherwise, and hollow markers are the published points."""
_TRIAL_RUN = "This is the **{} profile**, not the published one"
_SUBSAMPLED = ": its data is subsampled, so its verdicts say nothing about the papers"


def report(papers: Sequence[Findings], profile: str, links: bool) -> str:
    """Return the whole page. Without `links` it refers to no file but its images."""
    parts = ["# Replication report", _INTRODUCTION]
    if profile != "standard":
        parts.append(f"{_TRIAL_RUN.format(profile)}{_SUBSAMPLED if profile == 'quick' else ''}.")
    parts.append(summary(papers, page=""))
    parts += [f"{_link(it)}: {it['citation']}" for it in papers if not it["claims"]]
    if machines := sorted({machine for paper in papers for machine in paper["machines"]}):
        parts += ["Times were measured on:", "\n".join(f"- {machine}" for machine in machines)]
    parts += [part for paper in papers for part in _paper(paper, links)]
    return "\n\n".join(filter(None, parts)) + "\n"


def summary(papers: Sequence[Findings], page: str) -> str:
    """Count the claims by verdict and the points within their margins, linking into `page`."""
    titled = {_link(paper, page): [paper] for paper in papers if paper["claims"]}
    lines = [_counts(title, some) for title, some in (titled | {"**All**": [*papers]}).items()]
    agreements = [agreement for paper in papers for agreement in paper["agreements"]]
    headings = dict.fromkeys(it["apart"] for it in agreements if it["apart"] and it["ran"])
    apart = [f"- {heading}: {_share(agreements, heading)}" for heading in headings]
    table = markdown(pd.DataFrame(lines))
    return "\n\n".join([table, "Points counted apart:", "\n".join(apart)]) if apart else table


def anchor(heading: str) -> str:
    """Return the fragment that code hosts give a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _link(paper: Findings, page: str = "") -> str:
    return f"[{paper['title']}]({page}#{anchor(paper['title'])})"


def _counts(title: str, papers: Sequence[Findings]) -> dict[str, object]:
    verdicts = Counter(claim["verdict"] for paper in papers for claim in paper["claims"])
    agreements = [agreement for paper in papers for agreement in paper["agreements"]]
    return {
        "Claims of": title,
        **{verdict.capitalize(): verdicts[verdict] for verdict in VERDICTS},
        "Published error points within the margins": _share(agreements, None),
    }


def _share(agreements: Iterable[Agreement], apart: str | None) -> str:
    chosen = [agreement for agreement in agreements if agreement["apart"] == apart]
    within, ran = sum(it["within"] for it in chosen), sum(it["ran"] for it in chosen)
    # Rounded down, so that 89.96% does not read as 90%.
    return f"{within:,} of {ran:,} ({1000 * within // ran / 10:g}%)" if ran else "–"


def _paper(paper: Findings, links: bool) -> Iterator[str]:
    yield from (f"## {paper['title']}", paper["citation"], paper["about"])
    if claims := paper["claims"]:
        names = {"statement": "Claim", "published": "Published", "ours": "Ours"}
        yield from ("### Claims", _verdicts(claims, names))
        yield "\n".join(f"- *{it['statement']}*: {it['note']}" for it in claims if it["note"])
    if errata := paper["errata"]:
        names = {"printed": "Printed", "correction": "Correction", "ours": "Evidence"}
        yield from ("### Errata", _verdicts(errata, names))
    sections = {it["name"]: [*_figure(paper, it, links)] for it in paper["figures"]}
    sections |= {it["name"]: [*_table(paper, it, links)] for it in paper["tables"]}
    for agreement in paper["agreements"]:
        sections.setdefault(agreement["figure"], []).extend(_agreement(agreement))
    for name, parts in sections.items():
        yield from (f"### {_title(name)}", *parts)
    if links and paper["agreements"]:
        yield f"Every compared point is in [points.csv]({paper['name']}/points.csv)."


def _verdicts(entries: Sequence[dict[str, str]], names: dict[str, str]) -> str:
    names = names | {"verdict": "Verdict"}
    frame = pd.DataFrame(entries)[list(names)].rename(columns=names)
    return markdown(frame.replace({"Verdict": {it: f"**{it}**" for it in (DEVIATES, UNCONFIRMED)}}))


def _title(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=\d)|_", " ", re.sub("^fig", "figure", name)).capitalize()


def _figure(paper: Findings, figure: dict[str, str], links: bool) -> Iterator[str]:
    stem = f"{paper['name']}/{figure['name']}"
    if figure["missing"]:
        yield from (figure["caption"], f"*No figure: {figure['missing']}.*")
    else:
        yield f"![{paper['title']}, {_title(figure['name'])}]({stem}.png)"
        yield figure["caption"] + (f" ([PDF]({stem}.pdf))" if links else "")


def _table(paper: Findings, table: dict[str, str], links: bool) -> Iterator[str]:
    stem = f"{paper['name']}/{table['name']}"
    yield table["caption"] + (f" ([CSV]({stem}.csv), [LaTeX]({stem}.tex))" if links else "")
    yield table["text"]


def _agreement(agreement: Agreement) -> Iterator[str]:
    heading = f"**{agreement['apart'] or 'Published error points'}.**"
    if not agreement["ran"]:
        yield f"{heading} None of the {agreement['published']:,} points was run."
        return
    yield (
        f"{heading} We ran {agreement['ran']:,} of the {agreement['published']:,} points. "
        f"Within the margin of {agreement['margin']}: {_share([agreement], agreement['apart'])}. "
        f"The median distance is {agreement['median']} and the largest {agreement['worst']}."
    )
    yield "\n".join(f"{place}. {note}" for place, note in enumerate(agreement["notes"], 1))
    lines = [
        {
            "Family": family["name"],
            "Within": f"{family['within']} of {family['ran']}",
            "Largest distance": family["worst"],
            "Note": ", ".join(str(place + 1) for place in family["notes"]) or None,
        }
        for family in agreement["families"]
    ]
    if lines:
        title = f"Families that miss at over a tenth of their points: {len(lines)}"
        table = markdown(pd.DataFrame(lines), literal=True)
        yield from (f"<details><summary>{title}</summary>", table, "</details>")
