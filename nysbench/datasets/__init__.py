"""The papers' data sets, their synthetic matrices, and the user's own files.

A `config` is a file of conf/dataset/ as a plain dictionary, after overrides.
"""

import importlib
from typing import Any, Protocol

from nysbench.datasets.config import config_of, names
from nysbench.datasets.dataset import Config, Dataset, Description

__all__ = [
    "Dataset",
    "Description",
    "available",
    "config_of",
    "describe",
    "digest",
    "load",
    "load_dataset",
    "names",
]


class _Provider(Protocol):
    """A module that serves one family of data sets."""

    def digest(self, config: Config) -> str: ...
    def describe(self, config: Config) -> Description: ...
    def load(self, config: Config) -> Dataset: ...


def digest(config: Config) -> str:
    """Identify the values and every option. Only a file that the user names is read."""
    return _provider(config).digest(config)


def describe(config: Config) -> Description:
    """Give the kind and shape. Only a file that the user names is read."""
    return _provider(config).describe(config)


def available(config: Config) -> bool:
    """Say whether the files that `load` needs are there without a download."""
    from nysbench.datasets import catalogue

    if config.get("name") == "file":
        return catalogue.paths_exist(config.get("path"))
    return "generator" in config or catalogue.available(config)


def load(config: Config) -> Dataset:
    """Read or generate a data set and preprocess it, downloading what is not at hand."""
    return _provider(config).load(config)


def load_dataset(name: str, /, **overrides: Any) -> Dataset:
    """Load a data set with its paper's preprocessing.

    Parameters
    ----------
    name : str
        One of `names()`.
    **overrides
        Keys of its config, such as `subsample=2000`.
    """
    return load(config_of(name, **overrides))


def _provider(config: Config) -> _Provider:
    """Import only the family that is asked for: the readers of users' files are slow to load."""
    if config.get("name") == "file":
        family = "files"
    else:
        family = "generated" if "generator" in config else "catalogue"
    return importlib.import_module(f"{__name__}.{family}")
