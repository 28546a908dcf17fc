"""What a method costs when K is never held."""

import tracemalloc

from nysbench.exceptions import UnsupportedError
from nysbench.harness.task import Context, Outcome, costs, task
from nysbench.matrices import KernelMatrix
from nysbench.workspace import Workspace


@task("footprint", needs=("points",))
def footprint(context: Context) -> Outcome:
    """Measure the time and the peak allocation of a method on a streamed K, sharing no work."""
    if (held := context.matrix.geometry) is None:
        raise UnsupportedError("task=footprint streams a kernel: leave out kernel.density")
    streamed = KernelMatrix(
        held.points,
        held.kernel,
        held.bandwidth,
        memory=held.memory,
        precision=held.precision,
        hold=False,
        **held.options,
    )
    tracemalloc.start()
    try:
        approximation, cost = Workspace(streamed).build(context.recipe)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    return Outcome(costs(approximation, cost) | {"peak_bytes": peak, "storage": streamed.storage})
