"""Call a metric of the estimate or of the model, and check what a user's returns."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from experiments.simulation.data import failing_as
from experiments.simulation.scenario import Array, Metric

Power = Callable[[Array], Array]


def of_estimates(metric: Metric, power: Power, keys: Sequence[str]) -> Callable[[Array, Array], Array]:
    """The metric as a function of a stack of estimates for each key. A user's gets one at a time."""
    function, more = metric.code.load(), {"power": power} if metric.needs_power else {}
    if metric.code.is_ours:
        return lambda estimates, theta: np.fmin(function(estimates, theta, **more), np.inf)

    def one(key: str, estimate: Array, theta: Array) -> float:
        with failing_as(f"the metric {metric.name} of {key}"):
            return _number(metric, function(estimate.copy(), theta.copy(), **more))

    return partial(np.vectorize(one, signature="(),(d),(d)->()"), [[key] for key in keys])


def of_model(metric: Metric, power: Power, key: str) -> Callable[[Any, Array, Array | None], float]:
    """The metric as a function of a model, its estimate and the system. It is NaN where it does not apply."""
    function = metric.code.load()

    def one(model: Any, estimate: Array, theta: Array | None) -> float:
        known = {"model": model, "power": power, "estimate": padded(estimate, theta).copy()}
        known["theta"] = None if theta is None else theta.copy()
        with failing_as(f"the metric {metric.name} of {key}"):
            value = function(**{name: known[role] for role, name in metric.arguments.items()})
            return np.nan if value is None else _number(metric, value)

    return one


def padded(estimates: Array, theta: Array | None) -> Array:
    """Against a system that is longer than the filter, an estimate is zero beyond its length."""
    if theta is None or not (tail := theta.shape[-1] - estimates.shape[-1]):
        return estimates
    return np.concatenate([estimates, np.zeros((*estimates.shape[:-1], tail))], axis=-1)


def _number(metric: Metric, returned: Any) -> float:
    value = np.asarray(returned)
    if value.shape or value.dtype.kind not in "fiub":
        raise ValueError(f"it must return one real number, not {value.dtype} of shape {value.shape}")
    if np.isnan(value) or (metric.decibels and value < 0):
        raise ValueError(f"it returned {value}" + (", which has no decibels" if value < 0 else ""))
    return float(value)
