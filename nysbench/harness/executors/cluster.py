"""Trials on a Dask cluster. Data goes out and rows come back, so no file system is shared."""

import math
import queue
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from distributed import Client, Future, KilledWorker

from nysbench.exceptions import NysbenchError
from nysbench.harness import estimate
from nysbench.harness.compute import unfinished
from nysbench.harness.executors import Executor, Job, Work
from nysbench.harness.executors.connection import connected, own_threads, workers_by_host
from nysbench.harness.executors.local import in_turn
from nysbench.harness.executors.spread import SpreadSubject
from nysbench.harness.executors.worker import Parcel, limit_threads, pack_plugins, run_parcel
from nysbench.harness.provenance import provenance
from nysbench.harness.schema import Row

_POLL_SECONDS = 1.0


def execute(executor: Executor, work: Work) -> Iterator[list[Row]]:
    work.say("starting the workers" if executor.address is None else "waiting for a worker")
    with connected(executor) as client:
        client.wait_for_workers(1)
        if executor.spread == "trials":
            yield from _Sweep(client, executor, work).rows()
            return
        hosts = workers_by_host(client)
        threads = client.run(limit_threads, own_threads(executor), hosts)
        machine = provenance(hosts.total()) | {"threads": max(threads.values())}
        yield from in_turn(work, partial(SpreadSubject, client), machine)


def shares(jobs: Sequence[Job], workers: int) -> list[Job]:
    """Split each job that is more than one worker's part of the whole; the longest come first."""
    lengths = [estimate.seconds(job) for job in jobs]
    fair = sum(lengths) / workers
    parts = [
        part
        for job, length in zip(jobs, lengths, strict=True)
        for part in _by_trial(job, min(workers, math.ceil(length / fair - 0.1)))
    ]
    return sorted(parts, key=estimate.seconds, reverse=True)


def _by_trial(job: Job, count: int) -> list[Job]:
    """Deal the trials out by their seed, so that those that share a sketch stay together."""
    places: dict[int, int] = {}
    parts: list[list[Any]] = [[] for _ in range(max(count, 1))]
    for trial in job.trials:
        parts[places.setdefault(trial.seed, len(places) % len(parts))].append(trial)
    return [Job(job.problem, part) for part in parts if part]


class _Sweep:
    """Keeps one share in flight for each worker, so that few data sets are in memory at once."""

    def __init__(self, client: Client, executor: Executor, work: Work) -> None:
        self._client, self._work = client, work
        self._threads = own_threads(executor)
        self._plugins = pack_plugins(work.plugins)
        self._waiting = deque(shares(work.jobs, workers_by_host(client).total() or 1))
        self._running: dict[Future, Job] = {}
        self._news: queue.SimpleQueue[list[Row]] = queue.SimpleQueue()
        self._seen: set[str] = set()
        self._after_a_death: set[str] = set()

    def rows(self) -> Iterator[list[Row]]:
        while self._waiting or self._running:
            self._fill()
            try:
                arrived = self._news.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                arrived = []
            yield self._unseen(arrived)
            if self._news.empty():
                for future in [future for future in self._running if future.done()]:
                    yield self._unseen(self._collect(future))

    def _fill(self) -> None:
        self._work.say(f"{len(self._running)} workers busy")
        if not self._waiting:
            return
        hosts = workers_by_host(self._client)
        while self._waiting and len(self._running) < max(hosts.total(), 1):
            job = self._waiting.popleft()
            if (dataset := self._work.load(job)) is None:
                continue
            name = f"trials-{uuid.uuid4().hex}"
            busy = len(self._running) + 1 + len(self._waiting)
            beside = {host: min(count, busy) for host, count in hosts.items()}
            parcel = Parcel(name, job, dataset, self._plugins, self._threads, beside)
            self._client.subscribe_topic(name, lambda event: self._news.put(event[1]["rows"]))
            future = self._client.submit(run_parcel, parcel, key=name)
            future.add_done_callback(lambda _: self._news.put([]))
            self._running[future] = job

    def _collect(self, future: Future) -> list[Row]:
        job = self._running.pop(future)
        if future.cancelled():
            raise NysbenchError(
                "the scheduler is gone, or cancelled the work: the finished trials are stored, "
                "and the same command resumes"
            )
        self._client.unsubscribe_topic(future.key)
        try:
            return list(future.result())
        except KilledWorker:
            return self._blame(job)
        except Exception as error:
            return [unfinished(trial, error) for trial in job.trials]

    def _blame(self, job: Job) -> list[Row]:
        """Dask has given up on a share that kills its workers: fail one trial, and go on.

        If the next trial kills them too, the matrix is to blame, and the whole share fails.
        """
        left = [trial for trial in job.trials if trial.key not in self._seen]
        if len(left) > 1 and left[0].key not in self._after_a_death:
            self._after_a_death.add(left[1].key)
            self._waiting.append(Job(job.problem, left[1:]))
            left = left[:1]
        death = RuntimeError("its worker died again and again, perhaps for lack of memory")
        return [unfinished(trial, death) for trial in left]

    def _unseen(self, rows: Sequence[Row]) -> list[Row]:
        """A row comes twice: as news when it is finished, and in its share's result."""
        fresh = [row for row in rows if row["key"] not in self._seen]
        self._seen.update(row["key"] for row in fresh)
        return fresh
