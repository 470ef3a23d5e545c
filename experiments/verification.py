"""`sfm verify`: recompute a few of the stored trials with today's code, and compare."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from experiments.commands import show_config
from experiments.config import overrides
from experiments.config.build import build
from experiments.config.compose import Composed, compose, output_folder
from experiments.config.values import whole
from experiments.errors import UserError
from experiments.reporting.results import Run, load
from experiments.running.runner import open_pool
from experiments.running.summary import TRIAL_COLUMNS, per_trial
from experiments.running.tasks import Task
from experiments.simulation.data import Draw
from experiments.simulation.method import Method
from experiments.simulation.trial import Curve, Failure

# In dB, for a trial's final error and for its error averaged over the run. docs/formats.md gives the reasons.
_TOLERANCE_DB = 0.05
_LOOSER_DB = {"L0RLS": 1.5}
_ROUNDING = 1e-12  # smaller final errors are equal


def verify(options: Namespace) -> None:
    _, points = overrides.parse(options.overrides, multirun=False)
    if show_config(options, points):
        return
    config = compose({"trials": 2} | points[0], options.config_dir).config
    count, results = whole("trials", config["trials"], 1), load(output_folder(config))
    execution = {key: config[key] for key in ("jobs", "backend", "address")}
    work = []
    for run in results.runs + results.sweep_runs:
        experiment = build(Composed(run.meta["config"] | execution, _folders(run), []))
        for trial in np.unique(np.linspace(0, run.count - 1, count).round()).astype(int).tolist():
            work.append((run, Task(experiment.scenario, experiment.methods, Draw(experiment.seed, trial))))

    problems = [problem for run in results.runs + results.sweep_runs for problem in _inconsistencies(run)]
    methods = [method for _, task in work for method in task.methods]
    with open_pool(experiment.execution, methods) as pool:
        for position, outcomes in pool.run([task for _, task in work]):
            run, task = work[position]
            for method, outcome in zip(task.methods, outcomes, strict=True):
                problems += _differences(run, task, method, outcome)
    if problems:
        print("\n".join(sorted(problems)))
        raise UserError(
            f"{len(problems)} stored values in {results.root} differ from what the code gives now"
        )
    print(f"{len(methods):,} curves of {len(work)} trials agree with {results.root}")


def _folders(run: Run) -> dict[str, Path]:
    """A user's class may lie beside the YAML file that adds it."""
    added = run.meta["config"]["add"] or []
    paths = [Path(path) for path in (added if isinstance(added, list) else [added])]
    return dict.fromkeys(run.meta["methods"], paths[0].parent) if paths else {}


def _inconsistencies(run: Run) -> Iterator[str]:
    """Each curve must end at the mean of its trials' final errors."""
    for key in run.meta["methods"]:
        if key not in run.curves or key not in run.trials or len(run.trials[key]) != run.count:
            raise UserError(f"{run.path} lacks rows for {key}")
        finals = run.trials[key]["final"]
        mean, end = finals[np.isfinite(finals)].mean(), run.curves[key]["mean"].iloc[-1]
        if not np.isclose(mean, end, rtol=1e-4, atol=0, equal_nan=True):
            yield f"{run.path}, {key}: the curve ends at {end:.6g}, and its trials at {mean:.6g}"


def _differences(run: Run, task: Task, method: Method, outcome: Curve | Failure) -> Iterator[str]:
    place = f"{run.path}, {method.key}, trial {task.draw.trial}"
    if isinstance(outcome, Failure):
        yield f"{place}: {outcome.message}"
        return
    now = dict(zip(TRIAL_COLUMNS, per_trial(task.scenario, outcome.nrmsd[None])[0], strict=True))
    stored = run.trials[method.key].loc[task.draw.trial]
    for column, to_db in (("final", lambda e: 20 * np.log10(max(e, _ROUNDING))), ("mean_db", float)):
        tolerance = _LOOSER_DB.get(method.code.name, _TOLERANCE_DB)
        if not np.isclose(to_db(now[column]), to_db(stored[column]), rtol=0, atol=tolerance):
            yield f"{place}: {column} is stored as {stored[column]:.6g}, and is now {now[column]:.6g}"
