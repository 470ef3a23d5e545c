"""Turn a composed config into an experiment, refusing every mistake before any work starts."""

import os
from pathlib import Path

from joblib import cpu_count

from experiments.catalogue import ORACLE, expand
from experiments.config import fairness, keys, methods, metrics
from experiments.config.compose import Composed
from experiments.config.experiment import Execution, Experiment
from experiments.config.hydra_steps import Config
from experiments.config.parts import build_scenario, descriptions
from experiments.config.try_out import try_out
from experiments.errors import UserError
from experiments.machine import free_memory
from experiments.simulation.method import Method
from experiments.simulation.scenario import Scenario
from experiments.values import one_of, whole_number
from sfm import internals

_MOST_TRIALS = 10**6
_WORKER_BYTES = 300_000_000  # the interpreter and its libraries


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
    recorded, metric = metrics.build(config, finder)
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
        descriptions=descriptions(scenario),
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
