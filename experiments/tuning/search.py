"""The search for one method's parameters in one scenario."""

import zlib
from collections.abc import Generator
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
import optuna

from experiments.simulation.method import Method
from experiments.tuning.space import Axis
from sfm.kernels.vector import Array

SEARCH_STREAM, CHECK_STREAM = 1, 2  # of random numbers; reported trials use stream 0
_HOPELESS_DB = 1.5  # a candidate this far behind the leader on the first trial gets no other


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


def search(method: Method, axes: dict[str, Axis], effort: Effort, seed: int, scenario: str) -> Search:
    """Yields requests and is sent each one's scores, so that many searches can share trials and workers."""
    if not axes:
        return Outcome(method.parameters, 0, None, None, [])
    distributions = {name: axis.distribution for name, axis in axes.items()}
    sampler = optuna.samplers.TPESampler(
        seed=zlib.crc32(f"{seed} {scenario} {method.key}".encode()),
        n_startup_trials=max(effort.candidates(axes) // 5, 2),
        multivariate=True,
    )
    study = optuna.create_study(sampler=sampler)

    leader, lead = method, (yield Request(method, SEARCH_STREAM, effort.trials, new=True))
    first = {name: axis.point(method.parameters.get(name)) for name, axis in axes.items()}
    if None not in first.values():
        study.add_trial(optuna.create_trial(params=first, distributions=distributions, value=lead.mean()))
    for _ in range(effort.candidates(axes) - 1):
        asked = study.ask(distributions)
        values = {name: axis.value(asked.params[name]) for name, axis in axes.items()}
        told = tuple(name for name in method.told if name not in values)
        candidate = replace(method, parameters=method.parameters | values, told=told)
        (glimpse,) = yield Request(candidate, SEARCH_STREAM, 1, new=True)
        if glimpse == inf or (lead.mean() < inf and glimpse > lead[0] + _HOPELESS_DB):
            study.tell(asked, inf if glimpse == inf else lead.mean() + glimpse - lead[0])
            continue
        scores = yield Request(candidate, SEARCH_STREAM, effort.trials)
        study.tell(asked, scores.mean())
        if scores.mean() < lead.mean():
            leader, lead = candidate, scores

    first_db = float(np.mean((yield Request(method, CHECK_STREAM, effort.checks))))
    tuned_db = float(np.mean((yield Request(leader, CHECK_STREAM, effort.checks))))
    if not tuned_db < first_db:  # it won by luck
        leader, tuned_db = method, first_db
    at_edge = [name for name, axis in axes.items() if axis.at_edge(leader.parameters.get(name))]
    return Outcome(leader.parameters, effort.candidates(axes), first_db, tuned_db, at_edge)
