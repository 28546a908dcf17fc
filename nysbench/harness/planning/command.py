"""From a command's overrides to its plan."""

import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from omegaconf import MISSING

from nysbench.core.registry import SAMPLERS
from nysbench.datasets.config import check_choice
from nysbench.exceptions import NysbenchError, NysbenchWarning
from nysbench.harness.config import groups, interpolation
from nysbench.harness.config.blocks import overlay
from nysbench.harness.config.executor import read_executor
from nysbench.harness.config.overrides import Matches, Sweep, parse
from nysbench.harness.config.profiles import read_profile
from nysbench.harness.config.settings import flag, is_run_key, listed
from nysbench.harness.planning import added, experiments, plugins
from nysbench.harness.planning.cases import CaseBuilder
from nysbench.harness.planning.plan import Plan, ReportOptions
from nysbench.harness.planning.sources import DataSources
from nysbench.harness.storage.commands import Command
from nysbench.harness.storage.schema import NONE
from nysbench.harness.trial.keys import OUTSIDE_KEYS
from nysbench.harness.trial.trials import Case

_AXES = ("columns", "memory", "entries", "time")
# These select among an experiment's trials, or change how they run, but not what they measure.
_NEUTRAL = {"dataset", "method", "sampler", "columns", "trials", "seed", "norms", *OUTSIDE_KEYS}


def load_named_plugins(words: Iterable[str]) -> None:
    """Load the plugins first, since the other overrides may name what they register."""
    named = [word for word in words if word.lstrip("+").startswith("plugins=")]
    plugins.load(_plugins(parse(named, multirun=False)))


def parse_command(overrides: Sweep, multirun: bool, words: Sequence[str] = ()) -> Plan:
    """Validate a command and list its cases. `find_pending` then compares them with the store.

    No data is loaded, except a user's own file the first time that it is seen.
    """
    defaults = groups.defaults()
    names = [name for name in overrides.get("experiment", listed(defaults["experiment"])) if name]
    files = experiments.with_includes(names)
    variables = interpolation.referenced(overrides, defaults, files)
    experiments.check_keys([*overrides, *defaults], variables)
    _check_default_options(defaults)
    run = _run_settings(defaults, overrides, has_experiment=bool(names))
    of_trials = {key: it for key, it in overrides.items() if not is_run_key(key)}
    profile = read_profile(_entry("profile", run))
    output = Path(str(run["output"] or profile.output)).expanduser()
    executor = read_executor(_entry("executor", run))
    declared = {key: it for file in files for key, it in (file.get("options") or {}).items()}
    options = _overridden("experiment", declared, run)
    _drop_matches_without_columns(of_trials)
    newcomers = added.read_newcomers({"add": [defaults["add"]]} | overrides)
    of_settings = interpolation.referenced(of_trials, files)
    builder = CaseBuilder(profile, sources := DataSources(output), of_settings)
    cases: list[Case] = []
    for file in files or [{}]:  # Two experiments may give one option different values.
        own = _overridden("experiment", declared | (file.get("options") or {}), run)
        cases += experiments.cases(file, of_trials, own, variables, builder, newcomers)
    _check_selection(of_trials, builder, names)
    if not cases:
        asked = " ".join(f"{key}={of_trials[key][0]}" for key in groups.GROUPS if key in of_trials)
        raise NysbenchError(
            f"{', '.join(names)} has no runs with profile={profile.name} {asked}: "
            "dry_run=true lists what an experiment runs"
        )
    if newcomers and not any("added" in case.labels for case in cases):
        raise NysbenchError(
            f"there is nothing to add to {', '.join(names) or 'this run'}: it has that curve "
            f"already, or no run that takes a {'method' if newcomers.methods else 'sampler'}"
        )
    if not (multirun or names):
        _check_sampler_is_used(of_trials, cases[0])
    builder.check_used(of_trials.keys() - variables)
    for key in OUTSIDE_KEYS:
        if len(of_trials.get(key, ())) > 1:
            used = "the largest budget" if key == "memory" else "panels=true"
            warnings.warn(
                f"{key} changes no result, so each trial runs once, with {used}: "
                "to compare times, give each value its own output",
                NysbenchWarning,
                stacklevel=2,
            )
    return Plan(
        cases=cases,
        is_sweep=multirun or bool(names),
        experiments=tuple(names),
        options=options,
        profile=profile.name,
        executor=executor,
        output=output,
        plugins=_plugins(overrides),
        dry_run=flag("dry_run", run["dry_run"]),
        sources=sources,
        hooks=[it for file in files if file["name"] in names and (it := experiments.hooks(file))],
        recompute=flag("recompute", run["recompute"]),
        report=_report_options(run, of_trials, builder),
        command=Command(
            words=list(words),
            plugins={name: it for case in cases for name, it in case.plugins.items()},
            config=_recorded_config(overrides),
        ),
    )


def job_config(overrides: Sweep, resolve: bool) -> dict[str, Any]:
    """Return what `--cfg job` prints. A key that is swept has the list of its values."""
    given = {key: values[0] if len(values) == 1 else values for key, values in overrides.items()}
    config = interpolation.nested(_with_executor(groups.defaults(), given))
    return interpolation.resolved(config, "the config") if resolve else config


def _recorded_config(overrides: Sweep) -> dict[str, Any]:
    """A `${...}` that has no one value, since it refers to a swept setting, stays as written."""
    config = job_config(overrides, resolve=False)
    for key in [key for key in config if "${" in repr(config[key])]:
        with suppress(NysbenchError):
            config[key] = interpolation.resolved(config, key, key)
    return dict(json.loads(json.dumps(config, default=str)))


def _report_options(
    run: Mapping[str, Any], overrides: Sweep, builder: CaseBuilder
) -> ReportOptions:
    for axis in (against := listed(run["against"] or [])):
        check_choice("axis to plot against", axis, _AXES)
    optimum = None if run["optimum"] is None else flag("optimum", run["optimum"])
    return ReportOptions(
        tuple(against), optimum, _is_as_published(overrides, builder), tuple(overrides)
    )


def _is_as_published(overrides: Sweep, builder: CaseBuilder) -> bool:
    ours = groups.bundled_defaults()
    changed = [key for key, it in groups.defaults().items() if it != ours.get(key)]
    keys = {key for key in (*overrides, *changed) if not is_run_key(key)}
    own_files = any(groups.is_users(*it) for it in builder.chosen)
    return keys <= _NEUTRAL and not own_files and not builder.profile.points


def _drop_matches_without_columns(overrides: Sweep) -> None:
    """A glob leaves out the samplers that need the user's own columns, unless those are given."""

    def can_run(name: str) -> bool:
        entry = SAMPLERS[groups.entry("sampler", name)["name"]]
        given = any(f"sampler.{option}" in overrides for option in entry.options)
        return not entry.told or given or entry.name != name

    if isinstance(names := overrides.get("sampler"), Matches):
        overrides["sampler"] = Matches(filter(can_run, names))


def _check_selection(overrides: Sweep, builder: CaseBuilder, names: list[str]) -> None:
    """Refuse a name that selects none of an experiment's runs."""
    for group in ("method", "sampler", "dataset"):
        offered, asked = builder.offered.get(group), overrides.get(group, [])
        for name in asked if offered and not isinstance(asked, Matches) else ():
            if name not in (offered or ()) and (group, name) not in builder.chosen:
                groups.entry(group, name)  # An unknown name has a message of its own.
                adding = "" if group == "dataset" else f"add a curve with add.{group}={name}, or "
                raise NysbenchError(
                    f"{', '.join(names)} has no runs with {group}={name}: {adding}"
                    f"select from {', '.join(map(str, dict.fromkeys(offered or ())))}"
                )


def _plugins(overrides: Sweep) -> tuple[str, ...]:
    value = overrides["plugins"][0] if "plugins" in overrides else groups.defaults()["plugins"]
    return tuple(map(str, listed(value or [])))


def _check_default_options(defaults: Mapping[str, Any]) -> None:
    """An option in a user's config.yaml must belong to the entry that the same file chooses."""
    dotted = [key.partition(".") for key in defaults if "." in key]
    entries = interpolation.nested({group: defaults[group] for group, _, _ in dotted})
    for group, _, option in dotted:
        if group in entries and group != "experiment":
            check_choice(f"{group} option in config.yaml", option, groups.options(entries[group]))


def _check_sampler_is_used(overrides: Sweep, case: Case) -> None:
    if "sampler" not in overrides or case.method.name == NONE:
        return
    if groups.entry("sampler", name := overrides["sampler"][0])["name"] != case.sampler.name:
        own = "no sampler" if case.sampler.name == NONE else f"the sampler {case.sampler.name}"
        raise NysbenchError(f"method={case.method.name} takes {own}: leave out sampler={name}")


def _with_executor(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Merge settings. An executor's option implies Dask, since the local executor has none."""
    values = overlay(defaults, given)
    has_options = any(key.startswith("executor.") for key in given)
    if has_options and "executor" not in given and values["executor"] == "local":
        values["executor"] = "dask"
    return values


def _run_settings(
    defaults: Mapping[str, Any], overrides: Sweep, has_experiment: bool
) -> dict[str, Any]:
    """Return the settings that hold for the whole run, such as its output folder."""
    for key, values in overrides.items():
        if len(values) > 1 and key != "experiment" and is_run_key(key) and key[:4] != "add.":
            raise NysbenchError(f"{key} holds for a whole sweep: give it one value")
    single = {key: values[0] for key, values in overrides.items() if len(values) == 1}
    run = _with_executor(defaults, single)
    for group in ("profile", "executor"):
        if run[group] != defaults[group]:  # config.yaml's options were meant for another entry.
            run = {k: it for k, it in run.items() if k in single or not k.startswith(f"{group}.")}
        options = groups.options(groups.entry(group, run[group]))
        run = {f"{group}.{key}": value for key, value in options.items()} | run
    keys = [key for key in run if is_run_key(key)]
    varying = overrides.keys() - single.keys()
    if has_experiment:
        varying |= groups.bundled_defaults().keys() - single.keys() - {*keys}
    for key in keys:
        if clash := interpolation.referenced(run[key]) & varying:
            raise NysbenchError(
                f"{key} holds for a whole sweep, so it cannot refer to {min(clash)}, which may vary"
            )
    run = {key: value for key, value in run.items() if key not in varying}
    unknown = {key: MISSING for key in varying if key not in groups.GROUPS}
    return interpolation.resolve(run | unknown, run.keys() & keys)


def _entry(group: str, run: Mapping[str, Any]) -> dict[str, Any]:
    entry = groups.entry(group, run[group])
    return {**entry, **_overridden(group, groups.options(entry), run)}


def _overridden(group: str, options: Mapping[str, Any], run: Mapping[str, Any]) -> dict[str, Any]:
    given = {key.partition(".")[2]: it for key, it in run.items() if key.startswith(f"{group}.")}
    for key in given:
        if not options:
            raise NysbenchError(f"{group}.{key} is not an option here: choose another {group}")
        check_choice(f"{group} option", key, options)
    return {**options, **given}
