"""What sections 6.4 and 7.4 conclude from Figures 7 to 10."""

import pandas as pd
from pandas import DataFrame

from experiments.toolkit import Finding, claim
from experiments.wang.common import MODELS, STALLS_NOTE, both, everywhere, leads, least_errors

BOTH = ("wang_fig7", "wang_fig9")
_SHIFTED = {"ss": "modified", "ss_pbs": "pbs", "ss_meka": "meka"}


@claim(
    "Modified Nyström is more accurate than standard Nyström in the same memory (§7.4)",
    published="lower error at every c",
    reads=BOTH,
)
def modified_by_memory(rows: DataFrame) -> Finding:
    errors = both(least_errors(rows, "method"), "modified", "standard")
    gain = errors["standard"] - errors["modified"]
    return everywhere(gain > 0, f"lower, by a median of {gain.median():.3f},")


@claim(
    "Standard Nyström is more accurate than modified Nyström in the same time (§7.4)",
    published="lower error at every time",
    reads=BOTH,
    note=(
        "Our adaptive rounds hand their products with K on to the modified method, which then "
        f"has only a quarter of a product left to pay for. {STALLS_NOTE}"
    ),
)
def standard_by_time(rows: DataFrame) -> Finding:
    return everywhere(leads(rows, ["standard"], ["modified"], "seconds"), "lower")


@claim(
    "Spectral shifting is consistently better: SS-Nyström, SS-PBS and SS-PBS+MEKA beat modified "
    "Nyström, PBS and MEKA (§7.4)",
    published="lower error at every c",
    reads=BOTH,
    note=(
        "No theorem promises it: the shifted methods sketch K − δ̄I, whose columns differ, and "
        "the bounds compare worst cases."
    ),
)
def shifting_wins(rows: DataFrame) -> Finding:
    errors = least_errors(rows, "method")
    pairs = (both(errors, *pair) for pair in _SHIFTED.items())
    return everywhere(pd.concat(it.iloc[:, 0] < it.iloc[:, 1] for it in pairs), "lower")


@claim(
    "Spectral shifting gains most where the spectrum decays slowly (§7.4)",
    published="a larger gain at η = 0.5 than at η = 0.9",
    reads=BOTH,
)
def slow_decay_gains_more(rows: DataFrame) -> Finding:
    errors = both(least_errors(rows, "method"), "modified", "ss")
    gains = both((errors["modified"] - errors["ss"]).unstack("experiment"), *BOTH)
    slow, fast = gains.median()
    what = f"SS-Nyström gains a median of {slow:.3f} against {fast:.3f}, and more"
    return everywhere(gains["wang_fig7"] > gains["wang_fig9"], what)


@claim(
    "SS-PBS usually works better than SS-Nyström (§6.4)",
    published="usually; we ask for most points",
    reads=BOTH,
    note="SS-Nyström's columns are adaptive here, and SS-PBS takes no power iteration.",
)
def projection_beats_columns(rows: DataFrame) -> Finding:
    errors = both(least_errors(rows, "method"), "ss_pbs", "ss")
    lower = errors["ss_pbs"] < errors["ss"]
    return Finding(bool(lower.mean() > 0.5), everywhere(lower, "lower").ours)


@claim(
    "SS-PBS and SS-PBS+MEKA are the best of the seven models (§7.4)",
    published="one of them has the lowest error in the same memory",
    reads=BOTH,
)
def best_two(rows: DataFrame) -> Finding:
    return _lowest(rows, ["ss_pbs", "ss_meka"])


@claim(
    "SS-PBS+MEKA is the best choice where memory is short (§7.4)",
    published="the lowest error in the same memory",
    reads=BOTH,
    note="It needs points that fall into clusters, and its links are fitted on sampled rows.",
)
def best_in_little_memory(rows: DataFrame) -> Finding:
    return _lowest(rows, ["ss_meka"])


@claim(
    "SS-PBS+MEKA is less time efficient than SS-PBS (§7.4)",
    published="a higher error in the same time",
    reads=BOTH,
    note="SS-PBS takes three products with all of K; SS-PBS+MEKA only with its diagonal blocks.",
)
def meka_takes_longer(rows: DataFrame) -> Finding:
    return everywhere(leads(rows, ["ss_pbs"], ["ss_meka"], "seconds"), "SS-PBS is lower")


def _lowest(rows: DataFrame, winners: list[str]) -> Finding:
    others = [method for method in MODELS if method not in winners]
    return everywhere(leads(rows, winners, others, "memory"), "lowest")
