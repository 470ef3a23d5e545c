"""Turn a composed config into an `Experiment`, refusing every mistake before any work starts.

This is where names become code, so it is the first step that loads numba and scikit-learn.
"""

import os
import re
import sys
from dataclasses import dataclass
from difflib import get_close_matches
from inspect import signature
from math import inf
from pathlib import Path
from typing import Any

from joblib import cpu_count

from experiments.catalogue import ORACLE, expand
from experiments.config import fairness, keys, methods
from experiments.config.compose import Composed
from experiments.config.fairness import Findings
from experiments.config.scenarios import part_fields
from experiments.config.try_out import try_out
from experiments.config.yaml_files import Config
from experiments.errors import UserError, reworded, unknown
from experiments.machine import free_memory
from experiments.plugins.code import Code, blame
from experiments.plugins.finder import Finder, is_target, name_of
from experiments.plugins.installed import our_code
from experiments.simulation import parts
from experiments.simulation.metrics import BUILT_IN
from experiments.simulation.parts import Settings
from experiments.simulation.scenario import Array, Method, Metric, Part, Scenario
from experiments.values import as_list, boolean, number, one_of, whole_number
from sfm import internals

_MOST_TRIALS = 10**6
_WORKER_BYTES = 300_000_000  # the interpreter and its libraries

_ATTRIBUTES = ["label", "decibels", "higher_is_better", "ceiling"]


@dataclass(frozen=True)
class Execution:
    """Where trials run. It has no effect on any result."""

    jobs: int
    backend: str = "loky"
    address: str | None = None


@dataclass(frozen=True, eq=False)
class Experiment:
    """One scenario with its methods."""

    scenario: Scenario
    methods: tuple[Method, ...]
    metrics: tuple[Metric, ...]
    metric: Metric  # the one that rankings and tuning go by
    trials: int
    seed: int
    recompute: tuple[str, ...]  # the methods whose stored trials are not to be used
    out: Path  # holds the store
    folder: Path  # takes the curves
    execution: Execution
    composed: Composed  # for the record
    notes: list[str]  # besides those of `composed`
    findings: dict[str, Findings]  # on each method but the oracle
    descriptions: dict[str, str]  # of a user's input, system or noise


def build(composed: Composed, folder: Path | None = None) -> Experiment:
    """`folder` takes the curves. By default it is named after the scenario."""
    config, finder = composed.config, composed.finder
    trials, seed = (
        whole_number("trials", config["trials"], 1, _MOST_TRIALS),
        whole_number("seed", config["seed"], 0),
    )
    out, execution = keys.output_folder(config), _execution(config)
    scenario = build_scenario(config["scenario"], finder)
    built = [methods.build(key, entry, finder, scenario) for key, entry in config["methods"].items()]
    recorded, metric = _metrics(config, finder)
    names = [*config["methods"], ORACLE]
    recompute = expand(config["recompute"], names, "recompute") if config.get("recompute") else []
    _check_memory(scenario, built, execution)
    notes = try_out(scenario, built, recorded)
    findings = {method.key: fairness.examine(scenario, method) for method in built}
    return Experiment(
        scenario=scenario,
        methods=(*built, methods.oracle()),
        metrics=recorded,
        metric=metric,
        trials=trials,
        seed=seed,
        recompute=tuple(recompute),
        out=out,
        folder=folder or out / scenario.name,
        execution=execution,
        composed=composed,
        notes=notes + [note for key, found in findings.items() for note in found.notes(key)],
        findings=findings,
        descriptions=_descriptions(scenario),
    )


def _execution(config: Config) -> Execution:
    affordable = max(free_memory() // _WORKER_BYTES, 1)
    jobs = keys.jobs(config) or min(cpu_count(), affordable)
    backend = one_of("backend", config["backend"], ["loky", "dask"])
    address = config["address"] or os.environ.get("DASK_SCHEDULER_ADDRESS")
    if backend == "dask" and not address:
        raise UserError("backend=dask needs the scheduler's address, as in address=tcp://host:8786")
    if backend == "loky" and config["address"]:
        raise UserError("address is that of a Dask scheduler: add backend=dask")
    return Execution(jobs, backend, str(address) if backend == "dask" else None)


def _check_memory(scenario: Scenario, built: list[Method], execution: Execution) -> None:
    """A worker holds all methods' states, a block of each one's recorded estimates, and the oracle's sums."""
    if execution.backend == "dask":
        return
    taps = scenario.system.fields.get("sparsity", 0.1) * scenario.dim if scenario.system.code.is_ours else 0
    needed = 8.0 * (scenario.dim * (1000 + 100 * len(built)) + 2 * taps**2)
    for method in built:
        if method.code.is_ours:
            parameters = {name: value for name, value in method.parameters.items() if name != "x0"}
            needed += internals.state_bytes(method.code.build(parameters), scenario.dim)
    free = free_memory()
    if execution.jobs * needed + (execution.jobs - 1) * _WORKER_BYTES > free:
        raise UserError(
            f"at scenario.dim={scenario.dim}, each of {execution.jobs} jobs needs about "
            f"{(needed + _WORKER_BYTES) / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are free: "
            "lower scenario.dim or jobs, or use only=[...]"
        )


def build_scenario(s: Settings, finder: Finder) -> Scenario:
    s = parts.DEFAULTS | s  # a stored config may lack the later keys
    try:
        built = {role: _part(role, s, finder) for role in parts.BUILT_IN}
    except UserError as error:
        raise reworded(error, f"{s['name']}: ") from None
    changes, shifts = tuple(as_list(s["change_at"])), as_list(s["shift"])
    redraws_sparsely = changes and not all(shifts) and "sparsity" in built["system"].fields
    scenario = Scenario(
        **{key: s[key] for key in ("name", "dim", "steps", "snr_db", "start", "drift")},
        input=built["input"],
        system=built["system"],
        noise=built["noise"],
        change_at=changes,
        shift=tuple(shifts * len(changes))[: len(changes)],
        sparsity_after=s["sparsity_after"] if redraws_sparsely else None,
    )
    if scenario.sparsity_after:
        _part("system", s | {"sparsity": scenario.sparsity_after}, finder)
    return scenario


def _descriptions(scenario: Scenario) -> dict[str, str]:
    """A user's parts in words, by their role."""
    found = {}
    for role in parts.BUILT_IN:
        if not (part := getattr(scenario, role)).code.is_ours:
            try:
                own = getattr(part.build(), "describe", None)
                found[role] = str(own()) if own else f"{part.code.name} {role}"
            except (Exception, SystemExit) as error:
                raise blame(f"scenario.{role}", error) from None
    return found


def _part(role: str, s: Settings, finder: Finder) -> Part:
    values = {key: s[key] for key in part_fields(role, s, finder) if key in s}
    if is_target(s[role]):
        part = Part(finder.find(f"scenario.{role}", s[role]), values)
    else:
        cls = parts.BUILT_IN[role][s[role]]
        files = {
            key: _samples(key, s) for key in values if values[key] and "file" in parts.FIELDS[key].metadata
        }
        part = Part(our_code(cls.__module__, cls.__name__), values | files)
    try:
        if check := getattr(part.build(), "check", None):
            check(s["dim"], s["steps"])
    except UserError:
        raise
    except (Exception, SystemExit) as error:
        raise blame(f"scenario.{role}", error) from None
    return part


def _samples(key: str, s: Settings) -> Array:
    from experiments.reading.opening import read_vector  # slow to import, and seldom needed

    samples = read_vector(Path(str(s[key])).expanduser())
    if not samples.any():
        raise UserError(f"scenario.{key}: {s[key]} holds only zeros")
    limit: Any = s.get(parts.FIELDS[key].metadata["at_most"])
    return samples[:limit]


def _metrics(config: Config, finder: Finder) -> tuple[tuple[Metric, ...], Metric]:
    """All that are recorded, and the one that `metric` names."""
    codes = {name: our_code(function.__module__, name) for name, function in BUILT_IN.items()}
    chosen, listed = config.get("metric") or "nrmsd", config.get("metrics")
    targets = list(listed.items()) if isinstance(listed, dict) else [(name_of(t), t) for t in as_list(listed)]
    if is_target(chosen):
        targets.append((name_of(chosen), chosen))
    finder.search_paths.setdefault("metrics", [Path()])
    for name, target in targets:
        if not is_target(target):
            if str(target) not in BUILT_IN:
                raise UserError(
                    f"metrics: {unknown('metric', target, BUILT_IN)} (your own is file.py:function)"
                )
            if name != target:
                raise UserError(f"metrics: {target} is built in, and is always recorded under its own name")
            continue
        code = finder.find("metrics", target)
        if codes.setdefault(name, code).digest != code.digest or not re.fullmatch(
            r"(?!(crc32|seconds)$)\w+", name
        ):
            raise UserError(f"metrics: '{name}' is taken or cannot name a file: give {target} another name")
    metrics = {name: _metric(name, code) for name, code in codes.items()}
    if (name := name_of(chosen)) not in metrics:
        raise unknown("metric", chosen, metrics)
    return tuple(metrics.values()), metrics[name]


def _metric(name: str, code: Code) -> Metric:
    function = code.load()
    if isinstance(function, type) or not callable(function):
        raise UserError(f"the metric {name} must be a function of (estimate, theta)")
    for attribute in getattr(function, "__dict__", {}).keys() - set(_ATTRIBUTES):
        if get_close_matches(attribute.lower(), _ATTRIBUTES, cutoff=0.8):
            raise UserError(f"the metric {name}: {unknown('attribute', attribute, _ATTRIBUTES)}")
    decibels = getattr(function, "decibels", None)
    if decibels not in (None, 10, 20):
        raise UserError(
            f"{name}.decibels must be 20 for an amplitude, 10 for a power, or None, not {decibels!r}"
        )
    higher_is_better = boolean(f"{name}.higher_is_better", getattr(function, "higher_is_better", False))
    needs_power = "power" in signature(function).parameters
    ceiling = number(f"{name}.ceiling", getattr(function, "ceiling", sys.float_info.max), 0, inf)
    label = str(getattr(function, "label", name))
    return Metric(name, code, label, decibels, higher_is_better, needs_power, ceiling)
