"""Gittens' figures and claims."""

from experiments.gittens import bounds, coherence, regularization
from experiments.toolkit import Paper

PAPER = Paper(
    "gittens",
    "Gittens",
    "*The Spectral Error of the Simple Nyström Extension for Positive Semidefinite Matrices*.",
    modules=(bounds, coherence, regularization),
    about=(
        "Figure 1 is a diagram. Algorithm 1 is `regularized`, Algorithm 2 `regularized_coupling`, "
        "and Chiu and Demanet's algorithm `thresholded`. The matrices are random, so ours are not "
        "the paper's, and the points are counted apart, within margins from the spread of the runs."
    ),
)
