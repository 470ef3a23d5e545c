"""The command `sfm tune`."""

import warnings
import zlib
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from importlib.util import find_spec
from pathlib import Path

from experiments import workflow
from experiments.catalogue import ORACLE
from experiments.commands import read_overrides, show_config
from experiments.config.build import Experiment
from experiments.errors import UserError, listing, note
from experiments.machine import versions
from experiments.running import folder, runner
from experiments.running.tasks import Task
from experiments.simulation.data import Draw
from experiments.simulation.scenario import Method
from experiments.tuning import record
from experiments.tuning.objective import Objective
from experiments.values import one_of, whole_number


def tune(args: Namespace) -> None:
    swept, points = read_overrides("tune", args)
    if swept not in ([], ["scenario"]):
        raise UserError("sfm tune writes one parameter set, so it can sweep nothing but scenario")
    if show_config(args, points):
        return
    if not find_spec("optuna"):
        raise UserError("sfm tune needs the tune extra: pip install '.[tune]' in a clone, or use make tune")
    points = [{"methods.auto_hrls": {}, **point} for point in points]
    plan = workflow.prepare(points, [], args.config_dir, all_scenarios=True)
    for message in dict.fromkeys([*plan.idle_keys, *(each for e in plan.experiments for each in e.notes)]):
        note(message)
    with _quiet_optuna():
        for out in plan.outs:
            _tune(out, [experiment for experiment in plan.experiments if experiment.out == out])


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    import optuna  # an extra

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def _tune(out: Path, experiments: list[Experiment]) -> None:
    from experiments.reporting import fronts, fronts_figure
    from experiments.tuning import front
    from experiments.tuning.driver import Subject, drive
    from experiments.tuning.search import Effort, search
    from experiments.tuning.space import search_space

    first = experiments[0]
    settings = dict(first.composed.config["tune"])
    measure = one_of("tune.measure", settings.pop("measure"), ["whole_run", "steady", "final"])
    further = whole_number("tune.front", settings.pop("front"), 0)
    objective = Objective(first.metric, measure)
    effort = Effort(**{key: whole_number(f"tune.{key}", value) for key, value in settings.items()})
    methods = {(e, each.key): each for e in experiments for each in e.methods if each.key != ORACLE}
    spaces = {
        (e, key): search_space(method, e.composed.config["methods"][key].get("_search_"), e.scenario)
        for (e, key), method in methods.items()
    }
    seeds = {(e, key): zlib.crc32(f"{e.seed} {e.scenario.name} {key}".encode()) for e, key in methods}
    total = (effort.budget + further) * sum(map(len, spaces.values()))
    tried = {subject: [method] for subject, method in methods.items()}

    def count(subject: Subject, method: Method) -> None:
        tried[subject].append(method)
        bar.update()

    with folder.claim(out):
        found, old_fronts = record.read(out), fronts.read(out) if further else None
        runner.discard_stale(experiments)
        tasks = [Task(each.scenario, each.methods, Draw(0, 0), ()) for each in experiments]
        with (
            runner.open_pool(first.execution, tasks) as pool,
            runner.progress_bar(total, unit=" candidates") as bar,
        ):
            searches = {
                s: search(method, spaces[s], effort, objective, seeds[s]) for s, method in methods.items()
            }
            outcomes = drive(searches, objective.scores, pool, count)
            traces = {
                s: front.trace(list(tried[s]), spaces[s], replace(effort, budget=further), seeds[s])
                for s in (methods if further else ())
            }
            points = drive(traces, front.scores, pool, count)
            bar.total = bar.n  # a search may end early
        for (experiment, key), outcome in outcomes.items():
            entry = {**asdict(outcome), **asdict(effort), "seed": first.seed, **objective.facts}
            entry |= {"scenario": experiment.composed.effective, "versions": versions("optuna")}
            found.setdefault(experiment.scenario.name, {})[key] = entry
            print(f"{experiment.scenario.name:16} {key:10} {record.remark(entry)}")
        path = record.write(out, found)
        if further:
            table = front.write_fronts(out, old_fronts, points)
            pictures = [f"{picture.stem}.png" for picture in fronts_figure.save(out)]
            print(f"The fronts are in {table}, and drawn in {listing(pictures)}")
    if any(outcome.at_edge for outcome in outcomes.values()):
        note("a winner at an edge of its range may gain from a wider _search_")
    print(f"Use the result with params={path}")
