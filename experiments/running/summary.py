"""Statistics of per-trial curves, and their files. docs/reference/formats.md defines the columns."""

import gzip
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray

from experiments import files
from experiments.config.build import Experiment
from experiments.config.fairness import Findings
from experiments.config.parameters import MethodConfig
from experiments.errors import UserError
from experiments.machine import provenance
from experiments.running import measures
from experiments.running.store import StoredTrials
from experiments.simulation import checksum
from experiments.simulation.scenario import Array, Method, Metric, recorded
from experiments.simulation.trial import Curves
from experiments.statistics import mean_and_half_width


def write(experiment: Experiment, trials: int) -> None:
    """Sum up the first so many trials in the store."""
    scenario, folder, n = experiment.scenario, experiment.folder, recorded(experiment.scenario)
    stored = {method.key: StoredTrials(experiment, method).first(trials) for method in experiment.methods}
    _require_same_data(scenario.name, stored)
    tables = {
        files.CURVES: ["method,n,mean,ci_low,ci_high,median,trials,diverged"],
        files.TRIALS: ["method,trial,final,reach,recovery,mean_db,diverged"],
        files.METRIC_CURVES: ["metric,method,n,mean,ci_low,ci_high,median"],
        files.METRIC_TRIALS: ["metric,method,trial,final,steady,whole_run"],
    }
    lacking: dict[str, list[str]] = {key: [] for key in stored}
    for key, curves in stored.items():
        lost = measures.diverged(curves)
        in_nrmsd = [np.full(trials, np.nan)] * 4  # which takes a system and taps
        for metric in experiment.metrics:
            values = np.array([each.values[metric.name] for each in curves])
            if np.isnan(values).any() and not np.isfinite(values).any():
                lacking[key].append(metric.name)
                continue
            by_n, whole_run = _over_trials(metric, values, lost), measures.whole_run(scenario, metric, values)
            by_trial = [values[:, -1], measures.steady_values(scenario, metric, curves), whole_run]
            tables[files.METRIC_TRIALS] += _rows(f"{metric.name},{key}", range(trials), by_trial)
            if metric.name == "nrmsd":
                tables[files.CURVES] += (f"{row},{trials},{lost.sum()}" for row in _rows(key, n, by_n))
                in_nrmsd = [values[:, -1], *measures.waits(scenario, values), whole_run]
            else:
                tables[files.METRIC_CURVES] += _rows(f"{metric.name},{key}", n, by_n)
        tables[files.TRIALS] += _rows(key, range(trials), [*in_nrmsd, lost.astype(float)])

    if all(experiment.metric.name in names for names in lacking.values()):
        raise UserError(f"the metric {experiment.metric.name} is None for every method, so it ranks none")
    contents = {name: _encoded(name, lines) for name, lines in tables.items()}
    files.write_run(folder, contents, _record(experiment, stored, lacking))


def _require_same_data(name: str, stored: Mapping[str, Sequence[Curves]]) -> None:
    """The store's key rests on one trial's data, so it misses a change in a file that only others read."""
    first, *others = stored
    for key in others:
        for trial, (one, other) in enumerate(zip(stored[first], stored[key], strict=True)):
            if checksum.differ(one.checksum, other.checksum):
                raise UserError(
                    f"{first} and {key} met different data in trial {trial} of {name}, so they cannot be "
                    "compared: the data has changed since one of them ran; add recompute=all"
                )


def _encoded(name: str, lines: list[str]) -> bytes:
    text = ("\n".join(lines) + "\n").encode()
    return gzip.compress(text, 6, mtime=0) if name.endswith(".gz") else text


def _over_trials(metric: Metric, values: Array, lost: NDArray[np.bool_]) -> list[Array]:
    """For each n: the mean of the trials that did not diverge, its 95% limits, and the median of all."""
    mean, half_width = mean_and_half_width(values[~lost])
    lowest = -np.inf if (values < 0).any() else 0.0
    if metric.higher_is_better:  # an overflow, which is stored as inf, is the worst value
        values = np.where(lost[:, None] & np.isinf(values), -np.inf, values)
    with np.errstate(all="ignore"):
        return [mean, np.maximum(mean - half_width, lowest), mean + half_width, np.median(values, axis=0)]


def _rows(start: str, index: Sequence[int] | NDArray[np.int64], columns: list[Array]) -> Iterator[str]:
    for at, row in zip(index, np.column_stack(columns).tolist(), strict=True):
        yield f"{start},{at}," + ",".join(f"{value:.6g}" if value == value else "" for value in row)


def _record(
    experiment: Experiment, stored: Mapping[str, Sequence[Curves]], lacking: Mapping[str, list[str]]
) -> dict[str, object]:
    composed = experiment.composed
    config, entries = composed.config, composed.config["methods"]
    methods = {
        each.key: _about(experiment, each) | {"lacks": lacking[each.key]} for each in experiment.methods
    }
    version = files.FORMAT_VERSION if experiment.scenario.has_system else files.WITHOUT_SYSTEM
    seconds = {key: np.median([each.seconds for each in curves]) for key, curves in stored.items()}
    settings = {key: {k: v for k, v in entry.items() if k != "_search_"} for key, entry in entries.items()}
    return {
        "format_version": files.WITH_GAPS if any(lacking.values()) else version,
        "trials": len(next(iter(stored.values()))),
        "points": len(recorded(experiment.scenario)),
        "seed": experiment.seed,
        "params": config["params"],
        "changes": composed.changes,
        "scenario": composed.effective,
        "data_checksum": experiment.scenario.checksum,
        "keys_of_parts": experiment.keys_of_parts,
        "descriptions": experiment.descriptions,
        "methods": methods,
        "metric": experiment.metric.name,
        "metrics": {
            metric.name: {
                "label": metric.label,
                "decibels": metric.decibels,
                "higher_is_better": metric.higher_is_better,
            }
            for metric in experiment.metrics
        },
        "metrics_of_models": [metric.name for metric in experiment.metrics if metric.of_model],
        "seconds_per_sample": {k: float(f"{s / experiment.scenario.steps:.4g}") for k, s in seconds.items()},
        **provenance(),
        "config": config | {"methods": settings},
        "homes": _search_paths(experiment),
    }


def _about(experiment: Experiment, method: Method) -> dict[str, object]:
    """The oracle has no config and is not examined."""
    entry = experiment.composed.config["methods"].get(method.key, {})
    layered = experiment.composed.methods.get(method.key, MethodConfig())
    return {
        "target": entry.get("_target_"),
        "label": entry.get("_label_"),
        "parameters": method.parameters,
        "told": method.told,
        "origin": layered.origin,
        "borrowed": layered.borrowed,
        "ours": method.code.is_ours,
        **asdict(experiment.findings.get(method.key, Findings())),
        "store": StoredTrials(experiment, method).name,
    }


def _search_paths(experiment: Experiment) -> dict[str, dict[str, list[str]]]:
    """Where a user's files were looked for, as seen from the run's folder and from the working folder."""
    paths = {}
    for key, folders in experiment.composed.finder.search_paths_used().items():
        paths[key] = {"from_working_folder": [folder.as_posix() for folder in folders], "from_run": []}
        with suppress(ValueError):  # on another drive
            paths[key]["from_run"] = [
                os.path.relpath(f.resolve(), experiment.folder.resolve()) for f in folders
            ]
    return paths
