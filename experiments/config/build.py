"""Turn a composed config into an `Experiment`, refusing every mistake before any work starts.

This is where names become code, so it is the first step that loads numba and scikit-learn.
"""

import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from joblib import cpu_count

from experiments.catalogue import ORACLE, expand
from experiments.config import data_function, fairness, forms, keys, methods, metrics
from experiments.config.compose import Composed
from experiments.config.fairness import Findings
from experiments.config.sample import Sample
from experiments.config.scenarios import keys_of_parts, part_fields
from experiments.config.try_out import try_out
from experiments.config.yaml_files import Config
from experiments.errors import UserError, listing, reworded
from experiments.machine import free_memory
from experiments.plugins.code import blame
from experiments.plugins.finder import Finder, is_target
from experiments.plugins.installed import our_code
from experiments.simulation import checksum, parts
from experiments.simulation.data import PartError
from experiments.simulation.parts import Settings
from experiments.simulation.scenario import Array, Layout, Method, Metric, Part, Scenario
from experiments.simulation.trial import checksum_of
from experiments.values import as_list, one_of, whole_number
from sfm import internals

_MOST_TRIALS = 10**6
_WORKER_BYTES = 300_000_000  # the interpreter and its libraries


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
    descriptions: dict[str, str]  # of a user's input, system, noise or data function

    @property
    def keys_of_parts(self) -> list[str]:
        return keys_of_parts(parts.DEFAULTS | self.composed.config["scenario"], self.composed.finder)

    @property
    def settings(self) -> Settings:
        """The scenario, as a tuned set or a front records what it was made for."""
        of_data = {checksum.KEY: list(self.scenario.checksum)} if self.scenario.checksum else {}
        return self.composed.effective | of_data


def build(composed: Composed, folder: Path | None = None) -> Experiment:
    """`folder` takes the curves. By default it is named after the scenario."""
    config, finder = composed.config, composed.finder
    trials, seed = (
        whole_number("trials", config["trials"], 1, _MOST_TRIALS),
        whole_number("seed", config["seed"], 0),
    )
    out, execution = keys.output_folder(config), _execution(config)
    scenario = build_scenario(config["scenario"], finder, composed.layout)
    built = [methods.build(key, entry, finder, scenario) for key, entry in config["methods"].items()]
    built, untold = methods.without_unknown_facts(built, scenario)
    _check_memory(scenario, built, execution)
    sample = Sample(scenario)
    built = [forms.examined(sample, method) for method in built]
    recorded, metric = metrics.build(config, finder, scenario, built)
    if not (built or scenario.has_system):
        raise UserError("there is no method to run: without a true system there is no oracle")
    names = [*config["methods"], ORACLE]
    recompute = expand(config["recompute"], names, "recompute") if config.get("recompute") else []
    notes = untold + try_out(sample, built, recorded)
    predicts = any(each.of_errors for each in recorded)
    findings = {method.key: fairness.examine(sample, method, predicts=predicts) for method in built}
    if scenario.has_outside_data:
        try:
            scenario = replace(scenario, checksum=checksum_of(scenario))
        except PartError as error:
            if scenario.layout:  # but a part's failure may be chance, so a trial of the run decides
                raise blame(str(error), error.__cause__ or error) from None
        notes += _on_sets_for_other_data(composed, scenario)
    return Experiment(
        scenario=scenario,
        methods=(*built, methods.oracle()) if scenario.has_system else tuple(built),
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


def _on_sets_for_other_data(composed: Composed, scenario: Scenario) -> list[str]:
    """Other settings give other data too, but `composed` has a note on those."""
    stale = [
        key
        for key, method in composed.methods.items()
        if method.tuned_for and not parts.scenario_changes(method.tuned_for, composed.effective)
        if checksum.differ(method.tuned_for.get(checksum.KEY), scenario.checksum)
    ]
    whose = f"the stored parameters of {listing(stale)}"
    return [f"{whose} were chosen for another scenario's data and may no longer suit it"] if stale else []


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
    system, dim = scenario.parts.get("system"), scenario.dim
    taps = system.fields.get("sparsity", 0.1) * dim if system and system.code.is_ours else 0
    if scenario.layout and scenario.layout.is_complex:
        dim *= 2
    needed = 8.0 * (dim * (1000 + 100 * len(built)) + 2 * taps**2)
    for method in built:
        if method.code.is_ours:
            parameters = {name: value for name, value in method.parameters.items() if name != "x0"}
            needed += internals.state_bytes(method.code.build(parameters), dim)
    free = free_memory()
    if execution.jobs * needed + (execution.jobs - 1) * _WORKER_BYTES > free:
        raise UserError(
            f"at scenario.dim={scenario.dim}, each of {execution.jobs} jobs needs about "
            f"{(needed + _WORKER_BYTES) / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are free: "
            "lower scenario.dim or jobs, or use only=[...]"
        )


def build_scenario(settings: Settings, finder: Finder, layout: Layout | None = None) -> Scenario:
    """A known `layout` saves a call of the data function."""
    settings = parts.DEFAULTS | settings  # a stored config may lack the later keys
    s = parts.general(settings, keys_of_parts(settings, finder))
    changes, shifts = tuple(as_list(s["change_at"])), as_list(s["shift"])
    sparsity_after = None
    try:
        if s["data"]:
            built = {"data": data_function.bound(s, finder)}
            layout = layout or data_function.try_call(built["data"]).layout
        else:
            built = {role: _part(role, settings, finder) for role in parts.BUILT_IN}
            if changes and not all(shifts) and "sparsity" in built["system"].fields and s["sparsity_after"]:
                sparsity_after = s["sparsity_after"]
                _part("system", settings | {"sparsity": sparsity_after}, finder)
    except UserError as error:
        raise reworded(error, f"{s['name']}: ") from None
    # The methods' parameters have a key of their own in the store, so it does not matter who lent them.
    elsewhere = [*(field.name for field in fields(Scenario)), *parts.ROLES, "borrow_params"]
    return Scenario(
        **{key: s[key] for key in ("name", "dim", "steps", "noise_var")},
        parts=built,
        layout=layout,
        snr_db=None if layout or s["noise_var"] is not None else s["snr_db"],
        change_at=changes,
        shift=tuple(shifts * len(changes))[: len(changes)],
        sparsity_after=sparsity_after,
        settings={key: s[key] for key in parts.GENERAL if key not in elsewhere},
    )


def _descriptions(scenario: Scenario) -> dict[str, str]:
    """A user's parts in words, by their role."""
    found = {}
    for role, part in scenario.parts.items():
        if role == "data":
            shown = [f"{key} {value}" for key, value in part.fields.items() if key not in ("dim", "steps")]
            found[role] = ", ".join([f"data from {part.code.name}", *shown])
        elif not part.code.is_ours:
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
