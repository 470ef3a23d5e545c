"""Advance many searches in step. Their curves go through the store, so a repeated search replays at once."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from experiments.config.experiment import Experiment
from experiments.running.runner import compute
from experiments.running.store import Shelf
from experiments.running.summary import mean_db
from experiments.running.tasks import Pool, Task
from experiments.simulation.data import Draw
from experiments.simulation.method import Method
from experiments.tuning.search import Outcome, Request, Search
from sfm.kernels.vector import Array

Subject = tuple[Experiment, str]  # a scenario and a method's key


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
        shelves = {
            (e, key): Shelf(e.out, e.scenario, request.method, e.seed, request.stream)
            for (e, key), request in requests.items()
        }
        list(compute(pool, list(_tasks(requests, shelves)), "; is its _search_ within the valid range?"))
        scores = {s: _scores(s[0], shelves[s], request.trials) for s, request in requests.items()}
        tick(sum(request.new for request in requests.values()))
    return {subject: outcomes[subject] for subject in searches}


def _tasks(requests: dict[Subject, Request], shelves: dict[Subject, Shelf]) -> Iterator[Task]:
    """Candidates that need the same trial share its data, unless that would leave workers idle."""
    groups: dict[tuple[Experiment, Draw], list[tuple[Method, Shelf]]] = defaultdict(list)
    for subject, request in requests.items():
        experiment, shelf = subject[0], shelves[subject]
        for trial in range(request.trials):
            if shelf.get(trial) is None:
                groups[experiment, Draw(experiment.seed, trial, request.stream)].append(
                    (request.method, shelf)
                )
    for (experiment, draw), members in sorted(groups.items(), key=lambda group: -len(group[1])):
        parts = min(-(-experiment.execution.jobs // len(groups)), len(members))
        for part in range(parts):
            methods, places = zip(*members[part::parts], strict=True)
            yield Task(experiment.scenario, methods, draw, places)


def _scores(experiment: Experiment, shelf: Shelf, trials: int) -> Array:
    """The objective in each trial. Divergence is worse than anything."""
    nrmsd = np.array([curve.nrmsd for curve in shelf.first(trials)])
    return np.where(np.isfinite(nrmsd[:, -1]), mean_db(experiment.scenario, nrmsd), np.inf)
