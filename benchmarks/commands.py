"""Whole runs: the default command from a cold cache, and what a sweep saves."""

import statistics
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Line, command, interleaved, line
from nysbench import harness

METHODS, COLUMNS = ("standard", "modified", "ss"), (100, 200, 300)
SWEEP = ("dataset=wine", "kernel.bandwidth=0.3", "sampler=ua2", "trials=1")


def run() -> Iterator[Line]:
    yield from _default_command()
    yield from _sweep()


def _default_command() -> Iterator[Line]:
    rounds = [(_one_product(), *_cold_then_again()) for _ in range(3)]
    unit, cold, peak, again = map(statistics.median, zip(*rounds, strict=True))
    work = "The default command"
    detail = f"{cold:.0f} s against {unit:.2f} s"
    yield line(f"{work}, from a cold cache: time in products", cold / unit, "", detail, at_most=35)
    yield line(f"{work}: peak memory", peak / 1e9, " GB", "resident", at_most=4)
    yield line(f"{work}, run again", again, " s", "with Python's start", at_most=3)


def _one_product() -> float:
    whole, vectors = np.full((15_000, 15_000), 0.5), np.full((15_000, 750), 0.5)
    return interleaved(lambda: whole @ vectors)[0]


def _cold_then_again() -> tuple[float, int, float]:
    with tempfile.TemporaryDirectory() as folder:
        words = ["method=ss", "sampler=ua2", "dataset=letters", f"output={folder}/rows"]
        cache = {"NYSBENCH_CACHE": f"{folder}/cache"}
        return *command(words, cache), command(words, cache)[0]


def _sweep() -> Iterator[Line]:
    rows: dict[str, pd.DataFrame] = {}

    def together() -> None:
        rows["together"] = _rows(",".join(METHODS), ",".join(map(str, COLUMNS)))

    def apart() -> None:
        pairs = product(METHODS, COLUMNS)
        rows["apart"] = pd.concat(_rows(method, str(columns)) for method, columns in pairs)

    shared, alone = interleaved(together, apart)
    first, second = (rows[name].set_index("key").sort_index() for name in ("together", "apart"))
    norms, counts = ["frobenius", "spectral", "trace"], ["kernel_entries", "passes"]
    gap = (first[norms] - second[norms]).abs().max(axis=None)
    same = "the same" if first[counts].equals(second[counts]) else "**other**"
    charged = first["seconds"].sum() / second["seconds"].sum()
    detail = (
        f"{shared:.1f} s against {alone:.1f} s; errors within {gap:.0e}; "
        f"rows charged {same} entries and passes, and {charged:.2f}× the seconds"
    )
    work = "3 methods × 3 column counts on `wine` with `ua2`: time over the nine runs apart"
    yield line(work, shared / alone, "×", detail, at_most=0.5)


def _rows(methods: str, columns: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        words = [*SWEEP, f"method={methods}", f"columns=[{columns}]"]
        plan = harness.plan(output=Path(folder), overrides=words)
        harness.run(plan)
        return plan.rows()
