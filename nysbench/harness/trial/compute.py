"""Running the trials of one matrix, here or on a worker, and making their rows."""

import json
import math
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from nysbench.core.approximation import Approximation
from nysbench.exceptions import NysbenchError, UnsupportedError
from nysbench.harness.storage.schema import MEASURED, NONE, NORMS, SCHEMA, Row
from nysbench.harness.trial.loaded import LoadedProblem
from nysbench.harness.trial.provenance import without_paths
from nysbench.harness.trial.task import Context, find_task
from nysbench.harness.trial.trials import Trial
from nysbench.metrics.errors import Errors, best_errors, errors_of_many, is_resolved
from nysbench.utils.memory import parse_budget

Say = Callable[[str], None]
"""Shows the current stage in the progress display."""

# A Lanczos pass over a large K is bound by memory, so it serves many trials for the price of one.
# They wait for it within these limits, since a crash loses those that wait.
_BATCH_ABOVE = 2_000
_BATCH_BYTES = 800e6
_BATCH_SECONDS = 60.0
_BATCH_TRIALS = 32
_BATCH_TRIALS_IF_SPARSE = 3  # a pass that skips zeros gains little from more


@dataclass(frozen=True)
class _Built:
    """A trial whose errors are still to be measured."""

    trial: Trial
    row: Row
    approximation: Approximation


def compute(loaded: LoadedProblem, trials: Iterable[Trial], say: Say) -> Iterator[list[Row]]:
    """Yield rows as they are finished. A trial that raises gives a row with the reason."""
    batch: list[_Built] = []
    for trial in trials:
        if batch and batch[0].trial.case.measures != trial.case.measures:
            yield _measure(loaded, batch, say)
        if rows := _start(loaded, trial, batch, say):
            yield rows
        elif len(batch) == 1:
            started = time.monotonic()
        if batch and (_is_full(loaded, batch) or time.monotonic() - started > _BATCH_SECONDS):
            yield _measure(loaded, batch, say)
    if batch:
        yield _measure(loaded, batch, say)


def unfinished(trial: Trial, error: BaseException) -> Row:
    """Make the row of a trial that was refused or that raised."""
    is_refusal = isinstance(error, NysbenchError)
    reason = " ".join((str(error) if is_refusal else _with_origin(error)).split())
    status = "skipped" if isinstance(error, UnsupportedError) else "failed"
    # `refusal` is not stored: it tells the run that the input was at fault, not the code.
    return trial.row(status, without_paths(reason)) | {"refusal": reason if is_refusal else None}


def batch_bytes(memory: int | None) -> float:
    """Return how many bytes of approximations may wait for their errors."""
    return min(_BATCH_BYTES, parse_budget(memory) / 5)


def batch_trials(skips_zeros: bool) -> int:
    """Return how many may wait."""
    return _BATCH_TRIALS_IF_SPARSE if skips_zeros else _BATCH_TRIALS


def _with_origin(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    if frames := traceback.extract_tb(error.__traceback__):
        text += f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
    return text


def _start(loaded: LoadedProblem, trial: Trial, batch: list[_Built], say: Say) -> list[Row]:
    """Run the task. Return the row, or leave it in `batch` if it has errors to be measured."""
    case, kernel = trial.case, loaded.problem.kernel
    try:
        if kernel.eta and not loaded.has("bandwidth"):
            say(f"{loaded.dataset.name}: calibrating the bandwidth for η = {kernel.eta:g}")
        if kernel.bandwidth == "tuned" and not loaded.has("bandwidth"):
            say(f"{loaded.dataset.name}: tuning the bandwidth")
        # Thinning a kernel changes its spectrum, so the η of the dense one is not its own.
        row = {"bandwidth": loaded.bandwidth, "eta": None if kernel.density else kernel.eta}
        waiting = f"; {len(batch)} built, with errors still to measure" if batch else ""
        say(f"{loaded.dataset.name}: {_title(trial)}{waiting}")
        outcome = find_task(case.task.name).function(Context(loaded, trial), **case.task.options)
        row = trial.row("ok") | row | _columns(outcome.numbers)
        case.check_stored(row.get("nnz"))
    except Exception as error:
        return [unfinished(trial, error)]
    if outcome.approximation is None:
        return [row]
    batch.append(_Built(trial, row | {"storage": loaded.storage}, outcome.approximation))
    return []


def _title(trial: Trial) -> str:
    case = trial.case
    if case.method.name == NONE:
        return f"running the task {case.task.name}, trial {trial.number}"
    pair = f"{case.method.name} + {case.sampler.name}"
    return f"sampling and building {pair}, c = {case.columns}, trial {trial.number}"


def _columns(numbers: Mapping[str, Any]) -> Row:
    plain = {name: np.asarray(value).tolist() for name, value in numbers.items()}
    free = {name: value for name, value in plain.items() if name not in MEASURED}
    measured = {name: value for name, value in plain.items() if name in MEASURED}
    # A value that its column cannot hold must fail this trial, not the write of many.
    pa.Table.from_pylist([measured], SCHEMA)
    return measured | {"values": json.dumps(free, sort_keys=True)}


def _is_full(loaded: LoadedProblem, batch: list[_Built]) -> bool:
    norms = batch[0].trial.case.measures.norms
    if loaded.problem.size <= _BATCH_ABOVE or not {"spectral", "trace"} & set(norms):
        return True
    sizes = [built.approximation.held_bytes for built in batch]
    has_room = sum(sizes) + max(sizes) <= batch_bytes(loaded.problem.memory)
    return len(batch) >= batch_trials(loaded.matrix.skips_zeros) or not has_room


def _measure(loaded: LoadedProblem, batch: list[_Built], say: Say) -> list[Row]:
    """Measure the batch's errors, clear it, and return its rows."""
    say(f"{loaded.dataset.name}: measuring errors, {len(batch)} at once")
    rows = _with_errors(loaded, batch)
    batch.clear()
    return rows


def _with_errors(loaded: LoadedProblem, batch: list[_Built]) -> list[Row]:
    measures = batch[0].trial.case.measures
    if not measures.norms:
        return [built.row for built in batch]
    # A trial's samplers share their sampled rows, so that the sampling error favours none.
    trials = [built.trial for built in batch]
    seeds = [it.seed_for("trial") if measures.sample_rows else it.seed for it in trials]
    try:
        measured = errors_of_many(
            loaded.matrix,
            [built.approximation for built in batch],
            seeds,
            norms=measures.norms,
            sample_rows=measures.sample_rows,
        )
        return [_finished(loaded, *pair) for pair in zip(batch, measured, strict=True)]
    except Exception as error:
        if len(batch) == 1:
            return [unfinished(batch[0].trial, error)]
    # One bad approximation must not fail the others.
    return [row for built in batch for row in _with_errors(loaded, [built])]


def _finished(loaded: LoadedProblem, built: _Built, errors: Errors) -> Row:
    if is_resolved(loaded.matrix, errors):
        return built.row | _named(errors) | _best(loaded, built.trial)
    [[row]] = compute(loaded.exact, [built.trial], lambda _: None)  # too small for panels
    return row


def _best(loaded: LoadedProblem, trial: Trial) -> Row:
    rank, measures = trial.case.rank, trial.case.measures
    if rank is None or not measures.best:
        return {}
    key = ("best", rank, measures.norms)
    errors = loaded.shared(key, lambda: best_errors(loaded.matrix, rank, measures.norms))
    return _named(errors, "_best")


def _named(errors: Errors, infix: str = "") -> Row:
    for norm in NORMS:
        if not math.isfinite(getattr(errors, norm) or 0):
            raise FloatingPointError(f"the {norm} error is not finite")
    return {
        f"{norm}{infix}{suffix}": getattr(errors, norm + suffix)
        for norm in NORMS
        for suffix in ("", "_se")
    }
