"""Our own study of all methods beyond the paper's setting, summed up in study.csv.

docs/findings/study.md describes it, and scripts/publish.sh makes its runs.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import statistics
from experiments.catalogue import ORACLE
from experiments.errors import UserError, listing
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


def write(source: Path, out: Path) -> Path:
    """`source` is the output folder that holds a run of each scenario, all with the same methods."""
    stored = {run.name: run for run in load(source).runs}
    if absent := [name for name in SCENARIOS if name not in stored]:
        raise UserError(f"{source} lacks {listing(absent)}: run scripts/publish.sh study")
    runs = [stored[name] for name in SCENARIOS]
    if len({(frozenset(run.methods), run.count) for run in runs}) > 1:
        raise UserError(f"the runs in {source} differ in their methods or their number of trials")
    rows = pd.DataFrame(row for run in runs for row in _rows(run))
    settings_table.write(out / FILE, SettingsTable(rows, {run.name: record(run) for run in runs}))
    return out / FILE


def steady_errors(run: Run, method: str) -> pd.Series:
    """Each trial's steady-state NRMSD, which is infinite if the trial diverged."""
    return run.values()[method]["steady"].where(run.trials[method]["diverged"] == 0, np.inf)


def _rows(run: Run) -> list[dict[str, Any]]:
    errors = {key: steady_errors(run, key) for key in run.values() if key != ORACLE}
    best, rows = min(errors.values(), key=pd.Series.mean), []
    for key, steady in errors.items():
        parameters, waits = run.meta["methods"][key]["parameters"], run.trials[key]["reach"]
        gap = statistics.compare(steady, best)
        more = {
            "above_best_db": gap.size,
            "above_best_ci_db": gap.half_width,
            "seconds_per_sample": run.seconds(key),
        }
        rows.append(settings_table.row(run.name, key, parameters, waits.to_numpy(), steady.to_numpy()) | more)
    return rows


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
    return {
        "title": describe(run),
        "settings": run.scenario,
        "ours": not run.meta["descriptions"],
        "seed": run.meta["seed"],
        "stream": 0,
        "trials": run.count,
        "oracle_db": round(statistics.decibels(run.values()[ORACLE]["steady"].mean()), 3),
        **{name: run.meta[name] for name in ("params", "commit", "dirty", "processor")},
        "methods": methods,
    }
