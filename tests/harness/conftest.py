import os
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from nysbench.harness.cli import main

ROOT = Path(__file__).resolve().parents[2]

# Runs first in every process that a test starts, Dask's workers too: it logs each address that
# is bound, looked up or connected to, and stops any but the loopback one before it is used.
LOOPBACK_ONLY = """
import os, sys

def watch(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else "127.0.0.1"
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    with open(os.environ["ADDRESS_LOG"], "a") as log:
        print(host, file=log)
    if host not in ("127.0.0.1", "::1"):
        raise OSError(f"{host!r} is not the loopback address")

sys.addaudithook(watch)
"""


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("NYSBENCH_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def points():
    return np.random.default_rng(0).normal(size=(120, 3))


@pytest.fixture
def small(tmp_path, points):
    """The words of a run that takes milliseconds."""
    np.save(tmp_path / "points.npy", points)
    data = ["dataset=file", f"dataset.path={tmp_path / 'points.npy'}", "kernel.bandwidth=1"]
    return [*data, "columns=[6,12]", "rank=3", "trials=2", "output=out"]


@pytest.fixture
def real_cli(capsys):
    def run(*words):
        return Result(main(words), *capsys.readouterr())

    return run


@pytest.fixture
def cli(real_cli, monkeypatch):
    """The command line, in this process, without the second that a plot takes."""
    monkeypatch.setattr("nysbench.harness.report.default._save_plot", lambda _, path: path.touch())
    return real_cli


@pytest.fixture
def start(tmp_path):
    """Start Python in a process of its own, which can reach no other machine."""
    guard, log, started = tmp_path / "guard", tmp_path / "addresses", []
    guard.mkdir()
    (guard / "sitecustomize.py").write_text(LOOPBACK_ONLY)
    log.touch()

    def popen(*words, entry=("-m", "nysbench"), **options):
        own = {"PYTHONPATH": f"{guard}{os.pathsep}{ROOT}", "ADDRESS_LOG": str(log)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, *entry, *words]
        started.append(subprocess.Popen(command, env=os.environ | own, **pipes | options))
        return started[-1]

    popen.addresses = lambda: set(log.read_text().split("\n")[:-1])
    yield popen
    for process in started:
        process.kill()
        process.communicate()
    assert popen.addresses() <= {"127.0.0.1", "::1"}


@pytest.fixture
def write(tmp_path):
    """Write a file outside the working folder, and return its path."""

    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    return write


@pytest.fixture
def same_rows():
    """Assert that two folders hold the same rows, apart from times and the machine."""

    def read(folder, ignore):
        rows = pd.read_parquet(folder).sort_values("key", ignore_index=True)
        varying = [*rows.filter(like="seconds"), "concurrency", "threads", "values", *ignore]
        return rows.drop(columns=varying)

    def compare(first, second, ignore=()):
        first, second = read(first, ignore), read(second, ignore)
        assert first["key"].is_unique
        assert len(first) > 0
        pd.testing.assert_frame_equal(first, second, rtol=1e-7, atol=1e-10)

    return compare


@pytest.fixture
def snapshot():
    """Return the contents of every file under a folder."""
    return lambda folder: {p: p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}
