"""The command `sfm tune`."""

import sys
import warnings
from argparse import Namespace
from dataclasses import asdict
from importlib.util import find_spec

from tqdm import tqdm

from experiments.commands import show_config
from experiments.config import overrides
from experiments.config.build import build
from experiments.config.compose import compose, each_scenario
from experiments.config.experiment import Experiment
from experiments.config.values import whole
from experiments.errors import UserError, note
from experiments.running import folder
from experiments.running.runner import open_pool
from experiments.tuning import record


def tune(options: Namespace) -> None:
    swept, points = overrides.parse(options.overrides, multirun=options.multirun)
    if swept not in ([], ["scenario"]):
        raise UserError("sfm tune writes one parameter set, so it can sweep nothing but scenario")
    if show_config(options, points):
        return
    if not find_spec("optuna"):
        raise UserError("sfm tune needs the tune extra: pip install '.[tune]' in a clone, or use make tune")
    addition: overrides.Overrides = {"methods.auto_hrls": {}}
    runs = [addition | each for point in points for each in each_scenario(point)]
    _tune([build(compose(each, options.config_dir)) for each in runs])


def _tune(experiments: list[Experiment]) -> None:
    import optuna  # an extra

    from experiments.tuning.driver import drive
    from experiments.tuning.search import Effort, search
    from experiments.tuning.space import search_space

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.filterwarnings("ignore", category=optuna.exceptions.ExperimentalWarning)
    first = experiments[0]
    effort = Effort(**{key: whole(f"tune.{key}", value, 1) for key, value in first.config["tune"].items()})
    searches, total = {}, 0
    for experiment in experiments:
        scenario, entries = experiment.scenario, experiment.config["methods"]
        for method in experiment.methods:
            if method.key in entries:
                axes = search_space(method, entries[method.key].get("_search_"), scenario)
                searches[experiment, method.key] = search(method, axes, effort, first.seed, scenario.name)
                total += effort.candidates(axes)

    with folder.claim(first.out):
        found = record.read(first.out)
        with (
            open_pool(first.execution, [method for each in experiments for method in each.methods]) as pool,
            tqdm(total=total, unit=" candidates", mininterval=0.2 if sys.stderr.isatty() else 20) as bar,
        ):
            outcomes = drive(searches, pool, bar.update)
        for (experiment, key), outcome in outcomes.items():
            entry = {**asdict(outcome), **asdict(effort), "seed": first.seed}
            found.setdefault(experiment.scenario.name, {})[key] = entry
            print(f"{experiment.scenario.name:16} {key:10} {record.remark(entry)}")
        path = record.write(first.out, found)
    if any(outcome.at_edge for outcome in outcomes.values()):
        note("a winner at an edge of its range may gain from a wider _search_")
    print(f"Use the result with params={path}")
