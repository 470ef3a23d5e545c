"""Set TNWL beside the paper's best methods, in one table from runs that share their first trials."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from experiments import statistics
from experiments.catalogue import ORACLE
from experiments.errors import UserError
from experiments.paper import study
from experiments.reporting import settings_table
from experiments.reporting.ranking import final_errors
from experiments.reporting.results import load
from experiments.reporting.runs import Run
from experiments.reporting.settings_table import SettingsTable

FILE, FROM_ZERO = Path("comparison/comparison.csv"), Path("comparison/from_zero.csv")
CAPTION = (
    "TNWL, which the paper leaves out, beside its best methods and AutoHRLS. It is no part of the verdicts. "
    "TNWL and OCCD are told the noise's variance, and some rows of TNWL a multiple of it."
)


class Misled(NamedTuple):
    """TNWL, told the noise's variance times a factor."""

    tuned: bool
    factor: float

    @property
    def label(self) -> str:
        told = f"{self.factor:g} ×" if self.factor > 1 else f"1/{1 / self.factor:g} of"
        return f"TNWL, {'tuned' if self.tuned else 'untuned'}, told {told} the variance"


MISLED = {
    f"tnwl_{'tuned' if tuned else 'untuned'}_{name}": Misled(tuned, factor)
    for tuned in (True, False)
    for name, factor in {"tenth": 1 / 10, "third": 1 / 3, "threefold": 3, "tenfold": 10}.items()
}
_METHODS = ["hrlsa", "hrlsb", "l0_rls", "occd", "tnwl", *MISLED, "auto_hrls"]
_SETS = {  # what follows a method's label, by the name of its run's output folder
    "defaults": ", untuned",
    "misled": "",
    "author": ", author's",
    "tuned": ", tuned for the whole run",
    "tuned_final": ", tuned for the final error",
}


def write(sources: list[Path], path: Path) -> Path:
    """A row for each scenario, method and set under `sources`, on no more trials than `defaults` has."""
    runs = [run for source in sources for run in load(source).runs if run.path.parent.name in _SETS]
    runs.sort(key=lambda run: list(_SETS).index(run.path.parent.name))
    count, rows, scenarios = runs[0].count, [], {}
    for name in dict.fromkeys(run.name for run in runs):
        first, *others = alike = [run for run in runs if run.name == name]
        for run in others:
            ours, theirs = (final_errors(each, ORACLE)[: min(count, run.count)] for each in (first, run))
            if run.scenario != first.scenario or not np.allclose(ours, theirs, rtol=1e-4, atol=0):
                raise UserError(f"{run.path} and {first.path} are not of the same trials")
        methods, tnwl = {}, next(r for r in alike if r.path.parent.name == "tuned" and "tnwl" in r.methods)
        for key, run in ((key, run) for key in _METHODS for run in alike if key in run.methods):
            folder, about = run.path.parent.name, study.record(run)["methods"][key]
            label = about["label"].partition(" (")[0] + _SETS[folder]
            methods[f"{key}_{folder}"] = about | {"label": label, "commit": run.meta["commit"]}
            rows.append(_row(run, key, count, tnwl) | {"method": f"{key}_{folder}"})
        scenarios[name] = study.record(first) | {"trials": count, "methods": methods}
        del scenarios[name]["params"], scenarios[name]["commit"]  # each row has its own
    settings_table.write(path, SettingsTable(pd.DataFrame(rows), scenarios))
    return path


def _row(run: Run, key: str, count: int, tnwl: Run) -> dict[str, Any]:
    trials, values = run.trials[key][:count], run.values()[key][:count]
    waits = trials["recovery" if run.change_at else "reach"].to_numpy()
    steady = study.steady_errors(run, key)[:count].to_numpy()
    final = final_errors(run, key)[:count]
    gap = statistics.compare(final, final_errors(run, ORACLE)[:count])
    lag = statistics.compare(values["whole_run"], tnwl.values()["tnwl"]["whole_run"], factor=None)
    return settings_table.row(run.name, key, run.meta["methods"][key]["parameters"], waits, steady) | {
        "final_db": statistics.decibels(final.mean()),
        "above_oracle_db": gap.size,
        "above_oracle_ci_db": gap.half_width,
        "whole_run_db": values["whole_run"].mean(),
        "behind_tuned_tnwl_db": lag.size,
        "behind_tuned_tnwl_ci_db": lag.half_width,
    }


def in_noise(table: SettingsTable) -> SettingsTable:
    """Its noisy stationary scenarios."""
    settings = {name: entry["settings"] for name, entry in table.scenarios.items()}
    return table.only(
        [name for name, s in settings.items() if s["snr_db"] is not None and not s["change_at"]]
    )


def finding(out: Path) -> list[str]:
    """Which method to use, in sentences for the head of the report. None if the folder has no comparison."""
    table = settings_table.read(out / FILE)
    if table is None or not (noisy := in_noise(table)).scenarios:
        return []
    column, hrls = noisy.by_scenario, ["hrlsa_tuned", "hrlsb_tuned"]
    lag, doubt = (column(f"behind_tuned_tnwl_{each}") for each in ("db", "ci_db"))
    wins = ((lag >= statistics.TIE_DB) & (lag > doubt)).loc[hrls].all()
    sooner = column("samples").loc[hrls].min() / column("samples").loc["tnwl_tuned"]
    level = (lag.reindex(["auto_hrls_tuned"]) < statistics.TIE_DB).all(axis=None)
    better, ours = ("TNWL or AutoHRLS", "; our AutoHRLS does as well without it") if level else ("TNWL", "")
    advice = f"In the paper's noisy scenarios, use {better} rather than the hierarchical RLS (HRLS)."
    share = f"all {len(wins)}" if len(wins) > 1 and wins.all() else f"{wins.sum()} of the {len(wins)}"
    threefold = [f"{key}_misled" for key, each in MISLED.items() if each.tuned and each.factor in (1 / 3, 3)]
    wrong = lag.reindex(threefold).max(axis=None)
    price = "" if np.isnan(wrong) else f", and loses up to {wrong:.1f} dB if that is wrong by a factor of 3"
    evidence = [
        "TNWL is a weighted lasso that the paper leaves out. With both tuned, it beats HRLS over the whole "
        f"run in {share} noisy stationary scenarios, and starts {sooner.min():.1f} to {sooner.max():.1f} "
        "times as fast.",
        f"It must be told the noise's variance{price}{ours}.",
    ]
    return [advice, *evidence] if wins.mean() > 0.5 else evidence
