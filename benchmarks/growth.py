"""Time and peak memory at 1×, 3× and 10× the points, with K streamed."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import nysbench
from benchmarks.measure import CLOUD_BANDWIDTH, Line, cloud, interleaved, peak_allocation

SIZES, COLUMNS, RANK = (3_000, 9_000, 30_000), 200, 20

# The power of n in the time, from Table 1 of Wang, Luo and Zhang or from the method's own paper.
STATED = {
    ("standard", "uniform"): 1,
    ("standard", "rpcholesky"): 1,
    ("qr", "kmeans"): 1,
    ("double", "uniform"): 1,
    ("ensemble", "uniform"): 1,
    ("fast_spsd", "uniform"): 1,
    ("meka", None): 1,
    ("standard", "ua2"): 2,
    ("modified", "uniform"): 2,
    ("pbs", None): 2,
    ("ss", "ua2"): 2,
    ("ss_meka", None): 2,
}


def run() -> Iterator[Line]:
    for (method, sampler), power in STATED.items():
        jobs = [partial(_build, size, method, sampler) for size in SIZES]
        seconds, peaks = interleaved(*jobs), [peak_allocation(job) / 1e6 for job in jobs]
        yield {
            "Method": f"`{method}`" + (f" + `{sampler}`" if sampler else ""),
            "Seconds": ", ".join(f"{value:.2g}" for value in seconds),
            "Power of n": f"{_power(seconds):.1f} (stated: {power})",
            "Peak MB": ", ".join(f"{value:.0f}" for value in peaks),
            "Power of n in memory": f"{_power(peaks):.1f} (stated: 1)",
        }


def _build(size: int, method: str, sampler: str | None) -> None:
    matrix = nysbench.KernelMatrix(cloud(size), bandwidth=CLOUD_BANDWIDTH, hold=False)
    nysbench.approximate(matrix, method, sampler, COLUMNS, RANK)


def _power(values: Sequence[float]) -> float:
    """The slope between the two larger sizes, where the fixed costs matter least."""
    return math.log(values[2] / values[1]) / math.log(SIZES[2] / SIZES[1])
