"""The leaderboard's runs: every built-in sampler and method, on each matrix of a suite."""

from collections.abc import Iterator, Mapping
from typing import Any

from nysbench.core.registry import METHODS, PRESETS, SAMPLERS, Registry
from nysbench.datasets.config import check_choice
from nysbench.exceptions import NysbenchError
from nysbench.harness.config.settings import listed
from nysbench.harness.leaderboard.suites import SUITES, Grid, Suite
from nysbench.harness.trial.trials import Case

Block = dict[str, Any]

_TRACKS = ("samplers", "methods", "preconditioners")
# Settings that a method's best is chosen from, beside the sampler.
_VARIANTS: dict[str, Block] = {
    name: {"method.links": ["sampled", "all"]} for name in ("meka", "ss_meka")
}
_MEASURES: dict[str, Block] = {
    "samplers": {"best": True},
    "methods": {"norms": ["frobenius"], "best": False},
    "preconditioners": {"task": "cg", "task.max_iterations": 1000, "norms": [], "best": False},
}


def suite_of(options: Mapping[str, Any]) -> Suite:
    check_choice("suite", options["suite"], SUITES)
    return SUITES[options["suite"]]


def blocks(options: Mapping[str, Any], added: set[str]) -> list[Block]:
    """Return a block for each track. `added` has "sampler" or "method" if the command adds one."""
    suite = suite_of(options)
    own = [it for it in _TRACKS if ("sampler" if it == "samplers" else "method") in added]
    for track in (tracks := listed(options["tracks"] or own or _TRACKS)):
        check_choice("track", track, _TRACKS)
    for name in listed(options["retime"]):
        check_choice("entry to time again", name, [*METHODS, *PRESETS, *SAMPLERS])
    if own and not {*own} & {*tracks}:
        raise NysbenchError(f"an added {min(added)} is ranked in {own[0]}: put that in the tracks")
    matrices = [{"label": name, **settings} for name, settings in suite.matrices.items()]
    entries = [
        {"label": track, **_MEASURES[track], **_grid(track, suite)}
        for track in dict.fromkeys(tracks)
    ]
    return [
        {"each": {"suite": [{"label": options["suite"]}], "track": entries, "matrix": matrices}}
    ]


def recomputes(case: Case, options: Mapping[str, Any]) -> bool:
    """Whether a case is one of the entries that are to be timed again."""
    entry = case.sampler if case.labels.get("track") == "samplers" else case.method
    return entry.name in listed(options["retime"])


def _grid(track: str, suite: Suite) -> Block:
    if track == "samplers":
        names = [name for name in _built_in(SAMPLERS) if not SAMPLERS[name].told]
        return {
            "method": "standard",
            "sampler": names,
            "columns": suite.columns,
            "trials": suite.sampler_trials,
            "template": "sampler",
        }
    grid = suite.methods if track == "methods" else suite.preconditioners
    return {"size": grid.sizes, "trials": grid.trials, "runs": list(_methods(grid))}


def _methods(grid: Grid) -> Iterator[Block]:
    for name in _built_in(METHODS):
        samplers = {"sampler": grid.samplers} if METHODS[name].uses_sampler else {}
        template = {"template": "method"} if name == "standard" else {}
        yield {"method": name, **samplers, **_VARIANTS.get(name, {}), **template}
    yield from ({"method": name} for name, preset in PRESETS.items() if preset.sampler)


def _built_in(registry: Registry) -> list[str]:
    modules = {name: entry.function.__module__ or "" for name, entry in registry.items()}
    return sorted(name for name, module in modules.items() if module.startswith("nysbench."))
