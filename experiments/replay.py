"""Set a stored run up again from its record, for `sfm verify` and for the taps of one of its trials.

A run stores errors and no estimates. But a trial's data follows from the seed, so it can be computed again.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import files
from experiments.config import metrics
from experiments.config.build import Experiment, build
from experiments.config.compose import Composed
from experiments.config.parameters import read_added
from experiments.config.yaml_files import Config
from experiments.errors import UserError, listing, note, reworded
from experiments.plugins.code import blame
from experiments.plugins.finder import Finder, is_stand_in, is_target
from experiments.reporting.runs import Run
from experiments.reporting.stored import reading
from experiments.simulation import checksum, parts
from experiments.simulation.data import Draw
from experiments.simulation.scenario import Array, recorded
from experiments.simulation.trial import Curves, checksum_of, run_trial
from experiments.values import as_list, whole_number

_HERE = {"jobs": 1, "backend": "loky", "address": None}


def rebuild(run: Run, methods: list[str], execution: Config = _HERE) -> Experiment | None:
    """With these methods and the built-in metrics, but without what existed only in a Python session."""
    with reading(run.path / files.RECORD):
        config = run.meta["config"] | execution | {"recompute": []}
        if any(is_stand_in(config["scenario"].get(role)) for role in parts.ROLES):
            note(f"{run.path} is not checked: its scenario was defined in a Python session")
            return None
        entries = {key: entry for key, entry in config["methods"].items() if key in methods}
        if gone := [key for key, entry in entries.items() if is_stand_in(entry.get("_target_"))]:
            note(f"in {run.path}, {listing(gone)} cannot be checked: the code was in a Python session")
        config["methods"] = {key: entry for key, entry in entries.items() if key not in gone}
        if not (config["methods"] or run.has_system):
            return None
        ours = built_in_metrics(run)
        of_all = next(name for name in ours if run.methods_with(name) == run.methods)
        config |= {"metric": of_all, "metrics": ours}
        try:
            experiment = build(Composed(config, Finder(_search_paths(run))))
        except UserError as error:
            raise reworded(error, f"{run.path}: ") from None
        _require_same_data(run, experiment.scenario.checksum)
        return experiment


def _require_same_data(run: Run, now: tuple[float, ...]) -> None:
    if checksum.differ(run.meta.get("data_checksum"), now):
        raise UserError(
            f"the data of {run.path} has changed since that run, so its trials cannot be computed again: "
            "restore the files and variables that it comes from, or repeat the run"
        )


def built_in_metrics(run: Run) -> list[str]:
    """Those of a run's metrics that are not a user's, which may have the name of a later one of ours."""
    theirs = [name for name, target in metrics.named(run.meta["config"]) if is_target(target)]
    return [name for name in run.metrics if name not in theirs]


def taps(run: Run, trial: int, experiment: Experiment | None = None) -> pd.DataFrame:
    """A row for each recorded n, and a column for each method and tap, and then the system's."""
    trial = whole_number("trial", trial, 0, run.count - 1)
    if not (e := experiment or rebuild(run, run.methods)):
        raise UserError(f"the taps of {run.path} need its code: repeat experiments.run, and ask its result")
    if not (methods := [method for method in e.methods if method.has_taps]):
        raise UserError(f"no method of {run.path} has taps")
    metric = e.metrics[0]  # the NRMSD, or else the MSE
    blocks: list[tuple[Array, Any]] = []
    try:
        if experiment and experiment.scenario.checksum:
            _require_same_data(run, checksum_of(experiment.scenario))
        outcomes = run_trial(e.scenario, methods, Draw(e.seed, trial), [metric], blocks)
        now = [_final(outcome, metric.name) for outcome in outcomes]
    except (Exception, SystemExit) as error:
        raise blame(f"trial {trial} of {run.name}", error.__cause__ or error) from None
    paths = np.concatenate([estimates for estimates, _ in blocks], axis=1)
    tables = {method.key: path for method, path in zip(methods, paths, strict=True)}
    stored = [run.values(metric.name)[key]["final"][trial] for key in tables]
    close = np.isclose(now, stored, rtol=0.01, atol=1e-11) | ~np.isfinite(stored)
    if differing := [key for key, agrees in zip(tables, close, strict=True) if not agrees]:
        note(f"the taps of {listing(differing)} do not end at the stored error: has the code changed?")
    if run.has_system:
        tables["system" if "system" not in tables else "(system)"] = np.concatenate(
            [np.broadcast_to(theta, (estimates.shape[1], theta.shape[-1])) for estimates, theta in blocks]
        )
    n = pd.Index(recorded(e.scenario), name="n")
    return pd.concat(
        {key: pd.DataFrame(path, n) for key, path in tables.items()}, axis=1, names=["method", "tap"]
    )


def _final(outcome: Curves | BaseException, metric: str) -> float:
    if not isinstance(outcome, Curves):
        raise outcome
    return outcome.values[metric][-1]


def _search_paths(run: Run) -> dict[str, list[Path]]:
    """Where to look for a user's files. A record of the first release only lists the files of `add`."""
    if "homes" in run.meta:
        return {
            key: [
                *(run.path / folder for folder in folders["from_run"]),
                *map(Path, folders["from_working_folder"]),
            ]
            for key, folders in run.meta["homes"].items()
        }
    added = [Path(str(path)) for path in as_list(run.meta["config"].get("add"))]
    own = [key for key in run.meta["methods"] if not run.is_built_in(key)]
    paths = {
        f"methods.{key}": [*(path.parent for path in added), Path(), Path("conf/scenario")] for key in own
    }
    for path in added:
        with suppress(UserError):
            paths |= {f"methods.{key}": [path.parent, Path()] for key in read_added(path) if key in own}
    return paths
