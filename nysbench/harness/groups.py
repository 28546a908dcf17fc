"""The config groups: Hydra composes their files, and the registries add their functions."""

import copy
import functools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from nysbench.datasets.config import check_choice
from nysbench.exceptions import NysbenchError
from nysbench.harness.task import all_tasks, find_task
from nysbench.locations import bundled
from nysbench.registry import METHODS, PRESETS, SAMPLERS

GROUPS = ("dataset", "kernel", "method", "sampler", "task", "experiment", "profile", "executor")
OWN_INDICES = "indices"

_folders = [bundled("conf")]


@contextmanager
def searching(folder: Path | None) -> Iterator[None]:
    """Look in a user's folder, laid out like conf/, before ours."""
    if folder is not None and not folder.is_dir():
        raise NysbenchError(f"{folder} is not a folder: give --config-dir one laid out like conf/")
    before = _folders[:]
    _folders[:0] = [folder.resolve()] if folder else []
    try:
        yield
    finally:
        _folders[:] = before


def defaults() -> dict[str, Any]:
    """Return conf/config.yaml."""
    return copy.deepcopy(_compose(bundled("conf"), "config"))


def names(group: str) -> list[str]:
    """List a group's entries."""
    if group == "task":
        return sorted(all_tasks())
    registered = {"method": [*METHODS, *PRESETS], "sampler": [*SAMPLERS, OWN_INDICES]}
    files = (path.stem for folder in _folders for path in (folder / group).glob("*.yaml"))
    return sorted({*registered.get(group, files)})


def entry(group: str, name: Any) -> Mapping[str, Any]:
    """Return an entry: its `name`, its line `about` itself, and its options with their defaults."""
    if registered := _REGISTERED.get(group):
        if group != "task":
            check_choice(group, name, names(group))
        about, options = registered(name)
        return {"name": name, "about": about, **options}
    folders = _folders_with(tuple(_folders), group)
    check_choice("data set" if group == "dataset" else group, name, folders)
    return {"name": name, **_compose(folders[name], f"{group}/{name}").get(group, {})}


def _method(name: str) -> tuple[str, Mapping[str, Any]]:
    if name in PRESETS:
        return PRESETS[name].about, METHODS[PRESETS[name].method].options
    return METHODS[name].about, METHODS[name].options


def _sampler(name: str) -> tuple[str, Mapping[str, Any]]:
    if name == OWN_INDICES:
        return "Your own columns, as in sampler.indices=[0,5,7].", {"indices": None}
    return SAMPLERS[name].about, SAMPLERS[name].options


def _task(name: str) -> tuple[str, Mapping[str, Any]]:
    task = find_task(name)
    return task.about, task.options


_REGISTERED = {"method": _method, "sampler": _sampler, "task": _task}


def _folders_with(folders: tuple[Path, ...], group: str) -> dict[str, Path]:
    return {name: folder for folder in reversed(folders) for name in _stems(folder / group)}


@functools.cache
def _stems(folder: Path) -> list[str]:
    return [path.stem for path in folder.glob("*.yaml")]


@functools.cache
def _compose(folder: Path, name: str) -> dict[str, Any]:
    """Compose one file. Sweeps and experiments are crossed as plain dictionaries, at far less cost."""
    callers = GlobalHydra.instance().hydra  # We may be running inside someone's Hydra program.
    GlobalHydra.instance().clear()
    try:
        with hydra.initialize_config_dir(str(folder), version_base="1.3"):
            config = OmegaConf.to_container(hydra.compose(name), resolve=True)
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as error:
        raise NysbenchError(f"cannot read {folder / name}.yaml: {error}") from None
    finally:
        GlobalHydra.instance().hydra = callers
    assert isinstance(config, dict)
    return {str(key): value for key, value in config.items()}
