"""Statistics of per-trial curves, and the files that hold them. docs/formats.md defines the columns."""

import gzip
import json
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from experiments import files
from experiments.config.experiment import Experiment
from experiments.running.provenance import provenance
from experiments.simulation.grid import recorded
from experiments.simulation.scenario import Scenario
from experiments.simulation.trial import Curve
from sfm.kernels.vector import Array

_REACHED = 0.1  # −20 dB
_ROUNDING = 1e-13
TRIAL_COLUMNS = ["final", "reach", "recovery", "mean_db", "diverged"]


def write(experiment: Experiment, curves: Mapping[str, Sequence[Curve]]) -> None:
    """`curves` holds, for each method, trials 0, 1, … up to a common number."""
    scenario, folder = experiment.scenario, experiment.folder
    errors = {key: np.array([curve.nrmsd for curve in trials]) for key, trials in curves.items()}
    n = recorded(scenario)
    by_n = ["method,n,mean,ci_low,ci_high,median,trials,diverged"]
    by_trial = [",".join(["method", "trial", *TRIAL_COLUMNS])]
    for key, nrmsd in errors.items():
        count, lost = len(nrmsd), int(_diverged(nrmsd).sum())
        by_n += [
            f"{key},{at},{row},{count},{lost}" for at, row in zip(n, _rows(_over_trials(nrmsd)), strict=True)
        ]
        by_trial += [f"{key},{i},{row}" for i, row in enumerate(_rows(per_trial(scenario, nrmsd)))]

    record = _record(experiment, curves)
    # run.json goes first and comes back last, so it never vouches for tables of another run.
    files.remove(folder / "run.json")
    files.write(folder / "curves.csv", "\n".join(by_n) + "\n")
    files.write(folder / "trials.csv.gz", gzip.compress(("\n".join(by_trial) + "\n").encode(), mtime=0))
    files.write(folder / "run.json", json.dumps(record, indent=1, ensure_ascii=False, default=repr) + "\n")


def per_trial(scenario: Scenario, nrmsd: Array) -> Array:
    """A row of `TRIAL_COLUMNS` for each trial."""
    n, change_at = recorded(scenario), scenario.change_at
    before = n <= (change_at or scenario.steps)
    reach = _first(n[before], nrmsd[:, before])
    recovery = _first(n[~before] - change_at, nrmsd[:, ~before]) if change_at else np.full(len(nrmsd), np.nan)
    return np.column_stack([nrmsd[:, -1], reach, recovery, mean_db(scenario, nrmsd), _diverged(nrmsd)])


def mean_db(scenario: Scenario, nrmsd: Array) -> Array:
    """Each trial's error in dB, averaged over the run: half evenly in n, and half evenly in log n from n = D.

    The first half rewards final accuracy and the second an early start. With a change it is all even in n,
    since there are two starts. An error counts as at most that of a zero estimate, and at least as rounding.
    """
    n = recorded(scenario)
    weights = np.diff(n, prepend=0) / n[-1]
    if not scenario.change_at and scenario.steps > scenario.dim:
        early = np.diff(np.log(np.maximum(n / scenario.dim, 1.0)), prepend=0)
        weights = (weights + early / early.sum()) / 2
    return np.sum(20 * np.log10(np.clip(nrmsd, _ROUNDING, 1.0)) * weights, axis=-1)


def _diverged(nrmsd: Array) -> NDArray[np.bool_]:
    return ~np.isfinite(nrmsd[:, -1])


def _first(n: NDArray[np.int64], nrmsd: Array) -> Array:
    return np.where(nrmsd <= _REACHED, n, np.inf).min(axis=1)


def _over_trials(nrmsd: Array) -> Array:
    """For each n: the mean of the trials that did not diverge, its 95% limits, and the median of all."""
    kept = nrmsd[~_diverged(nrmsd)]
    mean = half_width = np.full(nrmsd.shape[1], np.nan)
    with np.errstate(all="ignore"):
        if len(kept):
            scale = np.maximum(kept.max(axis=0), 1.0)  # the square of a transient would overflow
            mean = np.where(np.isfinite(scale), scale * (kept / scale).mean(axis=0), np.inf)
        if len(kept) > 1:
            half_width = stdtrit(len(kept) - 1, 0.975) * (kept / scale).std(axis=0, ddof=1)
            half_width *= scale / np.sqrt(len(kept))
        limits = np.maximum(mean - half_width, 0.0), mean + half_width
        return np.column_stack([mean, *limits, np.median(nrmsd, axis=0)])


def _rows(table: Array) -> Iterator[str]:
    return (",".join(f"{v:.6g}" if v == v else "" for v in row) for row in table.tolist())


def _record(experiment: Experiment, curves: Mapping[str, Sequence[Curve]]) -> dict[str, object]:
    config = experiment.config
    entries = config["methods"]
    methods = {
        method.key: {
            "target": entries.get(method.key, {}).get("_target_"),
            "label": entries.get(method.key, {}).get("_label_"),
            "parameters": method.parameters,
            "told": method.told,
        }
        for method in experiment.methods
    }
    seconds = {key: np.median([curve.seconds for curve in trials]) for key, trials in curves.items()}
    settings = {key: {k: v for k, v in entry.items() if k != "_search_"} for key, entry in entries.items()}
    return {
        "format_version": files.FORMAT_VERSION,
        "trials": len(next(iter(curves.values()))),
        "seed": experiment.seed,
        "params": config["params"],
        "scenario": config["scenario"],
        "methods": methods,
        "seconds_per_sample": {k: float(f"{s / experiment.scenario.steps:.4g}") for k, s in seconds.items()},
        **provenance(),
        "config": config | {"methods": settings},
    }
