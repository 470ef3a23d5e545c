"""The search for one method's parameters in one scenario.

A search is a generator that asks for scores, so that `driver` can advance all of them together.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace
from itertools import cycle, islice, product
from math import inf
from typing import Any

import optuna

from experiments.simulation.scenario import Array, Method
from experiments.tuning.objective import Objective
from experiments.tuning.space import Axis

SEARCH_STREAM, CHECK_STREAM = 1, 2  # of random numbers; reported trials use stream 0
_FIRST_STRIDE = 0.08  # of a parameter's range
_RETREAT_STRIDES = 0.16, 0.08, 0.04
_MOST_RETREATS = 3
_RETREAT_GAIN_DB = 0.1


@dataclass(frozen=True)
class Effort:
    budget: int
    trials: int
    checks: int

    def candidates(self, axes: dict[str, Axis]) -> int:
        return self.budget * len(axes)


@dataclass(frozen=True)
class Request:
    """A wish for the scores of a candidate on the first so many trials of a stream."""

    method: Method
    stream: int
    trials: int
    new: bool = False  # whether the candidate counts against the budget


@dataclass(frozen=True)
class SearchResult:
    """`first_db` and `tuned_db` are the objective on the check trials, which the search never saw."""

    parameters: dict[str, Any]
    candidates: int
    first_db: float | None
    tuned_db: float | None
    at_edge: list[str]


def search(
    method: Method, axes: dict[str, Axis], effort: Effort, objective: Objective, seed: int
) -> Generator[Request, Array, SearchResult]:
    """Yields requests and is sent each one's scores, so that many searches can share trials and workers."""
    if not axes:
        return SearchResult(method.parameters, 0, None, None, [])
    lead = yield Request(method, SEARCH_STREAM, effort.trials, new=True)
    race = _Leader(method, lead, objective, objective.least_gain)
    unbeatable = objective.mean(race.lead) - objective.least_gain <= objective.floor
    total = 1 if unbeatable else effort.candidates(axes)
    yield from _explore(race, axes, (total - 1) // 2, seed)
    yield from _refine(race, axes, total // 2)

    for stream in range(CHECK_STREAM, CHECK_STREAM + _MOST_RETREATS + 1):
        scores = yield Request(race.leader, stream, effort.checks)
        collapsed = objective.mean(scores) > objective.mean(race.lead) + objective.collapse
        if not collapsed or stream == CHECK_STREAM + _MOST_RETREATS:
            break
        race = _Leader(race.leader, scores, objective, _RETREAT_GAIN_DB, stream)
        yield from _retreat(race, axes)

    leader, tuned_db = race.leader, objective.mean(scores)
    first_db = objective.mean((yield Request(method, stream, effort.checks)))
    if not tuned_db < first_db:  # it won by luck
        leader, tuned_db = method, first_db
    at_edge = [name for name, axis in axes.items() if axis.at_edge(leader.parameters.get(name))]
    return SearchResult(leader.parameters, total, first_db, tuned_db, at_edge)


def changed(method: Method, values: dict[str, Any]) -> Method:
    """A value that the search chooses is no longer told."""
    told = tuple(name for name in method.told if name not in values)
    return replace(method, parameters=method.parameters | values, told=told)


@dataclass
class _Leader:
    """The best candidate so far, and its score in each trial."""

    leader: Method
    lead: Array
    objective: Objective
    least_gain: float
    stream: int = SEARCH_STREAM

    def challenge(self, values: dict[str, Any]) -> Generator[Request, Array, float]:
        """Try the leader with these values. Returns its objective, estimated if it was dropped early."""
        candidate, mean, cuts = changed(self.leader, values), self.objective.mean, self.objective.cuts
        best, trials = mean(self.lead), len(self.lead)
        for count in sorted({1, trials, *(count for count in cuts if count < trials)}):
            scores = yield Request(
                candidate, self.stream, count, new=count == 1 and self.stream == SEARCH_STREAM
            )
            if mean(scores) == inf:
                return inf
            if best < inf and mean(scores) > mean(self.lead[:count]) + cuts.get(count, inf):
                return best + mean(scores) - mean(self.lead[:count])
        if mean(scores) < best - self.least_gain:
            self.leader, self.lead = candidate, scores
        return mean(scores)


def _explore(race: _Leader, axes: dict[str, Axis], count: int, seed: int) -> Generator[Request, Array, None]:
    """Over the whole ranges, with Optuna's Parzen estimator."""
    distributions = {name: axis.distribution for name, axis in axes.items()}
    sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=count // 2, multivariate=True)
    study = optuna.create_study(sampler=sampler)
    first = {name: axis.point(race.leader.parameters.get(name)) for name, axis in axes.items()}
    if None not in first.values():
        value = race.objective.mean(race.lead)
        study.add_trial(optuna.create_trial(params=first, distributions=distributions, value=value))
    for _ in range(count):
        asked = study.ask(distributions)
        values = {name: axis.value(asked.params[name]) for name, axis in axes.items()}
        study.tell(asked, (yield from race.challenge(values)))


def _refine(race: _Leader, axes: dict[str, Axis], count: int) -> Generator[Request, Array, None]:
    """Around the leader, one parameter at a time. A parameter's stride halves when neither side gains."""
    strides = dict.fromkeys(axes, _FIRST_STRIDE)
    tried = [race.leader.parameters]
    for name in islice(cycle(axes), 4 * count):
        before = race.leader
        for value in axes[name].neighbours(before.parameters.get(name), strides[name]):
            if count and race.leader is before and before.parameters | {name: value} not in tried:
                tried.append(before.parameters | {name: value})
                count -= 1
                yield from race.challenge({name: value})
        if race.leader is before:
            strides[name] /= 2


def _retreat(race: _Leader, axes: dict[str, Axis]) -> Generator[Request, Array, None]:
    """Away from a cliff, such as a limit of stability, on the trials that have shown it.

    The strides stay long, so that the leader does not creep back to the edge.
    """
    for stride, (name, axis) in product(_RETREAT_STRIDES, axes.items()):
        for value in axis.neighbours(race.leader.parameters.get(name), stride):
            yield from race.challenge({name: value})
