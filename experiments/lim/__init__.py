"""Lim, Kim, Park and Jung's figures, table and claims."""

from ..toolkit import Paper
from . import data, efficiency, errata, methods, sampler_claims, samplers

PAPER = Paper(
    "lim",
    "Lim, Kim, Park and Jung",
    "*Double Nyström Method: An Efficient and Accurate Nyström Scheme for Large-Scale Data Sets*, "
    "ICML 2015, supplementary material.",
    modules=(methods, samplers, data, efficiency, sampler_claims, errata),
    about=(
        "The paper's standard Nyström is `truncated`, and its one-shot Nyström `qr`. It does not "
        "say how it combines its 10 runs; we take the mean. ALev draws half of its points "
        "uniformly, which is our choice. Times include the kernel's entries, and the published "
        "times are from another machine. Except on Dexter, the standard, randomized and double "
        "methods evaluate their columns in float32, which favours them over one-shot Nyström. "
        "Theorems 2 and 3 and Proposition 2 speak of principal directions that no trial records; "
        "they are tested on small matrices (`docs/theorems.md`)."
    ),
    matched=(
        "Standardised Letter, Dexter, Wine, Abalone and Covertype, and MNIST in [−1, 1].",
        "Which eight of Abalone's columns are used.",
        "k-means started from uniform points, and cluster means for kernel k-means.",
    ),
)
