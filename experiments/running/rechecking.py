"""For `sfm verify`: recompute the first trial of some rows of fronts.csv and of our own study's tables."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from experiments import catalogue
from experiments.catalogue import ORACLE
from experiments.config import keys
from experiments.config.build import build
from experiments.config.compose import Composed
from experiments.config.hydra_steps import Config
from experiments.config.targets import Finder
from experiments.errors import UserError, listing, note, reworded
from experiments.reporting import fronts, measured
from experiments.reporting.look import Look
from experiments.reporting.measured import Measured
from experiments.running import measures
from experiments.running.runner import open_pool
from experiments.running.tasks import Task
from experiments.simulation.data import Draw
from experiments.simulation.method import Method
from experiments.simulation.scenario import Scenario
from experiments.simulation.trial import Curves
from experiments.study import comparison
from experiments.study import table as study

Agreement = Callable[[Method, float, float], bool]  # of a stored level and a recomputed one, in dB
# A search can pick a setting that stays chaotic, whose level then hangs on the processor's rounding. So a row
# that differs is tried again with the last digits of the SNR changed, which moves no other setting's level.
_NUDGES_DB = [step * 1e-12 for step in range(9)]


def tables_in(out: Path) -> list[Path]:
    places = [out / fronts.FILE, out / study.FILE, out / "study" / study.FILE]
    places += [out / comparison.FILE, out / comparison.FROM_ZERO]
    return [path for path in places if path.exists()]


def recheck(path: Path, count: int, selection: Look, execution: Config, agree: Agreement) -> int:
    """Check `count` rows of each method in each scenario, from first to last, and return their number."""
    table, problems, checked = measured.read(path), [], 0
    assert table
    for name, entry in table.scenarios.items():
        rows = _chosen(path, table, name, count, selection)
        checked += len(rows)
        differing: dict[str, float] = {}
        for nudge in _NUDGES_DB:
            for method, now in _recompute(path, entry, rows, execution, nudge):
                if agree(method, rows[method.key]["first_trial_db"], now):
                    del rows[method.key]
                else:
                    differing.setdefault(method.key, now)
        problems += [
            f"{path}, {name}, {row['method']} with {row['parameters']}: "
            f"first_trial_db is stored as {row['first_trial_db']:.3f} dB, and is now {differing[key]:.3f} dB"
            for key, row in rows.items()
        ]
    if problems:
        print("\n".join(problems))
        raise UserError(f"{len(problems)} stored values in {path} differ from what the code gives now")
    if checked:
        print(f"{checked:,} rows agree with {path}")
    return checked


def _recompute(
    path: Path, entry: dict[str, Any], rows: dict[str, Any], execution: Config, nudge: float
) -> list[tuple[Method, float]]:
    """Each row's method and the level of its first trial, with the SNR raised by `nudge`."""
    if not rows:
        return []
    methods = {key: _entry(entry["methods"][row["method"]], row) for key, row in rows.items()}
    settings = dict(entry["settings"])
    if settings.get("snr_db") is not None:
        settings["snr_db"] += nudge
    config = keys.defaults() | execution | {"scenario": settings, "methods": methods}
    try:
        e = build(Composed(config, Finder()))
    except UserError as error:
        raise reworded(error, f"{path}: ") from None
    task = Task(e.scenario, e.methods[:-1], Draw(entry["seed"], 0, entry["stream"]), e.metrics)
    with open_pool(e.execution, [task]) as pool:
        ((_, outcomes),) = pool.run([task])
    levels = []
    for method, outcome in zip(task.methods, outcomes, strict=True):
        if not isinstance(outcome, Curves):
            raise outcome
        levels.append((method, _level(e.scenario, outcome)))
    return levels


def _chosen(path: Path, table: Measured, name: str, count: int, selection: Look) -> dict[str, Any]:
    """The rows of one scenario that are to be checked, each under a key of its own."""
    entry = table.scenarios[name]
    if selection.scenarios and name not in selection.scenarios:
        return {}
    wanted = [
        key for key in catalogue.members(selection.only or ["all"], list(entry["methods"])) if key != ORACLE
    ]
    if theirs := [key for key in wanted if not (entry["ours"] and entry["methods"][key]["ours"])]:
        note(f"in {path}, {listing(theirs)} cannot be checked in {name}: that takes built-in code")
    chosen = {}
    for key in (key for key in wanted if key not in theirs):
        rows = table.of(name, key)
        for place in np.linspace(0, len(rows) - 1, count).round().astype(int):
            if np.isfinite(rows["first_trial_db"].iloc[place]):  # a blow-up has no value to repeat
                chosen[f"{key}_{place}"] = rows.iloc[place]
    return chosen


def _entry(about: dict[str, Any], row: Any) -> Config:
    return {"_target_": about["target"], "_told_": about["told"], **json.loads(row["parameters"])}


def _level(scenario: Scenario, curves: Curves) -> float:
    return float(20 * np.log10(measures.steady(scenario, curves.nrmsd[None]).clip(1e-300)[0]))
