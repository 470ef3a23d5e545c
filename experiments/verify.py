"""`sfm verify`: hold stored results to today's code and to their own checksums.

A few trials of each run, and a few rows of each table of settings, are computed again from the stored config.
docs/reference/formats.md gives the reasons for the limits.
"""

import json
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from experiments import catalogue, files, replay
from experiments.commands import chosen_scenarios, print_configs, read_overrides, reader_config
from experiments.config import keys
from experiments.config.build import Experiment, build
from experiments.config.compose import Composed
from experiments.config.yaml_files import Config
from experiments.errors import UserError, listing, note, reworded
from experiments.paper import comparison, singular, study, unseen
from experiments.plugins.finder import Finder
from experiments.reporting import fronts, settings_table
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import Results, load
from experiments.reporting.runs import Run
from experiments.reporting.settings_table import SettingsTable, record_of
from experiments.reporting.stored import Stored, edited
from experiments.running import measures
from experiments.running.runner import open_pool
from experiments.running.tasks import Task
from experiments.simulation import parts
from experiments.simulation.data import Draw
from experiments.simulation.scenario import Method, Scenario, recorded
from experiments.simulation.trial import Curves
from experiments.statistics import decibels
from experiments.values import whole_number

# In dB, for a trial's final and whole-run errors. docs/reference/formats.md gives the reasons.
_TOLERANCE_DB = 0.05
_LOOSER_DB = {"L0RLS": 1.5}
_EQUAL_BELOW_DB = -220.0  # a final NRMSD of 1e-11, which rounding can move by 0.02 dB

Agreement = Callable[[Method, float, float], bool]  # of a stored level and a recomputed one, in dB
# A search can pick a setting that stays chaotic, whose level then hangs on the processor's rounding. So a row
# that differs is tried again with the last digits of the SNR changed, which moves no other setting's level.
_NUDGES_DB = [step * 1e-12 for step in range(9)]


def verify(args: Namespace) -> None:
    swept, points = read_overrides("verify", args)
    if swept not in ([], ["out"]):
        raise UserError("sfm verify can sweep nothing but out")
    for point in points:
        config = reader_config({"trials": 2} | point, args)
        if args.cfg:
            print_configs([config])
            continue
        out = keys.output_folder(config)
        if holds_fit := (out / "fit.json").is_file():
            from experiments.fitting.redraw import check

            check(out)
            print(f"The files of the fit in {out} agree with each other; a fit is not recomputed")
        if not holds_fit or files.holds_runs(out):
            _verify(
                out,
                config,
                PlotOptions.from_config({}, config["only"], None, chosen_scenarios(config, point)),
            )


def _verify(out: Path, config: Config, selection: PlotOptions) -> None:
    count, tables = whole_number("trials", config["trials"]), tables_in(out)
    execution = {key: config[key] for key in ("jobs", "backend", "address")}
    rows = sum(recheck(path, count, selection, execution, _agree) for path in tables)
    has_runs = not tables or any(out.glob(f"[!.]*/**/{files.RECORD}"))
    runs = _chosen_runs(load(out), selection, rows > 0) if has_runs else []
    agreeing = _verify_runs(out, runs, count, selection, execution) if runs else ""
    if not (runs or rows):
        raise UserError(f"nothing in {out} can be recomputed")
    records = [(run.stored, files.RECORD) for run in runs]
    _refuse_edits(out, records + [(path.parent, record_of(path).name) for path in tables])
    print(agreeing, end="")


def _chosen_runs(results: Results, selection: PlotOptions, has_rows: bool) -> list[Run]:
    """A built-in method that no run has is no mistake if the tables have some of the chosen ones."""
    stored = {key for run in results.runs + results.sweep_runs for key in run.methods}
    absent = catalogue.methods().keys() - stored if has_rows else set()
    only = tuple(name for name in selection.only if name not in absent)
    return replace(selection, only=only).runs_of(results) if only or not selection.only else []


def _refuse_edits(out: Path, records: list[tuple[Stored, str]]) -> None:
    """A few trials say nothing about the middle of a mean over many, so that rests on the checksums."""
    found = [(folder, edited(folder, name)) for folder, name in records]
    if changed := [str(folder / name) for folder, names in found for name in names or []]:
        raise UserError(f"{listing(changed)} changed after being written: repeat the command that wrote it")
    if older := sum(names is None for _, names in found):
        note(f"{older} of the results in {out} have no checksums, so an edit within a curve would not show")


def _verify_runs(out: Path, runs: list[Run], count: int, selection: PlotOptions, execution: Config) -> str:
    work, problems = [], []
    for run in runs:
        for metric in run.metrics:
            run.curves(metric)  # reading checks the tables against each other
        if e := replay.rebuild(run, selection.methods_of(run), execution):
            if not np.array_equal(run.curves(e.metric.name)[run.methods[0]].index, recorded(e.scenario)):
                raise UserError(f"{run.path / files.CURVES} lacks some of the recorded n, or has others")
            problems += [f"{run.path}, {each}" for each in _misstated(run, e)]
            trials = np.unique(np.linspace(0, run.count - 1, count).round()).astype(int).tolist()
            work += [
                (run, e, Task(e.scenario, e.methods, Draw(e.seed, trial), e.metrics)) for trial in trials
            ]
    if not work:
        raise UserError(f"nothing in {out} can be recomputed")

    tasks = [task for _, _, task in work]
    with open_pool(work[0][1].execution, tasks) as pool:
        for position, outcomes in pool.run(tasks):
            run, _, task = work[position]
            for method, outcome in zip(task.methods, outcomes, strict=True):
                found = _differences(run, task, method, outcome) if isinstance(outcome, Curves) else [outcome]
                problems += [f"{run.path}, {method.key}, trial {task.draw.trial}: {each}" for each in found]
    if problems:
        print("\n".join(sorted(problems)))
        raise UserError(f"{len(problems)} stored values in {out} differ from what the code gives now")
    return f"{sum(len(task.methods) for task in tasks):,} curves of {len(work)} trials agree with {out}\n"


def _misstated(run: Run, e: Experiment) -> Iterator[str]:
    """The report shows the record's own values, while the trials are recomputed from its config."""
    for method in e.methods:
        ran = json.loads(json.dumps(method.parameters, default=repr))
        shown = run.meta["methods"][method.key]["parameters"]
        # A built-in method may have gained a parameter since, which the config then does not name.
        for name in shown.keys() | (ran.keys() & e.composed.config["methods"].get(method.key, {}).keys()):
            if shown.get(name) != ran.get(name):
                yield f"{method.key}: {name} is shown as {shown.get(name)}, and runs as {ran.get(name)}"


def _agree(method: Method, before: float, now: float) -> bool:
    """Of two levels in dB."""
    tolerance = _LOOSER_DB.get(method.code.name, _TOLERANCE_DB)
    return abs(max(before, _EQUAL_BELOW_DB) - max(now, _EQUAL_BELOW_DB)) <= tolerance


def _differences(run: Run, task: Task, method: Method, curves: Curves) -> Iterator[str]:
    """In each metric that has decibels. The others, such as a count of taps, may jump with a rounding."""
    tolerance = _LOOSER_DB.get(method.code.name, _TOLERANCE_DB)
    for metric in task.metrics:
        stored_as_ours = metric.name in replay.built_in_metrics(run) and run.has_tables(metric.name)
        applies = method.key in run.methods_with(metric.name)
        if applies and metric.decibels and (metric.name == "nrmsd" or stored_as_ours):
            values = curves.values[metric.name]
            stored = run.values(metric.name)[method.key].loc[task.draw.trial]
            with np.errstate(divide="ignore"):
                finals = np.maximum(
                    metric.decibels * np.log10([stored["final"], values[-1]]), _EQUAL_BELOW_DB
                )
            means = stored["whole_run"], measures.whole_run(task.scenario, metric, values)
            for what, (before, now) in {"final": finals, "whole-run": means}.items():
                if not np.isclose(now, before, rtol=0, atol=tolerance):
                    yield f"the {what} {metric.label} is stored as {before:.3f} dB, and is now {now:.3f} dB"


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
        for tries, nudge in enumerate(_NUDGES_DB, start=1):
            for method, now in _recompute_rows(path, entry, rows, execution, nudge):
                row = rows[method.key]
                if agree(method, row["first_trial_db"], now):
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
