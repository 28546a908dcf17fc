"""Table 2, printed beside recomputed, and what Section 3.2 reads from it."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd
from pandas import DataFrame

from experiments.gittens_mahoney.common import (
    DENSE,
    LAPLACIANS,
    LINEAR,
    MUCH,
    NARROW,
    SPARSE,
    WIDE,
    among,
    at_full_size,
    span,
)
from experiments.toolkit import Finding, NotRunError, claim, comparison, finished, need, table
from experiments.toolkit.rows import absence

READS = "gittens_mahoney_table2"
_STAR = " ∗"
_HEADERS = {
    "percent_nonzero": "% nnz",
    "stable_rank": "stable rank",
    "gap": "λₖ₊₁/λₖ",
    "frobenius_captured": "Frobenius %",
    "trace_captured": "trace %",
    "leverage": "k-th leverage",
}


@functools.cache
def printed() -> DataFrame:
    """The paper's cells, as text to keep their digits. Its gaps of 1 are padded to 1.000."""
    return pd.read_csv(Path(__file__).with_name("table2.csv"), dtype=str, index_col="matrix")


def measured(rows: DataFrame) -> DataFrame:
    """Return a line for each finished matrix, with the task's numbers under their own names."""
    done = finished(rows).set_index("matrix").filter(like="values.")
    numbers = done.rename(columns=lambda name: name.removeprefix("values."))
    return numbers.reindex(columns=[*_HEADERS, "unique", "data_width", "data_percent_nonzero"])


def cells(rows: DataFrame) -> DataFrame:
    """Return a line for each printed cell, with ours, and a unit of its last digit as margin."""
    ours = measured(at_full_size(rows))[list(_HEADERS)].astype(float)
    ours = ours.assign(stable_rank=np.ceil(ours["stable_rank"]))
    text = printed().melt(ignore_index=False, var_name="cell", value_name="text").reset_index()
    values = ours.melt(ignore_index=False, var_name="cell", value_name="ours").reset_index()
    both = text.merge(values, how="left")
    return both.assign(published=both["text"].astype(float), margin=both["text"].map(unit))


def unit(text: str) -> float:
    """Return one unit of a number's last digit."""
    return 10.0 ** -_decimals(text)


@table(
    "table2",
    "Each cell is printed / recomputed, and starred if they differ by more than a unit of the last "
    "printed digit. The stable rank is ⌈‖A‖²_F/‖A‖²₂⌉, the percentages are 100‖Aₖ‖/‖A‖, and the "
    "k-th largest leverage score is scaled by n/k; it is not unique where λₖ = λₖ₊₁.",
    reads=READS,
)
def table2(rows: DataFrame) -> DataFrame:
    ours, whole, lines = measured(rows), set(at_full_size(rows)["matrix"]), []
    for matrix, some in rows.groupby("matrix", sort=False):
        line = {"matrix": matrix, "n": f"{some['n'].iloc[0]:,}"}
        for cell, header in _HEADERS.items():
            text = printed().loc[matrix, cell]
            found = _beside(text, cell, ours.loc[matrix]) if matrix in ours.index else "–"
            line[header] = f"{text} / {found if matrix in whole else found.removesuffix(_STAR)}"
        lines.append(line | {"note": "" if matrix in ours.index else absence(some)})
    return DataFrame(lines)


@comparison(
    "table2",
    reads=READS,
    scale="absolute",
    apart="Cells of tables",
    notes={
        "HEP|GR|Enron, k = 60": "The printed row misses copies of an eigenvalue: see the errata.",
        "Dexter|Protein|AbaloneS": "The printed density is not the matrix's: see the errata.",
    },
)
def table2_cells(rows: DataFrame) -> DataFrame:
    both = cells(rows).rename(columns={"matrix": "family"})
    return both[["family", "cell", "published", "ours", "margin"]]


@claim(
    "The Laplacians are far sparser than the linear and dense RBF kernels, and much less well "
    "approximated at low rank (§3.2)",
    published="density at most 0.22%; stable rank at least 1,679, against at most 176",
    reads=READS,
)
def laplacians_are_hard(rows: DataFrame) -> Finding:
    graphs, kernels = measured(among(rows, LAPLACIANS)), measured(among(rows, LINEAR + DENSE))
    density, their_density = span(graphs["percent_nonzero"]), span(kernels["percent_nonzero"])
    rank, their_rank = span(graphs["stable_rank"]), span(kernels["stable_rank"])
    return Finding(
        MUCH * density.high <= their_density.low and rank.low >= MUCH * their_rank.high,
        f"density {density:.2g}%, against {their_density:.0f}%; "
        f"stable rank {rank:,.0f}, against {their_rank:,.0f}",
    )


@claim(
    "The linear and dense RBF kernels have more uniform leverage scores than the Laplacians (§3.2)",
    published="k-th score 2.29 to 26.2, against 25.3 to 245.8",
    reads=READS,
)
def kernels_have_uniform_scores(rows: DataFrame) -> Finding:
    graphs, kernels = measured(among(rows, LAPLACIANS)), measured(among(rows, LINEAR + DENSE))
    if (graphs := graphs[graphs["unique"].astype(bool)]).empty:
        raise NotRunError("no Laplacian has unique scores")
    ours, theirs = span(kernels["leverage"]), span(graphs["leverage"])
    return Finding(
        ours.high < theirs.low,
        f"{ours:.3g}, against {theirs:.4g} on the {len(graphs)} Laplacians whose scores are unique",
    )


@claim(
    "A smaller σ makes an RBF kernel less well approximated, and its leverage scores less "
    "uniform (§3.2)",
    published="both, in all 4 pairs of Table 2",
    reads=READS,
)
def narrowing_hurts(rows: DataFrame) -> Finding:
    return _harder(rows, (DENSE + SPARSE)[NARROW], (DENSE + SPARSE)[WIDE])


@claim(
    "Sparsifying an RBF kernel has the same two effects (§3.2)",
    published="both, in all 4 pairs of Table 2",
    reads=READS,
)
def sparsifying_hurts(rows: DataFrame) -> Finding:
    return _harder(rows, SPARSE, DENSE)


def _harder(rows: DataFrame, hard: list[str], easy: list[str]) -> Finding:
    ours = measured(need(rows))[["frobenius_captured", "leverage"]]
    ratios = (ours.reindex(hard) / ours.reindex(easy).to_numpy()).dropna()
    if ratios.empty:
        raise NotRunError("no pair of matrices is computed yet")
    captured, leverage = span(ratios["frobenius_captured"]), span(ratios["leverage"])
    return Finding(
        captured.high < 1 < leverage.low,
        f"in {len(ratios)} pairs the captured Frobenius share changes by a factor of "
        f"{captured:.2f}, and the k-th score by {leverage:.1f}",
    )


def _beside(text: str, cell: str, ours: pd.Series) -> str:
    if cell == "leverage" and not ours["unique"]:
        return "not unique"
    value = np.ceil(ours[cell]) if cell == "stable_rank" else ours[cell]
    shown = f"{value:.{_decimals(text) + (cell != 'stable_rank')}f}"
    return shown if abs(value - float(text)) <= unit(text) else shown + _STAR


def _decimals(text: str) -> int:
    return len(text.partition(".")[2])
