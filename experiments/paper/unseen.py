"""The study's second part: one setting of each method on scenarios that it was not tuned on, in unseen.csv.

docs/findings/study.md gives the rules. The scenarios are in scripts/unseen, and scripts/publish.sh runs them.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import statistics
from experiments.errors import UserError
from experiments.paper import standings, study
from experiments.reporting.runs import Run
from experiments.reporting.settings_table import SettingsTable

FILE = "unseen.csv"
SIMULATED = {  # with their headings in the picture
    "unseen_dense": "Short,\ndense",
    "unseen_long": "Long,\n40 dB",
    "unseen_noisy": "SNR of\n5 dB",
    "unseen_loud": "Loud,\nscaled",
    "unseen_faint": "Faint,\nscaled",
    "unseen_switch": "Sudden\nchange",
    "unseen_fading": "Fading\nchannel",
}
RECORDED = "unseen_recorded"
SCENARIOS = SIMULATED | {RECORDED: "Real\necho"}
_SETS = {  # by folder: what follows a key and a label
    "together": ("", ""),
    "scaling": ("_scaling", " †"),
    "mixtures": ("", ""),
    "untuned": ("_untuned", ", untuned"),
}


def write(source: Path, out: Path, *, keep: bool = False) -> Path:
    """`source` has a folder for each parameter set. With `keep`, other methods' rows in `out` stay."""
    scenarios: dict[str, dict[str, Any]] = {}
    rows, scores = [], {}
    for folder, (suffix, mark) in _SETS.items():
        for run in study.runs_in(source / folder, SCENARIOS) if (source / folder).exists() else []:
            record = study.record(run)
            entry = scenarios.setdefault(run.name, record | {"methods": {}})
            entry["folders"] = sorted({*entry["folders"], *record["folders"]})
            for key, about in record["methods"].items():
                name, (score, steady) = key + suffix, measured(run, key)
                entry["methods"][name] = about | {"label": about["label"] + mark}
                scores[run.name, name] = score
                mean, low, _ = statistics.mean_interval(score)
                more = {"score_db": mean, "score_ci_db": mean - low, "failed": (steady >= 1).sum()}
                rows.append(study.row(run, key, steady) | {"method": name} | more)
    if not rows:
        raise UserError(f"{source} holds none of the runs: run its part of scripts/publish.sh")
    table = SettingsTable(pd.DataFrame(rows), scenarios)
    return standings.write(out / FILE, table, scores, factor=None, keep=keep)


def measured(run: Run, key: str) -> tuple[pd.Series, pd.Series]:
    """Each trial's score in dB, and its steady-state error as an amplitude.

    The recording has one trial and an output of unit power, so its mean squared error is a relative one.
    """
    if run.has_system:
        return run.values()[key]["whole_run"], study.steady_errors(run, key)
    errors = run.curves("mse")[key]["mean"]  # each since the previous recorded n; NaN after a divergence
    power = np.fmin(np.average(errors, weights=np.diff(errors.index, prepend=0)), 1.0)
    return pd.Series([statistics.decibels(power, 10)]), study.steady_errors(run, key, "mse") ** 0.5
