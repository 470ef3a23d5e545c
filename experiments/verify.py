"""`sfm verify`: hold stored results to today's code and to their own checksums.

A few trials of each run, and a few rows of each table of settings, are computed again from the stored config.
docs/reference/formats.md gives the reasons for the limits.
"""

import json
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments import catalogue, files, replay
from experiments.commands import chosen_scenarios, print_configs, read_overrides, reader_config
from experiments.config import keys
from experiments.config.build import Experiment
from experiments.config.yaml_files import Config
from experiments.errors import UserError, listing, note
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import Results, load
from experiments.reporting.runs import Run
from experiments.reporting.settings_table import record_of
from experiments.reporting.stored import Stored, edited
from experiments.running import measures
from experiments.running.folder import PUBLISHED
from experiments.running.runner import open_pool
from experiments.running.tasks import Task
from experiments.simulation.data import Draw
from experiments.simulation.scenario import Method, recorded
from experiments.simulation.trial import Curves
from experiments.values import whole_number
from experiments.verify_tables import check_rankings, recheck, tables_in

# In dB, for a trial's final and whole-run errors. docs/reference/formats.md gives the reasons.
_TOLERANCE_DB = 0.05
_LOOSER_DB = {"L0RLS": 1.5}
_EQUAL_BELOW_DB = -220.0  # a final NRMSD of 1e-11, which rounding can move by 0.02 dB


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
    results = load(out) if has_runs else None
    runs = _chosen_runs(results, selection, rows > 0) if results else []
    agreeing = _verify_runs(out, runs, count, selection, execution) if runs else ""
    if not (runs or rows):
        raise UserError(f"nothing in {out} can be recomputed")
    records = [(run.stored, files.RECORD) for run in runs]
    _refuse_edits(out, records + [(path.parent, record_of(path).name) for path in tables])
    if results and (out / PUBLISHED).exists() and selection == PlotOptions():
        check_rankings(results)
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
