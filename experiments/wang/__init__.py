"""Wang, Luo and Zhang's figures, tables and claims."""

from experiments.toolkit import Paper
from experiments.wang import (
    bandwidths,
    errata,
    growth,
    intersection,
    model_claims,
    models,
    regression,
    regression_claims,
    samplers,
    shift,
    theorems,
)

PAPER = Paper(
    "wang",
    "Wang, Luo and Zhang",
    "*The Modified Nyström Method: Theories, Algorithms, and Extension*, revised 2015.",
    modules=(
        theorems,
        growth,
        intersection,
        shift,
        bandwidths,
        samplers,
        models,
        model_claims,
        regression,
        regression_claims,
        errata,
    ),
    about=(
        "The published points come from the journal version (JMLR 17, 2016), which has no curves "
        "for WineQuality, DNA, German, PBS or SS-PBS. The bandwidths are those of Table 3, except "
        "that we calibrate them for WineQuality and German, whose scaling is unknown. The paper "
        "does not say how a sampler splits its columns: uniform+adaptive² takes c/4, c/4 and c/2, "
        "and near-optimal+adaptive 2c/3 and c/3. The published errors are minima of 10 trials, so "
        "a minimum of fewer lies a little above them. The published times are from MATLAB on one "
        "thread of another machine: compare their order, not their size."
    ),
)
