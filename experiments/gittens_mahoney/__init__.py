"""Gittens and Mahoney's figures, tables and claims."""

from experiments.gittens_mahoney import bounds, claims, errata, errors, statistics, times
from experiments.toolkit import Paper

PAPER = Paper(
    "gittens_mahoney",
    "Gittens and Mahoney",
    "*Revisiting the Nyström Method for Improved Large-Scale Machine Learning*, ICML 2013.",
    modules=(errors, statistics, claims, times, bounds, errata),
    about=(
        "The published points come from the authors' other plots of this experiment, in Gittens' "
        "thesis and their Nyström Bestiary; we draw every matrix of Table 2. Their σ is √2 times "
        "our bandwidth. The claims are in words, so each says how we read it: “much” is a "
        "factor of 2, and “tends to” or “generally” is a majority."
    ),
)
