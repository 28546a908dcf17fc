"""The paper's names and measures, and its published curves."""

import functools

from matplotlib.axes import Axes
from pandas import DataFrame

from nysbench.report.names import DATASETS
from nysbench.report.plotting import baseline
from nysbench.report.rows import by_dataset

from .. import published
from ..toolkit import finished, look, where
from ..toolkit.judging import as_trials

MODELS = {
    "standard": "standard",
    "modified": "modified",
    "ss": "SS-Nyström",
    "pbs": "PBS",
    "ss_pbs": "SS-PBS",
    "meka": "MEKA",
    "ss_meka": "SS-PBS+MEKA",
}
MEKAS = ["meka", "ss_meka"]
LINE_11 = "ss_pbs, truncated"
"""The curve of SS-PBS with Algorithm 4's optional line 11."""
PANEL = ["decay", "dataset"]
POINT = [*PANEL, "columns"]
ERROR = "relative Frobenius error"
MSE, CONSISTENT_MSE = "values.mse", "values.consistent_mse"
TRIALS, SPLITS = 10, 50
"""Behind a published minimum, and behind a published test error."""

TIMED_NOTE = " Published points stand at their own times, which are another machine's."
MNIST_NOTE = (
    "We take MNIST's pixels in [0, 1], as the paper states, but the printed bandwidths then miss "
    "the printed η (Table 3). Narrower ones close most of the gap, for no known reason: see the "
    "causes. Rows of length 1 and binarised pixels fit worse. Some published curves rise with c, "
    "or put standard below modified, which the same columns cannot do."
)
LETTERS_NOTE = (
    "The copy of Letters in Wang's later code differs from ours in one entry of 1,170 of its rows. "
    "We have not tried that copy."
)

_DECAYS = {f"wang_fig{it}": 0.5 for it in (4, 6, 7, 8)} | {
    f"wang_fig{it}": 0.9 for it in (5, 9, 10)
}
_TRAINING_SHARE = 0.8


def measured(rows: DataFrame) -> DataFrame:
    """Add the intended η as `decay`, the `curve`, c/n as `share` and nnz/n² as `memory`.

    Published curves have these already.
    """
    if "reading_error" in rows:
        return rows
    options = rows.reindex(columns=["method.truncate", "method.links"])
    truncated = options["method.truncate"].eq(True)
    curve = rows["method"].mask(truncated, LINE_11)
    columns = rows["columns"].mask(truncated, rows["rank"])
    nnz = rows["nnz"]
    if MSE in rows:  # The published points count U as c entries, and n as the whole data set.
        nnz = nnz.where(
            curve.isin(MEKAS) | ~curve.isin(MODELS), columns * (_TRAINING_SHARE * rows["n"] + 1)
        )
    return rows.assign(
        decay=rows["experiment"].map(_DECAYS).fillna(0),
        curve=curve.mask(options["method.links"] == "all", curve + ", all rows"),
        columns=columns,
        share=columns / rows["n"],
        memory=nnz / rows["n"] ** 2,
    )


@functools.cache
def theirs(*figures: int) -> DataFrame:
    """Return the published points as trials. Where c is unknown, `columns` counts the points."""
    points = where(published.wang(), figure=list(figures))
    is_regression = figures[0] > 10
    place = points.groupby(["setting", "dataset", "method"], dropna=False).cumcount()
    return as_trials(points, MSE if is_regression else "frobenius").assign(
        decay=points["eta"].fillna(0),
        curve=points["method"],
        columns=points["columns"].fillna(place),
        runs=SPLITS if is_regression else TRIALS,
        **dict.fromkeys(["share", "memory", "seconds"], points["x"]),
    )


def data_panels(rows: DataFrame) -> list[tuple[str, DataFrame]]:
    """Title each data set's trials, less the single one of δI."""
    groups = by_dataset(measured(rows[rows["method"] != "identity"]))
    return [(DATASETS[dataset], some) for dataset, some in groups]


def draw_identity(axes: Axes, rows: DataFrame, dataset: str) -> None:
    """Show the error of δI, which takes no columns, without widening the frame."""
    error = finished(where(rows, dataset=dataset, method="identity"))["frobenius"].min()
    baseline(axes, error, look("identity", "δI alone"))


def with_panels(points: DataFrame) -> DataFrame:
    """Name the `panel` of each published point."""
    decay = points["decay"].map(lambda eta: f", η = {eta}" if eta else "")
    return points.assign(panel=points["dataset"].map(DATASETS) + decay)
