"""The command `sfm tune`."""

import sys
import warnings
from argparse import Namespace
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path

from tqdm import tqdm

from experiments import workflow
from experiments.commands import read_overrides, show_config
from experiments.config.experiment import Experiment
from experiments.errors import UserError, note
from experiments.running import folder, runner
from experiments.running.tasks import Task
from experiments.simulation.data import Draw
from experiments.tuning import record
from experiments.values import one_of, whole


def tune(options: Namespace) -> None:
    swept, points = read_overrides("tune", options)
    if swept not in ([], ["scenario"]):
        raise UserError("sfm tune writes one parameter set, so it can sweep nothing but scenario")
    if show_config(options, points):
        return
    if not find_spec("optuna"):
        raise UserError("sfm tune needs the tune extra: pip install '.[tune]' in a clone, or use make tune")
    points = [{"methods.auto_hrls": {}, **point} for point in points]
    plan = workflow.prepare(points, [], options.config_dir, all_scenarios=True)
    for message in plan.idle_keys:
        note(message)
    for out in plan.outs:
        _tune(out, [experiment for experiment in plan.experiments if experiment.out == out])


def _tune(out: Path, experiments: list[Experiment]) -> None:
    import optuna  # an extra

    from experiments.tuning.driver import drive
    from experiments.tuning.search import Effort, search
    from experiments.tuning.space import search_space

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.filterwarnings("ignore", category=optuna.exceptions.ExperimentalWarning)
    first = experiments[0]
    settings, metric = dict(first.composed.config["tune"]), first.metric
    measure = one_of("tune.measure", settings.pop("measure"), ["whole_run", "steady", "final"])
    effort = Effort(**{key: whole(f"tune.{key}", value) for key, value in settings.items()})
    searches, total = {}, 0
    for experiment in experiments:
        scenario, entries = experiment.scenario, experiment.composed.config["methods"]
        for method in experiment.methods:
            if method.key in entries:
                axes = search_space(method, entries[method.key].get("_search_"), scenario)
                searches[experiment, method.key] = search(
                    method, axes, effort, first.seed, scenario.name, bool(metric.decibels)
                )
                total += effort.candidates(axes)

    with folder.claim(out):
        found = record.read(out)
        runner.discard_stale(experiments)
        tasks = [Task(each.scenario, each.methods, Draw(0, 0), ()) for each in experiments]
        with (
            runner.open_pool(first.execution, tasks) as pool,
            tqdm(total=total, unit=" candidates", mininterval=0.2 if sys.stderr.isatty() else 20) as bar,
        ):
            outcomes = drive(searches, pool, bar.update)
        objective = {
            "metric": metric.name,
            "measure": measure,
            "in_db": bool(metric.decibels),
            "negated": metric.higher_is_better,
        }
        for (experiment, key), outcome in outcomes.items():
            entry = {**asdict(outcome), **asdict(effort), "seed": first.seed, **objective}
            entry["scenario"] = experiment.composed.effective
            found.setdefault(experiment.scenario.name, {})[key] = entry
            print(f"{experiment.scenario.name:16} {key:10} {record.remark(entry)}")
        path = record.write(out, found)
    if any(outcome.at_edge for outcome in outcomes.values()):
        note("a winner at an edge of its range may gain from a wider _search_")
    print(f"Use the result with params={path}")
