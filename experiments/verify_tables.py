"""The part of `sfm verify` that checks tables: those of measured settings, and the rankings."""

import io
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import catalogue, files
from experiments.config import keys
from experiments.config.build import build
from experiments.config.compose import Composed
from experiments.config.yaml_files import Config
from experiments.errors import UserError, listing, note, reworded
from experiments.paper import comparison, singular, study, unseen
from experiments.paper.figures import in_order
from experiments.plugins.finder import Finder
from experiments.reporting import fronts, report, settings_table
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import Results
from experiments.reporting.settings_table import SettingsTable
from experiments.reporting.stored import reading
from experiments.running import measures
from experiments.running.runner import open_pool
from experiments.running.tasks import Task
from experiments.simulation import parts
from experiments.simulation.data import Draw
from experiments.simulation.scenario import Method, Scenario
from experiments.simulation.trial import Curves
from experiments.statistics import decibels

Agreement = Callable[[Method, float, float], bool]  # of a stored level and a recomputed one, in dB
# A search can pick a setting that stays chaotic, whose level then hangs on the processor's rounding. So a row
# that differs is tried again with the last digits of the SNR changed, which moves no other setting's level.
_NUDGES_DB = [step * 1e-12 for step in range(9)]


def tables_in(out: Path) -> list[Path]:
    places = [out / fronts.FILE, out / study.FILE, out / "study" / study.FILE]
    places += [out / unseen.FILE, out / "study" / unseen.FILE]
    places += [out / comparison.FILE, out / comparison.FROM_ZERO, out / singular.FILE]
    return [path for path in places if path.exists()]


def recheck(path: Path, count: int, selection: PlotOptions, execution: Config, agree: Agreement) -> int:
    """Check `count` rows of each method in each scenario, from first to last, and return their number."""
    table, problems, checked = settings_table.read(path), [], 0
    assert table
    for name, entry in table.scenarios.items():
        rows = _chosen_rows(path, table, name, count, selection)
        checked += len(rows)
        differing: dict[str, str] = {}
        floor = entry.get("rounding_db", -np.inf)
        for tries, nudge in enumerate(_NUDGES_DB, start=1):
            for method, now in _recompute_rows(path, entry, rows, execution, nudge):
                row = rows[method.key]
                if agree(method, max(row["first_trial_db"], floor), max(now, floor)):
                    del rows[method.key]
                    if tries > 1:
                        print(f"{differing[method.key]}; it agrees under other rounding, after {tries} tries")
                elif tries == 1:
                    differing[method.key] = (
                        f"{path}, {name}, {row['method']} with {row['parameters']}: first_trial_db is "
                        f"stored as {row['first_trial_db']:.3f} dB, and is now {now:.3f} dB"
                    )
        problems += [differing[key] for key in rows]
    if problems:
        print("\n".join(problems))
        raise UserError(f"{len(problems)} stored values in {path} differ from what the code gives now")
    if checked:
        print(f"{checked:,} rows agree with {path}")
    return checked


def _recompute_rows(
    path: Path, entry: dict[str, Any], rows: dict[str, Any], execution: Config, nudge: float
) -> list[tuple[Method, float]]:
    """Each row's method and the level of its first trial, with the SNR raised by `nudge`."""
    points: dict[tuple[tuple[str, float], ...], Config] = {}  # a sweep's rows have settings of their own
    for key, row in rows.items():
        swept = row.filter(regex=r"^scenario\.").dropna().rename(lambda name: name.removeprefix("scenario."))
        points.setdefault(tuple(swept.items()), {})[key] = _config_of_row(
            entry["methods"][row["method"]], row
        )
    tasks = []
    for swept, methods in points.items():
        settings = entry["settings"] | dict(swept)
        if settings.get("snr_db") is not None:
            settings["snr_db"] += nudge
        config = keys.defaults() | execution | {"scenario": settings, "methods": methods}
        try:
            e = build(Composed(config, _finder(entry, methods)))
        except UserError as error:
            raise reworded(error, f"{path}: ") from None
        tasks.append(Task(e.scenario, e.methods[:-1], Draw(entry["seed"], 0, entry["stream"]), e.metrics))
    if not tasks:
        return []
    levels = []
    with open_pool(replace(e.execution, jobs=min(e.execution.jobs, len(tasks))), tasks) as pool:
        for position, outcomes in pool.run(tasks):
            for method, outcome in zip(tasks[position].methods, outcomes, strict=True):
                if not isinstance(outcome, Curves):
                    raise outcome
                levels.append((method, _steady_db(tasks[position].scenario, outcome)))
    return levels


def _finder(entry: dict[str, Any], methods: Config) -> Finder:
    """A table names its folders as seen from a clone's root: that of this package, or the working folder."""
    folders = [root / folder for folder in entry.get("folders", []) for root in (files.ROOT, Path())]
    names = [*(f"scenario.{role}" for role in parts.ROLES), *(f"methods.{key}" for key in methods)]
    return Finder(dict.fromkeys(names, folders) if folders else {})


def _chosen_rows(
    path: Path, table: SettingsTable, name: str, count: int, selection: PlotOptions
) -> dict[str, Any]:
    """The rows of one scenario that are to be checked, each under a key of its own."""
    entry = table.scenarios[name]
    if selection.scenarios and name not in selection.scenarios:
        return {}
    named = catalogue.members(selection.only or ["all"], [*entry["methods"], *catalogue.methods()])
    # The comparison has several settings of a method, each under a key of its own.
    targets = [catalogue.methods()[key].target for key in named if key in catalogue.methods()]
    wanted = [
        key
        for key, about in entry["methods"].items()
        if key in named or (key not in catalogue.methods() and about["target"] in targets)
    ]
    theirs = [key for key in wanted if not (entry["ours"] and entry["methods"][key]["ours"])]
    if theirs and not entry.get("folders"):
        which = listing(theirs) if entry["ours"] else "the methods"
        note(f"in {path}, {which} cannot be checked in {name}: that takes code or data from outside")
        wanted = [key for key in wanted if key not in theirs]
    chosen = {}
    for key in wanted:
        rows = table.of(name, key)
        for place in np.linspace(0, len(rows) - 1, count).round().astype(int):
            if np.isfinite(rows["first_trial_db"].iloc[place]):  # a blow-up has no value to repeat
                chosen[f"{key}_{place}"] = rows.iloc[place]
    return chosen


def _config_of_row(about: dict[str, Any], row: Any) -> Config:
    return {"_target_": about["target"], "_told_": about["told"], **json.loads(row["parameters"])}


def _steady_db(scenario: Scenario, curves: Curves) -> float:
    return decibels(measures.steady(scenario, curves.nrmsd[None])[0])


def check_rankings(results: Results) -> None:
    """For published results alone, since in another folder `sfm plot` may have narrowed the rankings."""
    texts = report.table_texts(results, in_order(results.runs + results.sweep_runs), PlotOptions())
    agrees = {}
    for path in (path for path in texts if path.suffix == ".csv" and path.exists()):
        with reading(path):
            stored, now = (pd.read_csv(each) for each in (path, io.StringIO(texts[path])))
            if list(stored.columns) != list(now.columns):
                note(f"{path} is not checked: it has the columns of another version")
                continue
            numbers = now.select_dtypes("number").columns
            was, due = (each[numbers].to_numpy(float) for each in (stored, now))
        agrees[path] = was.shape == due.shape and np.allclose(was, due, rtol=1e-4, atol=0, equal_nan=True)
    if stale := [str(path) for path, same in agrees.items() if not same]:
        raise UserError(f"the runs give other numbers than {listing(stale)}: run sfm plot out={results.root}")
    print(f"{len(agrees)} tables of rankings follow from the runs in {results.root}")
