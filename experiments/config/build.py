"""Turn a composed config into an experiment, refusing every mistake before any work starts."""

import os
from pathlib import Path
from typing import Any

import psutil
from joblib import cpu_count

from experiments.config import methods, scenarios
from experiments.config.compose import Composed, output_folder
from experiments.config.experiment import Execution, Experiment
from experiments.config.values import one_of, whole
from experiments.errors import UserError
from experiments.simulation.method import Method
from experiments.simulation.scenario import Scenario

_MOST_TRIALS = 10**6
_WORKER_BYTES = 300_000_000  # the interpreter and its libraries


def build(composed: Composed, subfolder: str = "") -> Experiment:
    config = composed.config
    trials, seed = whole("trials", config["trials"], 1, _MOST_TRIALS), whole("seed", config["seed"], 0)
    out, execution = output_folder(config), _execution(config)
    scenario = scenarios.build(config["scenario"])
    built = [
        methods.build(key, entry, composed.folders.get(key, Path()), scenario)
        for key, entry in config["methods"].items()
    ]
    _check_memory(scenario, built, execution)
    for method in built:
        if not method.code.is_ours:
            methods.try_out(method, scenario)
    folder = out / subfolder / scenario.name
    notes = tuple(composed.notes)
    return Experiment(
        scenario, (*built, methods.oracle()), trials, seed, out, folder, execution, config, notes
    )


def _execution(config: dict[str, Any]) -> Execution:
    affordable = max(psutil.virtual_memory().available // _WORKER_BYTES, 1)
    jobs = min(cpu_count(), affordable) if config["jobs"] in (None, -1) else whole("jobs", config["jobs"], 1)
    backend = one_of("backend", config["backend"], ["loky", "dask"])
    address = config["address"] or os.environ.get("DASK_SCHEDULER_ADDRESS")
    if backend == "dask" and not address:
        raise UserError("backend=dask needs the scheduler's address, as in address=tcp://host:8786")
    if backend == "loky" and config["address"]:
        raise UserError("address is that of a Dask scheduler: add backend=dask")
    return Execution(jobs, backend, str(address) if backend == "dask" else None)


def _check_memory(scenario: Scenario, built: list[Method], execution: Execution) -> None:
    """A worker holds all methods' states, a block of recorded estimates, and the oracle's sums."""
    if execution.backend == "dask":
        return
    needed = 8.0 * scenario.dim * (1000 + 2 * scenario.sparsity**2 * scenario.dim)
    for method in built:
        if method.code.is_ours:
            parameters = {name: value for name, value in method.parameters.items() if name != "x0"}
            needed += method.code.load()(**parameters)._state_bytes(scenario.dim)
    free = psutil.virtual_memory().available
    if execution.jobs * needed + (execution.jobs - 1) * _WORKER_BYTES > free:
        raise UserError(
            f"at scenario.dim={scenario.dim}, each of {execution.jobs} jobs needs about "
            f"{(needed + _WORKER_BYTES) / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are free: "
            "lower scenario.dim or jobs, or use only=[...]"
        )
