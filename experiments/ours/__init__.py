"""Our own comparison, across the papers."""

from experiments.ours import contest
from experiments.toolkit import Paper

PAPER = Paper(
    "ours",
    "Across the papers",
    "Our own comparison of the papers' best methods with later ones and the usual baselines.",
    modules=(contest,),
    about=(
        "The kernel is Gaussian. η is the share of ‖K‖²_F in the top 5% of the spectrum, so 0.5 is "
        "slow decay and 0.99 fast. Every method keeps a basis of r vectors: QR reduces 2r k-means "
        "centres to them, and double Nyström 4r columns. Times include the kernel's entries."
    ),
)
