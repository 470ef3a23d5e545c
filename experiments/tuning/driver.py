"""Advance many searches in step. Their curves go through the store, so a repeated search replays at once."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from experiments.config.build import Experiment
from experiments.errors import UserError
from experiments.running.pools import Pool
from experiments.running.runner import compute
from experiments.running.store import StoredTrials
from experiments.running.tasks import Task
from experiments.simulation.data import Draw
from experiments.simulation.scenario import Array, Method, Scenario
from experiments.simulation.trial import Curves
from experiments.tuning.search import Request

Subject = tuple[Experiment, str]  # a scenario and a method's key
Found = TypeVar("Found")


def drive(
    searches: Mapping[Subject, Generator[Request, Array, Found]],
    score: Callable[[Scenario, list[Curves]], Array],
    pool: Pool,
    on_candidate: Callable[[Subject, Method], object],
    together: Sequence[Experiment] = (),
) -> dict[Subject, Found]:
    """Run the searches to their end. `on_candidate` hears of each new candidate once it has been tried.

    With `together`, every candidate is tried in all of those, and its scores have a column for each.
    """
    outcomes: dict[Subject, Found] = {}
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
        wanted = {(e, key): request for (own, key), request in requests.items() for e in together or [own]}
        stored = {s: StoredTrials(s[0], request.method, request.stream) for s, request in wanted.items()}
        list(compute(pool, list(_tasks(wanted, stored)), "; is its _search_ within the valid range?"))
        found = {s: score(s[0].scenario, stored[s].first(request.trials)) for s, request in wanted.items()}
        if unscored := [key for (_, key), values in found.items() if np.isnan(values).any()]:
            raise UserError(f"the metric is None for {unscored[0]}, so it cannot tune that: use only=[...]")
        scores = {
            s: np.column_stack([found[e, s[1]] for e in together]) if together else found[s] for s in requests
        }
        for subject, request in requests.items():
            if request.new:
                on_candidate(subject, request.method)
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
