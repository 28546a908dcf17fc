"""What runs on a Dask worker."""

import functools
import tempfile
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dask.system import CPU_COUNT
from distributed import get_client, get_worker
from threadpoolctl import threadpool_limits

import nysbench
from nysbench.datasets import Dataset
from nysbench.exceptions import NysbenchError
from nysbench.harness.compute import compute
from nysbench.harness.executors import Job
from nysbench.harness.executors.connection import host_of
from nysbench.harness.provenance import provenance
from nysbench.harness.schema import Row
from nysbench.harness.subject import Subject
from nysbench.memory import parse_budget
from nysbench.registry import load_plugins

Plugins = tuple[tuple[str, bytes | None], ...]
"""Each plugin's name, with its source if it is a file and not an installed module."""

# A worker may have several threads, but the memory budget and the BLAS are a process's.
_ONE_AT_A_TIME = threading.Lock()


class Parcel:
    """All that a worker needs for one share. Dask would search a tuple or dataclass for tasks."""

    def __init__(
        self,
        topic: str,
        job: Job,
        dataset: Dataset,
        plugins: Plugins,
        threads: int | None,
        workers_by_host: Mapping[str, int],
    ) -> None:
        self.topic, self.job, self.dataset, self.plugins = topic, job, dataset, plugins
        self.threads, self.workers_by_host = threads, workers_by_host
        self.revision = nysbench.REVISION


def pack_plugins(names: Sequence[str]) -> Plugins:
    paths = {name: Path(name).expanduser() for name in names}
    return tuple(
        (path.name, path.read_bytes()) if path.is_file() else (name, None)
        for name, path in paths.items()
    )


def limit_threads(threads: int | None, workers_by_host: Mapping[str, int], dask_worker: Any) -> int:
    """Give this worker its part of the machine's cores."""
    threads = threads or max(1, CPU_COUNT // _beside(dask_worker, workers_by_host))
    threadpool_limits(threads)
    return threads


def run_parcel(parcel: Parcel) -> list[Row]:
    """Run a share, sending each row to the client as soon as it is finished."""
    if parcel.revision != nysbench.REVISION:
        raise NysbenchError("a worker has another version of nysbench: install the same on all")
    worker, (problem, trials) = get_worker(), parcel.job
    beside = _beside(worker, parcel.workers_by_host)
    # This may be a second attempt, after a worker was lost.
    done = {row["key"] for _, news in get_client().get_events(parcel.topic) for row in news["rows"]}
    left = [trial for trial in trials if trial.key not in done]
    problem = replace(problem, memory=problem.memory or parse_budget(None) // beside)
    finished = []
    with _ONE_AT_A_TIME:
        _install(parcel.plugins, worker.local_directory)
        limit_threads(parcel.threads, parcel.workers_by_host, worker)
        machine = provenance(beside)
        for rows in compute(Subject(problem, parcel.dataset), left, say=lambda _: None):
            rows = [row | machine for row in rows]
            worker.log_event(parcel.topic, {"rows": rows})
            finished += rows
    return finished


def _beside(worker: Any, workers_by_host: Mapping[str, int]) -> int:
    return workers_by_host.get(host_of(worker.address), 1)


@functools.cache
def _install(plugins: Plugins, scratch: str) -> None:
    names = []
    for name, source in plugins:
        if source is not None:
            path = Path(tempfile.mkdtemp(dir=scratch), name)
            path.write_bytes(source)
        names.append(name if source is None else str(path))
    load_plugins(names)
