"""The numbers that sum up one trial's curve. Arrays have a row for each trial."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from experiments.simulation.metrics import SHORTEST_WINDOW, moving_sum, power_ratio
from experiments.simulation.scenario import Array, Metric, Scenario, recorded
from experiments.simulation.trial import Curves
from experiments.statistics import REACHED, decibels, rounding_floor

_STEADY_SHARE = 0.1


def diverged(trials: Sequence[Curves]) -> NDArray[np.bool_]:
    return ~np.isfinite([each.relative_error[-1] for each in trials])


def steady_values(scenario: Scenario, metric: Metric, trials: Sequence[Curves]) -> Array:
    """A ratio of two powers divides their steady values, since a mean of ratios would flatter it."""

    def of(name: str) -> Array:
        return steady(scenario, np.array([each.values[name] for each in trials]))

    return power_ratio(*map(of, metric.ratio_of)) if metric.ratio_of else of(metric.name)


def steady(scenario: Scenario, values: Array) -> Array:
    """The mean over the last tenth of the samples since the last change, or since the start."""
    n, since = recorded(scenario), max(scenario.change_at, default=0)
    weights = np.diff(
        np.maximum(n, scenario.steps - _STEADY_SHARE * (scenario.steps - since)), prepend=np.nan
    )
    late = weights > 0
    if not late.any():  # a run of one sample
        return values[:, -1]
    with np.errstate(all="ignore"):
        return np.sum(values[:, late] * (weights[late] / weights[late].sum()), axis=-1)


def whole_run(scenario: Scenario, metric: Metric, values: Array) -> Array:
    """The mean over the run, of the level if the metric has decibels.

    Half the weight is even in n, which rewards final accuracy, and half is even in log n from n = D, which
    rewards an early start. With a change it is all even in n, since there are several starts.
    """
    n = recorded(scenario)
    weights = np.diff(n, prepend=0) / n[-1]
    if not scenario.change_at and scenario.steps > scenario.dim:
        early = np.diff(np.log(np.maximum(n / scenario.dim, 1.0)), prepend=0)
        weights = (weights + early / early.sum()) / 2
    with np.errstate(all="ignore"):
        if metric.of_errors and not metric.ratio_of:  # the level of a single error is 5.5 dB too low
            counts = np.diff(n, prepend=0)
            values = moving_sum(n, values * counts, SHORTEST_WINDOW) / moving_sum(n, counts, SHORTEST_WINDOW)
        return np.sum(level(metric, values) * weights, axis=-1)


def level(metric: Metric, values: Array) -> Array:
    """In dB, between rounding level and the metric's ceiling; or as they are, on a linear scale."""
    if not metric.decibels:
        return values
    return decibels(np.minimum(values, metric.ceiling), metric.decibels, rounding_floor(metric.decibels))


def waits(scenario: Scenario, nrmsd: Array) -> tuple[Array, Array]:
    """The samples until the error is at −20 dB: from the start, and from a change (the mean over several)."""
    n, edges = recorded(scenario), [0, *scenario.change_at, scenario.steps]
    times = [
        np.where((nrmsd <= REACHED) & (n > start) & (n <= end), n - start, np.inf).min(axis=1)
        for start, end in pairwise(edges)
    ]
    return times[0], np.mean(times[1:], axis=0) if scenario.change_at else np.full(len(nrmsd), np.nan)
