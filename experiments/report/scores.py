"""The report's counts: of published points, of the test's own errors, and of verdicts."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import pandas as pd

from nysbench.report.tables import markdown

from ..toolkit.items import ERROR_POINTS
from .agreement import AGREES, MISSES, NOISY
from .findings import DEVIATES, REPLICATED, VERDICTS, Findings

Link = Callable[[Findings], str]


def share(count: int, total: int) -> str:
    """Write a count with its share, rounded down so that 89.96% does not read as 90%."""
    return f"{count:,} ({1000 * count // total / 10:g}%)" if total else "–"


def outcomes(counts: Mapping[str, int], total: int) -> dict[str, str]:
    """Return the cells of the test's outcomes as shares of `total`, with the control."""
    return {
        "Agree": share(counts[AGREES], total),
        "Control": _of(counts["swaps_agree"], counts["swaps"]),
        "Too noisy": share(counts[NOISY], total),
        "Miss": share(counts[MISSES], total),
        "Miss beyond the margin": share(counts["large"], total),
    }


def of_points(papers: Sequence[Findings], link: Link) -> str:
    """Tabulate the published points of each paper."""
    groups = [(title, total) for title, total, _ in _groups(papers, link)]
    for paper in papers:
        for kind in dict.fromkeys(it["kind"] for it in paper["agreements"]):
            groups += [(f"Not errors: {kind}", _total([paper], kind))] * (kind != ERROR_POINTS)
    lines = [
        {
            "Error points of": title,
            "Published": total["published"],
            "On data that we have": total["available"],
            **outcomes(total, total["available"]),
            "Not run": share(total["available"] - total["run"], total["available"]),
        }
        for title, total in groups
    ]
    return markdown(pd.DataFrame(lines))


def of_the_test(papers: Sequence[Findings], link: Link) -> str:
    """Tabulate what the test makes of our own independent run."""
    totals = {link(it): _sum(it["calibrations"]) for it in papers}
    totals["**All**"] = _sum(totals.values())
    lines = [
        {
            "Our second run of": title,
            "Points": total["run"],
            "Too noisy": share(total[NOISY], total["run"]),
            "Agree, of the others": _of(total[AGREES], total[AGREES] + total[MISSES]),
            "Agree with a clearly different curve": _of(total["clear_agree"], total["clear"]),
        }
        for title, total in totals.items()
        if total["run"]
    ]
    return markdown(pd.DataFrame(lines)) if lines else "*The second run has not been computed.*"


def of_claims(papers: Sequence[Findings], link: Link) -> str:
    """Tabulate the verdicts of each paper."""
    lines = [
        {"Claims of": title, **{it.capitalize(): verdicts[it] for it in VERDICTS}}
        for title, _, verdicts in _groups(papers, link)
        if verdicts
    ]
    return markdown(pd.DataFrame(lines))


def in_short(papers: Sequence[Findings], link: Link) -> str:
    """Return the one table of the project's README. Shares are rounded down."""

    def percent(count: int, total: int) -> str:
        return f"{100 * count // total}%" if total else "–"

    lines = [
        {
            "Paper": title,
            "Points": total["available"],
            "Agree": percent(total[AGREES], total["available"]),
            "Control": percent(total["swaps_agree"], total["swaps"]),
            "Too noisy": percent(total[NOISY], total["available"]),
            "Miss": percent(total[MISSES], total["available"]),
            "Claims that hold": f"{verdicts[REPLICATED]} of {verdicts.total()}" if verdicts else "",
            "That fail": str(verdicts[DEVIATES]) if verdicts else "",
        }
        for title, total, verdicts in _groups(papers, link)
    ]
    return markdown(pd.DataFrame(lines))


def _groups(
    papers: Sequence[Findings], link: Link
) -> Iterator[tuple[str, Counter[str], Counter[str]]]:
    """Yield the title, the error points and the verdicts of each line."""
    papers = [paper for paper in papers if paper["claims"]]
    for paper in papers:
        yield link(paper), _total([paper]), _verdicts([paper])
        if apart := paper["apart"]:
            title = f"The same without Figure {apart.removeprefix('fig')}"
            yield title, _total([paper], without=apart), Counter()
    yield "**All**", _total(papers), _verdicts(papers)


def _total(papers: Sequence[Findings], kind: str = ERROR_POINTS, without: str = "") -> Counter[str]:
    agreements = (it for paper in papers for it in paper["agreements"])
    return _sum(it["counts"] for it in agreements if it["kind"] == kind and it["figure"] != without)


def _sum(counts: Iterable[Mapping[str, int]]) -> Counter[str]:
    return sum(map(Counter, counts), Counter())


def _verdicts(papers: Sequence[Findings]) -> Counter[str]:
    return Counter(claim["verdict"] for paper in papers for claim in paper["claims"])


def _of(count: int, total: int) -> str:
    return f"{share(count, total)} of {total:,}" if total else "–"
