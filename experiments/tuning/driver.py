"""Advance many searches in step. Their curves go through the store, so a repeated search replays at once."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from experiments.config.experiment import Experiment
from experiments.running import measures
from experiments.running.runner import compute
from experiments.running.store import StoredTrials
from experiments.running.tasks import Pool, Task
from experiments.simulation.data import Draw
from experiments.simulation.method import Method
from experiments.simulation.scenario import Array
from experiments.simulation.trial import Curves
from experiments.tuning.search import Outcome, Request, Search

Subject = tuple[Experiment, str]  # a scenario and a method's key
_BLOWN_UP = 10.0  # a final error this many times that of the start, and that of a zero estimate


def drive(
    searches: dict[Subject, Search], pool: Pool, tick: Callable[[int], object]
) -> dict[Subject, Outcome]:
    """Run the searches to their end. `tick` gets the number of candidates tried in each round."""
    outcomes: dict[Subject, Outcome] = {}
    scores: dict[Subject, Array | None] = dict.fromkeys(searches)
    while scores:
        requests: dict[Subject, Request] = {}
        for subject, answer in scores.items():
            try:
                requests[subject] = (
                    next(searches[subject]) if answer is None else searches[subject].send(answer)
                )
            except StopIteration as end:
                outcomes[subject] = end.value
        stored = {
            (e, key): StoredTrials(e, request.method, request.stream)
            for (e, key), request in requests.items()
        }
        list(compute(pool, list(_tasks(requests, stored)), "; is its _search_ within the valid range?"))
        scores = {s: _scores(s[0], stored[s].first(request.trials)) for s, request in requests.items()}
        tick(sum(request.new for request in requests.values()))
    return {subject: outcomes[subject] for subject in searches}


def _tasks(requests: dict[Subject, Request], stored: dict[Subject, StoredTrials]) -> Iterator[Task]:
    """Candidates that need the same trial share its data, unless that would leave workers idle."""
    groups: dict[tuple[Experiment, Draw], list[tuple[Method, StoredTrials]]] = defaultdict(list)
    for subject, request in requests.items():
        experiment, place = subject[0], stored[subject]
        for trial in range(request.trials):
            if place.get(trial) is None:
                groups[experiment, Draw(experiment.seed, trial, request.stream)].append(
                    (request.method, place)
                )
    for (experiment, draw), members in sorted(groups.items(), key=lambda group: -len(group[1])):
        parts = min(-(-experiment.execution.jobs // len(groups)), len(members))
        for part in range(parts):
            methods, places = zip(*members[part::parts], strict=True)
            yield Task(experiment.scenario, methods, draw, experiment.metrics, places)


def _scores(experiment: Experiment, trials: list[Curves]) -> Array:
    """The objective in each trial, of which less is better.

    A trial that blows up is worse than anything, although a ceiling on the metric would hide how far it went.
    """
    scenario, metric, measure = (
        experiment.scenario,
        experiment.metric,
        experiment.composed.config["tune"]["measure"],
    )
    values, nrmsd = (np.array([each.values[name] for each in trials]) for name in (metric.name, "nrmsd"))
    if measure == "whole_run":
        scores = measures.whole_run(scenario, metric, values)
    else:
        last = measures.steady(scenario, values) if measure == "steady" else values[:, -1]
        scores = measures.level(replace(metric, ceiling=np.inf), last)
    blown_up = measures.diverged(nrmsd) | (nrmsd[:, -1] > _BLOWN_UP * np.maximum(nrmsd[:, 0], 1.0))
    return np.where(blown_up, np.inf, -scores if metric.higher_is_better else scores)
