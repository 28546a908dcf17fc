"""Wang, Luo and Zhang's figures, tables and claims."""

from ..toolkit import Paper
from . import (
    bandwidths,
    causes,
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
        causes,
    ),
    apart="fig3",
    about=(
        "The published points come from the journal version (JMLR 17, 2016), which has no curves "
        "for WineQuality, DNA, German, PBS or SS-PBS. The bandwidths are those of Table 3, except "
        "that we calibrate them for WineQuality and German, whose scaling is unknown. "
        "Near-optimal+adaptive splits its columns 2c/3 and c/3, which is our choice. The published "
        "errors are minima of 10 trials, and so are ours, except on MNIST, which has one. The "
        "published times are from MATLAB on another machine: compare their order, not their size. "
        "Theorems 8 and 10 have no verdict, since they fix rounds of columns that the experiments "
        "do not use; they are tested with those rounds (`docs/theorems.md`)."
    ),
    matched=(
        "The kernel exp(−d²/(2γ²)), and the scalings of Letters, PenDigit and Cpusmall.",
        "The rounds of uniform+adaptive², c/4, c/4 and c/2, which are those of Wang's later code.",
        "Adaptive draws with replacement, which are also what Algorithm 2 says.",
        "In regression, inputs and target in [0, 1], and a target that is not centred.",
    ),
)
