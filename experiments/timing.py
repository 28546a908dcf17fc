"""Timing the timed figures: a matrix at a time, on an idle machine, between two probes."""

import json
import statistics
import tempfile
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nysbench import harness
from nysbench.exceptions import NysbenchError
from nysbench.harness.storage import store
from nysbench.harness.trial.trials import Job
from nysbench.report.files import write

from .command import run_plan, say
from .results import Results

TIMED = (
    *(f"wang_fig{number}" for number in (1, 6, 8, 10, 12)),
    "gittens_mahoney_fig2",
    "pourkamali_fig4",
    *(f"lim_fig{number}_times" for number in (3, 4, 5)),
    "lim_fig7",
)
DRIFT = 1.15
"""A matrix is timed again if its two probes differ by more than this factor."""
_ATTEMPTS = 3
_RECORD = "_probes.json"


def time_all(results: Results, experiments: Iterable[str]) -> None:
    """Time each matrix of these experiments that has a trial which was not timed this way.

    Figures that share a matrix share its trials, so all their trials on it are timed together.
    """
    if not (wanted := [name for name in TIMED if name in set(experiments)]):
        raise NysbenchError(f"nothing here is timed: the timed experiments are {', '.join(TIMED)}")
    with tempfile.TemporaryDirectory() as folder:
        plan = harness.plan(TIMED, results.profile, folder, download=False, reuse=False)
        chosen = {trial.key for trial in results.plan(wanted).trials}
        done = {name: it["trials"] for name, it in probes(results).items()}
        jobs = [it for it in plan.jobs if any(trial.key in chosen for trial in it.trials)]
        if jobs := [it for it in jobs if done.get(_name(it)) != len(it.trials)]:
            say("warming up")
            run_plan(harness.plan(wanted, "quick", folder, ["trials=1"], False, reuse=False))
        for job in jobs:
            _time(plan, job, results)


def probes(results: Results) -> dict[str, dict[str, Any]]:
    """Return by matrix the probes around its timing, and its number of trials."""
    path = results.folder / _RECORD
    return json.loads(path.read_bytes()) if path.is_file() else {}


def probe() -> float:
    """Return the median seconds of a fixed multiplication."""
    square, seconds = np.random.default_rng(0).random((2000, 2000)), []
    for _ in range(75):
        start = time.perf_counter()
        square @ square
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def _time(plan: harness.Plan, job: Job, results: Results) -> None:
    """Every method takes its turn in each round, so that a slow spell favours none."""
    for _ in range(_ATTEMPTS):
        with tempfile.TemporaryDirectory() as folder:
            say(f"timing {_name(job)}")
            before = probe()
            for number in sorted({trial.number for trial in job.trials}):
                trials = [trial for trial in job.trials if trial.number == number]
                one = replace(plan, output=Path(folder), pending=trials, meaningless={}, blocked={})
                if not run_plan(one):
                    raise NysbenchError(f"trials failed on {_name(job)}, so its times are not kept")
            after = probe()
            if max(after / before, before / after) <= DRIFT:
                store.write(results.folder, store.read(Path(folder)))
                record = {"before": round(before, 4), "after": round(after, 4)}
                records = probes(results) | {_name(job): record | {"trials": len(job.trials)}}
                write(
                    results.folder / _RECORD, json.dumps(records, indent=1, sort_keys=True) + "\n"
                )
                return
            say(f"disturbed: the probe took {before:.3f} s before and {after:.3f} s after")
    raise NysbenchError(f"{_name(job)} was disturbed {_ATTEMPTS} times: stop other work, and retry")


def _name(job: Job) -> str:
    return f"{job.problem.source.description.name} {job.problem.key[:8]}"
