"""A user's own files, read as points, as a matrix or as a graph."""

import copy
import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from nysbench.datasets.dataset import Config, Dataset, Description
from nysbench.datasets.files.options import Options, options_of
from nysbench.datasets.files.source import PathLike, existing, name_of, reading
from nysbench.exceptions import NysbenchError

__all__ = ["read_file"]

_latest: dict[str, Dataset] = {}
"""The last data set read, by digest, so that planning a run and running it parse only once."""


def read_file(path: PathLike | Sequence[PathLike], **options: Any) -> Dataset:
    """Read a file as `dataset=file` does on the command line.

    Parameters
    ----------
    path : str or path-like
        A table, a workbook, Parquet, .npy, .npz, .mat, LIBSVM, Matrix Market or an edge list,
        plain or compressed. A list of LIBSVM files is stacked.
    **options
        The keys of `dataset=file`, such as `target="price"`, `drop=["id"]`, `scale="standard"`,
        `missing="drop"` or `kind="graph"`. docs/your-files.md lists them.

    Returns
    -------
    Dataset
        Its `notes` say what was read, left out and encoded. A target of labels is an array of
        strings.

    Raises
    ------
    NysbenchError
        If the file is faulty or ambiguous, with the place and the option that settles it.
    """
    return _read(options_of({"path": path, **options}))


def digest(config: Config) -> str:
    """Identify the files' names and bytes, and the options that are set, wherever the files are."""
    options = options_of(config)
    defaults = asdict(Options(path=()))
    identity = {name: value for name, value in asdict(options).items() if value != defaults[name]}
    identity["path"] = [_fingerprint(path) for path in options.path]
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()


def describe(config: Config) -> Description:
    dataset = _cached(config)
    size, width = map(int, dataset.values.shape)
    return Description(dataset.name, dataset.kind, size, width, dataset.target is not None)


def load(config: Config) -> Dataset:
    # A copy, so that a caller who changes its arrays does not change the next caller's.
    return copy.deepcopy(_cached(config))


def _cached(config: Config) -> Dataset:
    key = digest(config)
    if (dataset := _latest.get(key)) is None:
        _latest.clear()
        dataset = _read(options_of(config))
        if digest(config) != key:
            raise NysbenchError(f"{dataset.name} changed while it was being read; run again")
        _latest[key] = dataset
    return dataset


def _read(options: Options) -> Dataset:
    from nysbench.datasets.files.pipeline import read  # a digest needs none of the readers

    return read(options)


def _fingerprint(path: str) -> tuple[str, str]:
    """Hash the content: an edit may keep a file's size and its time of change."""
    file = existing(path)
    with reading(file.name, "a file"), file.open("rb") as stream:
        return name_of(file), hashlib.file_digest(stream, "sha256").hexdigest()
