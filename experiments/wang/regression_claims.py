"""What section 7.5 concludes from Figures 11 and 12. All of it rests on the paper's predictor."""

import pandas as pd
from pandas import DataFrame

from experiments.toolkit import Finding, claim, need
from experiments.wang.common import MEKAS, MODELS, both, everywhere, leads
from experiments.wang.regression import MSE

_SHIFT_WINS = ("power_plant", "red_wine", "energy_cool", "energy_heat")
_NOTE = "The paper's predictor measures instability more than accuracy: see the errata."


@claim(
    "In the same memory SS-Nyström and SS-PBS predict best on Plant, Red Wine and both Energy "
    "sets (§7.5)",
    published="one of them has the lowest test error",
    reads="wang_fig11",
    note=_NOTE,
)
def shifting_predicts_best(rows: DataFrame) -> Finding:
    done = need(rows[rows["dataset"].isin(_SHIFT_WINS)])
    return _lowest(done, ["ss", "ss_pbs"], "memory")


@claim(
    "On Concrete and Housing shifting predicts better unless c > 0.1n (§7.5)",
    published="a lower test error up to c = 0.1n",
    reads="wang_fig11",
    note=_NOTE,
)
def shifting_helps_few_columns(rows: DataFrame) -> Finding:
    few = rows[rows["dataset"].isin(["concrete", "housing"]) & (rows["columns"] <= rows["n"] / 10)]
    errors = need(few).pivot_table(MSE, ["dataset", "columns"], "method")
    pairs = both(errors, "ss", "modified"), both(errors, "ss_pbs", "pbs")
    return everywhere(pd.concat(it.iloc[:, 0] < it.iloc[:, 1] for it in pairs), "lower")


@claim(
    "In the same time PBS predicts best (§7.5)",
    published="the lowest test error",
    reads="wang_fig11",
    note=_NOTE,
)
def projection_predicts_fastest(rows: DataFrame) -> Finding:
    return _lowest(rows, ["pbs"], "seconds")


@claim(
    "Both MEKA models are unstable on a few splits (§7.5)",
    published="a few splits inflate the mean; we ask for one at 10 times the median",
    reads="wang_fig11",
)
def meka_is_unstable(rows: DataFrame) -> Finding:
    errors = need(rows[rows["method"].isin(MEKAS)]).groupby(["method", "dataset", "columns"])[MSE]
    worst = (errors.max() / errors.median()).groupby("method").max()
    text = ", ".join(f"{ratio:,.0f} ({MODELS[name]})" for name, ratio in worst.items())
    return Finding(bool((worst >= 10).all()), f"the worst split over the median: up to {text}")


def _lowest(rows: DataFrame, winners: list[str], x: str) -> Finding:
    others = [method for method in MODELS if method not in winners]
    return everywhere(leads(rows, winners, others, x, MSE, "mean"), "lowest")
