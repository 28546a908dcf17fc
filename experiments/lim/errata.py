"""What the paper leaves unsaid, each choice tested against another on the published points."""

from pandas import DataFrame

from experiments import published
from experiments.lim.methods import points_beside, their_points
from experiments.lim.samplers import against, normalised, their_curves
from experiments.toolkit import Finding, NotRunError, erratum, need


@erratum(
    "The preprocessing of Letter and Dexter is not stated",
    "Each column is standardised",
    reads=["lim_errata", "lim_fig3"],
)
def standardised(rows: DataFrame) -> Finding:
    unscaled = need(rows[rows["label"] == "unscaled"])
    readings = rows[rows["experiment"] == "lim_fig3"], unscaled
    return _closer("unscaled", *(points_beside(it, their_points(3)) for it in readings))


@erratum(
    "The scale of MNIST's pixels is not stated",
    "They lie in [−1, 1]",
    reads="lim_fig4",
)
def mnist_scale(rows: DataFrame) -> Finding:
    done = need(rows[rows["dataset"] == "mnist_z"])
    # Halving the pixels' range is doubling the bandwidth.
    halved = done[done["bandwidth"] == 10].assign(bandwidth=5.0)
    return _closer("in [0, 1]", *(points_beside(it, their_points(4)) for it in (done, halved)))


@erratum(
    "Which eight of Abalone's nine columns are used is not stated",
    "The seven measurements and the rings, standardised, without the sex",
    reads=["lim_errata", "lim_fig6"],
)
def abalone_columns(rows: DataFrame) -> Finding:
    return _kmeans_on_abalone(rows, "sex", "with the sex in place of the rings")


@erratum(
    "How k-means starts is not stated",
    "From points drawn uniformly",
    reads=["lim_errata", "lim_fig6"],
)
def kmeans_start(rows: DataFrame) -> Finding:
    return _kmeans_on_abalone(rows, "spread", "from k-means++")


def _kmeans_on_abalone(rows: DataFrame, label: str, otherwise: str) -> Finding:
    """The k-means curves vary little between trials, so they tell two readings apart."""
    other = need(rows[rows["label"] == label]).assign(dataset="abalone_z", label="kmeans")
    readings = rows[rows["label"] == "kmeans"], other
    points = (against(normalised(it), their_curves(6), "ratio") for it in readings)
    return _closer(otherwise, *points)


def _closer(otherwise: str, chosen: DataFrame, other: DataFrame) -> Finding:
    """Compare two readings on the published points that both have."""
    both = chosen["ours"].notna() & other["ours"].notna()
    if not both.any():
        raise NotRunError("no published point was run under both readings")
    ours, others = ((it["ours"] / it["published"] - 1)[both].abs().mean() for it in (chosen, other))
    return Finding(
        bool(ours < min(others, published.LIM_MARGIN)),
        f"on average {ours:.1%} from {both.sum()} published points; {otherwise}, {others:.1%}",
    )
