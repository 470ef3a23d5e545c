"""The search for one method's parameters in one scenario."""

import zlib
from collections.abc import Generator
from dataclasses import dataclass, replace
from itertools import cycle, islice
from math import inf
from typing import Any

import numpy as np
import optuna

from experiments.simulation.method import Method
from experiments.simulation.scenario import Array
from experiments.tuning.space import Axis

SEARCH_STREAM, CHECK_STREAM = 1, 2  # of random numbers; reported trials use stream 0
_HOPELESS_DB = 0.5  # a candidate this far behind the leader on the first trial gets no other
_GAIN_DB = 0.005  # a smaller gain unseats no leader
_FIRST_STRIDE = 0.08  # of a parameter's range


@dataclass(frozen=True)
class Effort:
    budget: int
    trials: int
    checks: int

    def candidates(self, axes: dict[str, Axis]) -> int:
        return self.budget * len(axes)


@dataclass(frozen=True)
class Request:
    """A wish for the objective of a candidate on the first so many trials of a stream."""

    method: Method
    stream: int
    trials: int
    new: bool = False  # whether the candidate counts against the budget


@dataclass(frozen=True)
class Outcome:
    """`first_db` and `tuned_db` are the objective on the check trials, which the search never saw."""

    parameters: dict[str, Any]
    candidates: int
    first_db: float | None
    tuned_db: float | None
    at_edge: list[str]


Search = Generator[Request, Array, Outcome]


def search(
    method: Method, axes: dict[str, Axis], effort: Effort, seed: int, scenario: str, in_db: bool = True
) -> Search:
    """Yields requests and is sent each one's scores, so that many searches can share trials and workers.

    Scores that are not `in_db` have no known scale, so no candidate is dropped early and any gain counts.
    """
    if not axes:
        return Outcome(method.parameters, 0, None, None, [])
    margins = (_HOPELESS_DB, _GAIN_DB) if in_db else (inf, 0.0)
    race = _Race(method, (yield Request(method, SEARCH_STREAM, effort.trials, new=True)), *margins)
    total = effort.candidates(axes)
    yield from _explore(race, axes, (total - 1) // 2, zlib.crc32(f"{seed} {scenario} {method.key}".encode()))
    yield from _refine(race, axes, total // 2)

    leader = race.leader
    first_db = float(np.mean((yield Request(method, CHECK_STREAM, effort.checks))))
    tuned_db = float(np.mean((yield Request(leader, CHECK_STREAM, effort.checks))))
    if not tuned_db < first_db:  # it won by luck
        leader, tuned_db = method, first_db
    at_edge = [name for name, axis in axes.items() if axis.at_edge(leader.parameters.get(name))]
    return Outcome(leader.parameters, total, first_db, tuned_db, at_edge)


@dataclass
class _Race:
    """The best candidate so far, and its score in each trial."""

    leader: Method
    lead: Array
    hopeless: float
    least_gain: float

    def challenge(self, values: dict[str, Any]) -> Generator[Request, Array, float]:
        """Try the leader with these values. Returns its objective, estimated if it was dropped early."""
        told = tuple(name for name in self.leader.told if name not in values)
        candidate = replace(self.leader, parameters=self.leader.parameters | values, told=told)
        (glimpse,) = yield Request(candidate, SEARCH_STREAM, 1, new=True)
        if glimpse == inf:
            return inf
        if self.lead.mean() < inf and glimpse > self.lead[0] + self.hopeless:
            return self.lead.mean() + glimpse - self.lead[0]
        scores = yield Request(candidate, SEARCH_STREAM, len(self.lead))
        if scores.mean() < self.lead.mean() - self.least_gain:
            self.leader, self.lead = candidate, scores
        return float(scores.mean())


def _explore(race: _Race, axes: dict[str, Axis], count: int, seed: int) -> Generator[Request, Array, None]:
    """Over the whole ranges, with Optuna's Parzen estimator."""
    distributions = {name: axis.distribution for name, axis in axes.items()}
    sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=count // 2, multivariate=True)
    study = optuna.create_study(sampler=sampler)
    first = {name: axis.point(race.leader.parameters.get(name)) for name, axis in axes.items()}
    if None not in first.values():
        value = race.lead.mean()
        study.add_trial(optuna.create_trial(params=first, distributions=distributions, value=value))
    for _ in range(count):
        asked = study.ask(distributions)
        values = {name: axis.value(asked.params[name]) for name, axis in axes.items()}
        study.tell(asked, (yield from race.challenge(values)))


def _refine(race: _Race, axes: dict[str, Axis], count: int) -> Generator[Request, Array, None]:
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
