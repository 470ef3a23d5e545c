"""Run one trial's data through its methods, and record their metrics."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from experiments.simulation.data import Data, Draw, failing_as
from experiments.simulation.grid import recorded
from experiments.simulation.learner import Learner
from experiments.simulation.method import Method
from experiments.simulation.scenario import Array, Metric, Scenario


@dataclass(frozen=True)
class Curves:
    """One method's results in one trial."""

    values: dict[str, Array]  # each metric at each recorded n; inf from where the estimate overflowed
    seconds: float  # of CPU time

    @property
    def nrmsd(self) -> Array:
        return self.values["nrmsd"]


def run_trial(
    scenario: Scenario, methods: Sequence[Method], draw: Draw, metrics: Sequence[Metric]
) -> list[Curves | BaseException]:
    """Each method's curves, or the error that it raised. An overflow is no error."""
    data, n = Data(scenario, draw), recorded(scenario)
    learners = [Learner(method, data) for method in methods]
    measures = {metric.name: _measure(metric, data) for metric in metrics}
    values = {name: np.empty((len(methods), len(n))) for name in measures}
    with np.errstate(all="ignore"):
        for block in data.blocks():
            within = slice(*np.searchsorted(n, [block.before, block.before + len(block.b)], "right"))
            stops = n[within] - block.before
            estimates = np.array([learner.take(block, stops) for learner in learners])
            if len(stops):
                theta, finite = block.theta_after(stops), np.isfinite(estimates).all(axis=-1)
                estimates[~finite] = 0.0
                for name, measure in measures.items():
                    values[name][:, within] = np.where(finite, measure(estimates, theta), np.inf)
    return [
        learner.error or Curves({name: table[i] for name, table in values.items()}, learner.seconds)
        for i, learner in enumerate(learners)
    ]


def _measure(metric: Metric, data: Data) -> Callable[[Array, Array], Array]:
    """The metric as a function of whole stacks of estimates. A user's is called with one at a time."""
    function, more = metric.code.load(), {"power": data.power} if metric.needs_power else {}
    if metric.code.is_ours:
        return lambda estimates, theta: np.fmin(function(estimates, theta, **more), np.inf)

    def one(estimate: Array, theta: Array) -> float:
        with failing_as(f"the metric {metric.name}"):
            value = np.asarray(function(estimate.copy(), theta.copy(), **more))
            if value.shape or value.dtype.kind not in "fiub":
                raise ValueError(f"it must return one real number, not {value.dtype} of shape {value.shape}")
            if np.isnan(value) or (metric.decibels and value < 0):
                raise ValueError(f"it returned {value}" + (", which has no decibels" if value < 0 else ""))
            return float(value)

    return np.vectorize(one, signature="(d),(d)->()")
