"""The hierarchical task on singular inputs, where it differs from least squares, summed up in singular.csv.

docs/findings/singular.md describes the experiment. Its scenarios are in scripts/singular, and
scripts/publish.sh runs them.
"""

import gzip
from pathlib import Path
from typing import Any

import pandas as pd

from experiments import statistics
from experiments.errors import UserError, listing
from experiments.paper import study
from experiments.reporting import settings_table
from experiments.reporting.results import load
from experiments.reporting.runs import Run
from experiments.reporting.settings_table import SettingsTable
from experiments.reporting.stored import reading

FILE = Path("singular/singular.csv")
CAPTION = (
    "With singular inputs, least squares has many solutions, and the paper's task chooses the one that basis "
    "pursuit gives. The paper does not run this case, and its Corollary 1 does not cover it."
)
INPUTS = {"rank_30": "Rank 30", "rank_50": "Rank 50", "rank_70": "Rank 70", "tones": "20 tones (rank 40)"}
NOISES = {"noiseless": "No noise", "noisy": "SNR of 20 dB"}
SETS = ["defaults", "tuned"]  # the folders of the runs, which end the methods' keys
MISSED = "missed"  # the scenario whose errors are distances to basis pursuit's answer
REFERENCE = "pursuit_defaults"
SPARSITY = "scenario.sparsity"
# Rounding errors pile up in the directions that no input excites, so the processor decides a lower level.
_ROUNDING_DB = -180.0
_TRIALS, _DISTANCES = "singular_trials.csv.gz", "distances.csv"


def write(source: Path, out: Path) -> Path:
    """`source` has a folder for each of `SETS`, with the runs and the sweeps of all the scenarios."""
    rows, distances = [], {}
    scenarios: dict[str, dict[str, Any]] = {}
    found: dict[tuple[str, float], dict[str, pd.Series]] = {}
    for params, run in ((each, run) for each in SETS for run in _runs_in(source / each)):
        record, name = study.record(run), _name(run)
        methods = scenarios.setdefault(name, record | {"rounding_db": _ROUNDING_DB, "methods": {}})["methods"]
        for key, about in record["methods"].items():
            method, final = f"{key}_{params}", run.trials[key]["final"]
            methods.setdefault(method, about | {"rows": 0})["rows"] += 1
            row = study.row(run, key, study.steady_errors(run, key)) | {"scenario": name, "method": method}
            reached = final <= statistics.REACHED
            row |= {"found": reached.sum(), "worst_db": statistics.decibels(final.max())}
            if name == MISSED:
                distances[method] = statistics.decibels(run.curves()[key]["median"])
            else:
                row[SPARSITY] = sparsity = run.scenario["sparsity"]
                found.setdefault((name, sparsity), {})[method] = reached
            rows.append(row)
    names = [*(f"{kind}_{noise}" for noise in NOISES for kind in INPUTS), MISSED]
    if absent := [name for name in names if name not in scenarios]:
        raise UserError(f"{source} lacks {listing(absent)}: run its part of scripts/publish.sh")
    trials = pd.concat(
        {point: pd.DataFrame(each) for point, each in found.items()}, names=["scenario", SPARSITY]
    )
    if trials.isna().any(axis=None):
        raise UserError(f"the sweeps in {source} differ in their points, their methods or their trials")
    beside = {
        _TRIALS: gzip.compress(trials.astype(int).to_csv(lineterminator="\n").encode(), mtime=0),
        _DISTANCES: pd.DataFrame(distances).to_csv(float_format="%.1f", lineterminator="\n").encode(),
    }
    table = SettingsTable(pd.DataFrame(rows), {name: scenarios[name] for name in names})
    settings_table.write(out / FILE, table, beside)
    return out / FILE


def _runs_in(folder: Path) -> list[Run]:
    outs = [load(out) for out in sorted(folder.glob("[!.]*/"))]
    return [run for results in outs for run in results.runs + results.sweep_runs]


def _name(run: Run) -> str:
    if run.name == MISSED:
        return MISSED
    return f"{run.name}_{'noiseless' if run.scenario['snr_db'] is None else 'noisy'}"


def read_trials(path: Path) -> pd.DataFrame:
    """Whether each method found the system, by scenario, sparsity and trial. `path` is that of the table."""
    with reading(path.with_name(_TRIALS)):
        return (
            pd.read_csv(path.with_name(_TRIALS), index_col=["scenario", SPARSITY, "trial"])
            .astype(bool)
            .sort_index()
        )


def read_distances(path: Path) -> pd.DataFrame:
    """Each method's median NRMSD from basis pursuit's answer in dB, by n."""
    with reading(path.with_name(_DISTANCES)):
        return pd.read_csv(path.with_name(_DISTANCES), index_col="n")
