"""Tune every method of some experiments by one procedure, and write what was found.

`sfm tune` and `experiments.tune` write one parameter set. A tuned sweep writes one for each of its points.
Optuna is an extra, so the modules that need it are imported only once it is known to be there.
"""

import warnings
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.catalogue import ORACLE
from experiments.config.build import Experiment
from experiments.config.keys import Overrides
from experiments.config.parameters import ANY_SCENARIO
from experiments.errors import UserError, listing, note
from experiments.machine import versions
from experiments.reporting import fronts
from experiments.reporting.options import MEASURES
from experiments.running import folder, runner
from experiments.running.tasks import Task
from experiments.simulation.data import Draw
from experiments.simulation.scenario import Method
from experiments.tuning import record
from experiments.tuning.objective import Objective
from experiments.values import boolean, one_of, whole_number
from experiments.workflow import Plan

if TYPE_CHECKING:
    from experiments.tuning.driver import Subject
    from experiments.tuning.front import Point
    from experiments.tuning.search import Effort


def tune(plan: Plan) -> record.Record:
    """Add to each output folder's parameter set, and to its fronts if asked. Returns the new outcomes."""
    for message in plan.idle_keys:
        note(message)
    new: record.Record = {}
    for out in plan.outs:
        experiments = [experiment for experiment in plan.experiments if experiment.out == out]
        with_fronts = _settings(experiments[0])[2] > 0
        if with_fronts and not all(
            e.scenario.has_system and m.has_taps for e in experiments for m in e.methods
        ):
            raise UserError(
                "tune.front goes by the NRMSD, so it needs the true system, and methods with taps"
            )
        together = experiments if _is_joint(experiments[0]) else []
        if together and with_fronts:
            raise UserError("tune.together finds one setting of each method, so it excludes tune.front")
        fixed: dict[Experiment, Overrides] = {e: {} for e in experiments}
        if together:  # a null stands for a default that scales with the scenario, as no number can
            lead = _lead(together)
            fixed = {lead: {key: None for key, value in plan.overrides[lead.folder].items() if value is None}}
        with folder.claim(out):
            found, old_fronts = record.read(out), fronts.read(out) if with_fronts else None
            outcomes, points = _search(fixed, together)
            for (experiment, key), outcome in outcomes.items():
                name = ANY_SCENARIO if together else experiment.scenario.name
                for each in (found, new):
                    each.setdefault(name, {})[key] = outcome
                print(f"{name:16} {key:10} {record.remark(outcome)}")
            path = record.write(out, found)
            if with_fronts:
                _write_fronts(out, old_fronts, points)
        print(f"Use the result with params={path}")
    return new


def at_each_point(plan: Plan) -> list[Overrides]:
    """Tune each run of a plan by itself, and return its overrides with that set as `params`.

    A parameter that an override gives, such as a swept one, is held fixed.
    """
    if any(_settings(experiment)[2] for experiment in plan.experiments):
        raise UserError("tune.front is for sfm tune: a tuned run has one setting of each method")
    if any(map(_is_joint, plan.experiments)):
        raise UserError("tune.together is for sfm tune: a tuned run has a search of its own")
    with folder.claim(*plan.outs):
        outcomes, _ = _search({e: plan.overrides[e.folder] for e in plan.experiments}, [])
        points: list[Overrides] = []
        for e in plan.experiments:
            found = {key: outcome for (experiment, key), outcome in outcomes.items() if experiment is e}
            tuned = {"params": record.write(e.folder, {e.scenario.name: found}), "out": e.out}
            points.append(plan.overrides[e.folder] | tuned | {"recompute": []})  # which has been done
    return points


def _settings(first: Experiment) -> tuple[Objective, "Effort", int]:
    """The `tune.` keys, checked. The last is the number of further candidates for a front."""
    if not find_spec("optuna"):
        raise UserError("tuning needs the tune extra: pip install '.[tune]' in a clone, or use make tune")
    from experiments.tuning.search import Effort

    settings = {key: value for key, value in first.composed.config["tune"].items() if key != "together"}
    objective = Objective(first.metric, one_of("tune.measure", settings.pop("measure"), MEASURES))
    further = whole_number("tune.front", settings.pop("front"), 0)
    effort = Effort(**{key: whole_number(f"tune.{key}", value) for key, value in settings.items()})
    return objective, effort, further


def _is_joint(experiment: Experiment) -> bool:
    return boolean("tune.together", experiment.composed.config["tune"]["together"])


def _lead(together: list[Experiment]) -> Experiment:
    """The one that gives a joint search its first candidates and its ranges: the first that may move."""
    from experiments.tuning.space import may_move

    lead = max(together, key=lambda e: may_move(e.scenario))
    for e in together:
        if e.scenario.has_system != lead.scenario.has_system or _entrants(e) != _entrants(lead):
            raise UserError(
                f"{e.scenario.name} and {lead.scenario.name} cannot be tuned together: they need the same "
                "methods, as with only=[...], and a true system in both or in neither"
            )
    return lead


def _entrants(experiment: Experiment) -> dict[str, object]:
    return {method.key: (method.code.digest, method.told) for method in experiment.methods}


def _search(
    fixed: dict[Experiment, Overrides], together: list[Experiment]
) -> tuple[dict["Subject", dict[str, Any]], dict["Subject", list["Point"]]]:
    """Each method's entry for the record, and the points of its front if that is asked for.

    `fixed` has the experiments that get a search, with the keys to leave alone. A joint search has only one.
    """
    from experiments.tuning import front
    from experiments.tuning.driver import drive
    from experiments.tuning.search import search
    from experiments.tuning.space import search_space

    experiments = together or list(fixed)
    first = experiments[0]
    objective, effort, further = _settings(first)
    nulls = {}
    methods = {(e, each.key): each for e in fixed for each in e.methods if each.key != ORACLE}
    spaces, notes = {}, [message for e in experiments for message in e.notes]
    for (e, key), method in methods.items():
        axes = search_space(method, e.composed.config["methods"][key].get("_search_"), e.scenario)
        spaces[e, key] = {
            name: axis for name, axis in axes.items() if f"methods.{key}.{name}" not in fixed[e]
        }
        nulls[e, key] = dict.fromkeys(name for name in axes if name not in method.told)
        if not axes and not method.code.is_ours:
            notes.append(f"{key} has no _search_, so it is not tuned: give it ranges, to be fair to it")
        if method.code.is_ours:
            notes += _on_given_values(key, e.composed.methods[key].given, spaces[e, key])
    for message in dict.fromkeys(notes):
        note(message)
    seeds = {(e, key): zlib.crc32(f"{e.seed} {e.scenario.name} {key}".encode()) for e, key in methods}
    tried = {subject: [method] for subject, method in methods.items()}

    def count(subject: "Subject", method: Method) -> None:
        tried[subject].append(method)
        bar.update()

    runner.discard_stale(experiments)
    tasks = [Task(each.scenario, each.methods, Draw(0, 0), ()) for each in experiments]
    total = (effort.budget + further) * sum(map(len, spaces.values()))
    with (
        _quiet_optuna(),
        runner.open_pool(first.execution, tasks) as pool,
        runner.progress_bar(total, unit=" candidates") as bar,
    ):
        searches = {
            s: search(method, spaces[s], effort, objective, seeds[s]) for s, method in methods.items()
        }
        outcomes = drive(searches, objective.scores, pool, count, together)
        traces = {
            s: front.trace(list(tried[s]), spaces[s], replace(effort, budget=further), seeds[s])
            for s in (methods if further else ())
        }
        points = drive(traces, front.scores, pool, count)
        bar.total = bar.n  # a search may end early
    if any(outcome.at_edge for outcome in outcomes.values()):
        note("a winner at an edge of its range may gain from a wider _search_")
    shared = {**asdict(effort), **objective.facts, "versions": versions("optuna")}
    entries = {}
    for (e, key), outcome in outcomes.items():
        entries[e, key] = asdict(outcome) | shared | {"seed": e.seed}
        if together:  # nulls are spelt out, or a scenario would keep the values that it borrows for them
            entries[e, key]["parameters"] = nulls[e, key] | outcome.parameters
            entries[e, key]["together"] = [each.composed.effective for each in together]
        else:
            entries[e, key]["scenario"] = e.settings
    return entries, points


def _on_given_values(key: str, given: dict[str, Any], searched: Collection[str]) -> Iterator[str]:
    """A user may take a value that they gave one of our methods for fixed, as in an ablation."""
    if moved := [f"{name}={value}" for name, value in given.items() if name in searched]:
        yield (
            f"the search for {key} only starts from {listing(moved)}: to hold a value, set it in an entry "
            "with _like_, as in {_like_: za_lms, rho: 0}"
        )


def _write_fronts(out: Path, old: Any, points: dict["Subject", list["Point"]]) -> None:
    from experiments.reporting import fronts_figure
    from experiments.tuning import front

    table = front.write_fronts(out, old, points)
    pictures = [f"{picture.stem}.png" for picture in fronts_figure.save(out)]
    print(f"The fronts are in {table}, and drawn in {listing(pictures)}")


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
