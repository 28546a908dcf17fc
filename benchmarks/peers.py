"""Against scikit-learn, on the same data and threads."""

from collections.abc import Iterator
from functools import partial

from sklearn.kernel_approximation import Nystroem
from sklearn.metrics.pairwise import rbf_kernel

import nysbench
from benchmarks.measure import CLOUD_BANDWIDTH, Line, cloud, interleaved, line, peak_allocation
from nysbench.datasets import load_dataset
from nysbench.linalg.dense import squared_row_norms
from nysbench.types import Array

GAMMA = 0.5 / CLOUD_BANDWIDTH**2


def run() -> Iterator[Line]:
    points = cloud(100_000)
    for columns in (500, 2000):
        ours, theirs = partial(_ours, points, columns, "uniform"), partial(_theirs, points, columns)
        work = f"`standard` + `uniform` features, n = 100,000, c = {columns:,}"
        mine, peer = interleaved(ours, theirs, rounds=5 if columns == 500 else 3)
        detail = f"{mine:.2f} s against {peer:.2f} s"
        yield line(f"{work}: speed-up over `Nystroem`", peer / mine, "×", detail, at_least=2)
        mine, peer = peak_allocation(ours), peak_allocation(theirs)
        detail = f"{mine / 1e9:.2f} GB against {peer / 1e9:.2f} GB"
        yield line(f"{work}: share of its memory", 100 * mine / peer, "%", detail, at_most=60)

    ours, theirs = partial(_ours, points, 1000, "rpcholesky"), partial(_theirs, points, 1000)
    work = "`standard` + `rpcholesky`, n = 100,000, c = 1,000"
    mine, peer = interleaved(ours, theirs)
    detail = f"{mine:.2f} s against {peer:.2f} s"
    yield line(f"{work}: time over `Nystroem`'s", mine / peer, "×", detail, at_most=1.3)
    mine, peer = (1 - squared_row_norms(job()).mean() for job in (ours, theirs))
    detail = f"{mine:.4f} against {peer:.4f}"
    yield line(f"{work}: trace error over `Nystroem`'s", mine / peer, "×", detail, at_most=1)

    letters = load_dataset("letters").values
    mine, peer = interleaved(
        lambda: nysbench.KernelMatrix(letters, bandwidth=0.155).to_dense(),
        lambda: rbf_kernel(letters, gamma=0.5 / 0.155**2),
        rounds=5,
    )
    detail = f"{mine:.2f} s against {peer:.2f} s"
    yield line(
        "The Letters matrix: speed-up over `rbf_kernel`", peer / mine, "×", detail, at_least=2
    )


def _ours(points: Array, columns: int, sampler: str) -> Array:
    features = nysbench.NystromFeatures(
        sampler=sampler, n_components=columns, gamma=GAMMA, random_state=0
    )
    return features.fit_transform(points)  # type: ignore[no-any-return]


def _theirs(points: Array, columns: int) -> Array:
    return Nystroem(gamma=GAMMA, n_components=columns, random_state=0).fit_transform(points)  # type: ignore[no-any-return]
