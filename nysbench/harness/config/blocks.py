"""Expanding an experiment's nested blocks into flat combinations of settings."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from nysbench.datasets.config import check_choice
from nysbench.exceptions import NysbenchError
from nysbench.harness.config import groups
from nysbench.harness.config.overrides import LIST_KEYS, Sweep
from nysbench.harness.config.settings import DEFAULT_COLUMNS, MAX_TRIALS, flag, listed
from nysbench.harness.config.sizes import parse_sizes

_STRUCTURE = ("label", "runs", "each", "profiles")


@dataclass(frozen=True)
class Combination:
    """One value for each key of a sweep."""

    values: Mapping[str, Any]
    labels: Mapping[str, str]
    exact: frozenset[str]
    """The keys that a profile leaves alone: the command line's, its own, and those in `keep`."""
    block: int = 0
    """The position of the innermost block that it comes from."""
    template: tuple[str, ...] = ()
    """The groups in which an added method or sampler takes its place."""


@dataclass(frozen=True)
class _Leaf:
    """An innermost block, with the settings and labels of the blocks around it."""

    plain: Sweep = field(default_factory=dict)
    for_profile: Sweep = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)


def combinations(
    block: Mapping[str, Any], profile: str, overrides: Sweep, offered: Sweep | None = None
) -> Iterator[Combination]:
    """Cross a block's lists. An override replaces a list or, for a group, selects from it.

    The names that there were to select from are added to `offered`.
    """
    sweeps, offered = [], {} if offered is None else offered
    for leaf in _leaves(block, "label", profile, _Leaf()):
        sweep = overlay(leaf.plain, leaf.for_profile)
        skips = sweep.pop("skip", [False])
        if skips == ["unless_named"]:
            skips = [not {"method", "sampler"} & set(overrides)]
        if all(flag("skip", it) for it in skips):
            continue
        for key in (kept := sweep.pop("keep", [])):
            check_choice("key to keep", key, ("columns", "trials"))
        exact = frozenset({*leaf.for_profile, *kept, *overrides})
        selected = {
            group: [name for name in sweep[group] if name in overrides[group]]
            for group in groups.GROUPS
            if group in sweep and group in overrides
        }
        for group in selected:
            offered.setdefault(group, []).extend(sweep[group])
        for group in (template := tuple(sweep.pop("template", []))):
            check_choice("template", group, ("method", "sampler"))
        sweeps.append((leaf.labels, exact, template, overlay(sweep, overrides | selected)))
    defaults = {key: [value] for key, value in groups.defaults().items()}
    _check_count(sum(_count_trials(defaults | sweep) for *_, sweep in sweeps), "trials")
    for block_number, (labels, exact, template, sweep) in enumerate(sweeps):
        for values in itertools.product(*sweep.values()):
            yield Combination(
                dict(zip(sweep, values, strict=True)), labels, exact, block_number, template
            )


def overlay(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Merge two layers of settings. A bandwidth overrides an η beside it, but not a later one.

    Likewise, a size overrides columns.
    """
    merged = {**below, **above}
    for weaker, stronger in ("kernel.eta", "kernel.bandwidth"), ("columns", "size"):
        if weaker in above and stronger not in above and merged.get(stronger) is not None:
            del merged[stronger]
    return merged


def _count_trials(sweep: Sweep) -> int:
    """Count before a profile thins anything. A bad value counts once, and is refused later."""
    grids = [item for value in sweep["columns"] for item in listed(value or DEFAULT_COLUMNS)]
    columns = sum(len(parse_sizes(grid)) or 1 for grid in grids)
    trials = [it if isinstance(it, int | float) else 1 for it in sweep["trials"]]
    others = (len(values) for key, values in sweep.items() if key not in ("columns", "trials"))
    return columns * sum(int(it) if 1 <= it < math.inf else 1 for it in trials) * math.prod(others)


def _check_count(count: int, what: str) -> None:
    if count > MAX_TRIALS:
        raise NysbenchError(
            f"this asks for {count:,} {what}, and the limit is {MAX_TRIALS:,}: "
            "sweep over fewer values, or split it into several commands"
        )


def _leaves(block: Any, axis: str, profile: str, outer: _Leaf) -> list[_Leaf]:
    block = _mapping(block, "a run")
    profiles = _mapping(block.get("profiles", {}), "profiles")
    for name, settings in profiles.items():
        check_choice("profile", name, groups.names("profile"))
        if misplaced := _mapping(settings, "a profile").keys() & _STRUCTURE:
            raise NysbenchError(f"profiles.{name} takes only settings: move {min(misplaced)} out")
    leaf = _Leaf(
        overlay(outer.plain, _sweep(block)),
        overlay(outer.for_profile, _sweep(profiles.get(profile, {}))),
        outer.labels,
    )
    if "label" in block:
        if "${" in (label := str(block["label"])):
            raise NysbenchError(f"the label {label} can refer only to keys of its own file")
        leaf = replace(leaf, labels={**outer.labels, axis: label})
    inner = dict(_mapping(block.get("each", {}), "each"))
    if "runs" in block:
        if "label" in inner:
            raise NysbenchError("each.label and runs would both give the label: rename each.label")
        inner["label"] = block["runs"]
    for blocks in inner.values():
        if not isinstance(blocks, list):
            raise NysbenchError(f"an experiment's runs are {blocks!r}: give a list of blocks")
    _check_count(math.prod(map(len, inner.values())), "blocks")
    leaves = [leaf]
    for name, blocks in inner.items():
        pairs = itertools.product(leaves, blocks)
        leaves = [new for old, item in pairs for new in _leaves(item, name, profile, old)]
    return leaves


def _mapping(value: Any, what: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise NysbenchError(f"in an experiment, {what} is {value!r}: give keys with their values")
    return value


def _sweep(block: Mapping[str, Any]) -> Sweep:
    """A list is a sweep, unless its key takes a list: then a list of such lists is."""
    sweep = {
        key: value if _depth(value) > LIST_KEYS.get(key, 0) else [value]
        for key, value in groups.flatten(block).items()
        if key not in _STRUCTURE
    }
    if empty := [key for key, values in sweep.items() if not values and key != "keep"]:
        raise NysbenchError(f"in an experiment, {empty[0]} is an empty list: give it a value")
    return sweep


def _depth(value: Any) -> int:
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0
