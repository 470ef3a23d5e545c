"""Our own study of all methods beyond the paper's setting, summed up in study.csv.

docs/findings/study.md describes it, and scripts/publish.sh makes its runs.
"""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import files, statistics
from experiments.catalogue import ORACLE
from experiments.errors import UserError, listing
from experiments.paper import standings
from experiments.reporting import settings_table
from experiments.reporting.labels import describe, label
from experiments.reporting.results import load
from experiments.reporting.runs import Run
from experiments.reporting.settings_table import SettingsTable

FILE = "study.csv"
SCENARIOS = {
    "study_reference": "The paper's ±1 taps",
    "study_gaussian": "Gaussian taps",
    "study_varying": "Taps of varying size",
    "study_echo": "Coloured echo",
    "study_impulsive": "Impulsive noise",
    "study_drift": "Drifting taps",
}


def write(source: Path, out: Path, *, keep: bool = False) -> Path:
    """`source` is the output folder of the runs. With `keep`, other methods' rows in `out` stay."""
    runs, rows, scores = runs_in(source, SCENARIOS), [], {}
    for run in runs:
        for key in (key for key in run.methods if key != ORACLE):
            scores[run.name, key] = steady = steady_errors(run, key)
            rows.append(row(run, key, steady) | {"seconds_per_sample": run.seconds(key)})
    table = SettingsTable(pd.DataFrame(rows), {run.name: record(run) for run in runs})
    return standings.write(out / FILE, table, scores, factor=20, keep=keep)


def runs_in(source: Path, names: Collection[str]) -> list[Run]:
    """A run of each scenario, all with the same methods."""
    stored = {run.name: run for run in load(source).runs}
    if absent := [name for name in names if name not in stored]:
        raise UserError(f"{source} lacks {listing(absent)}: run its part of scripts/publish.sh")
    runs = [stored[name] for name in names]
    if len({frozenset(run.methods) - {ORACLE} for run in runs}) > 1:
        raise UserError(f"the runs in {source} differ in their methods")
    if len({run.count for run in runs if run.has_system}) > 1:
        raise UserError(f"the runs in {source} differ in their number of trials")
    return runs


def steady_errors(run: Run, method: str, metric: str = "nrmsd") -> pd.Series:
    """Each trial's steady-state error, which is infinite if the trial diverged."""
    return run.values(metric)[method]["steady"].where(run.trials[method]["diverged"] == 0, np.inf)


def row(run: Run, key: str, steady: pd.Series) -> dict[str, Any]:
    parameters, waits = run.meta["methods"][key]["parameters"], run.trials[key]["reach"]
    return settings_table.row(run.name, key, parameters, waits.to_numpy(), steady.to_numpy())


def record(run: Run) -> dict[str, Any]:
    """How a run was made, as a table of measured settings keeps it."""
    methods = {
        key: {
            "label": label(run, key),
            **{name: entry[name] for name in ("target", "ours", "told")},
            "rows": 1,
        }
        for key, entry in run.meta["methods"].items()
        if key != ORACLE
    }
    oracle = statistics.decibels(run.values()[ORACLE]["steady"].mean()) if run.has_system else None
    return {
        "title": describe(run),
        "settings": run.scenario,
        "ours": not run.meta["descriptions"],
        "seed": run.meta["seed"],
        "stream": 0,
        "trials": run.count,
        "oracle_db": oracle and round(oracle, 3),
        **{name: run.meta[name] for name in ("params", "commit", "dirty", "processor")},
        "methods": methods,
        "folders": _code_folders(run) if run.has_system else [],
    }


def _code_folders(run: Run) -> list[str]:
    """Those of the code that is not built in, as seen from the project's root. `sfm verify` needs them."""
    folders = {(run.path / each["from_run"][0]).resolve() for each in run.meta["homes"].values()}
    return sorted(Path(os.path.relpath(folder, files.ROOT)).as_posix() for folder in folders)
