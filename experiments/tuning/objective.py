"""What a search minimises. docs/reference/tuning.md gives the reasons."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from experiments.running import measures
from experiments.simulation.scenario import Array, Metric, Scenario
from experiments.simulation.trial import Curves

_BLOWN_UP = 10.0  # a final error this many times that of the start, and that of a zero estimate


@dataclass(frozen=True)
class Objective:
    """One measure of one metric. Less is better."""

    metric: Metric
    measure: str

    def scores(self, scenario: Scenario, trials: list[Curves]) -> Array:
        """One for each trial. A blow-up is worse than anything, although a metric's ceiling would hide it."""
        values = np.array([each.values[self.metric.name] for each in trials])
        if self.measure == "whole_run":
            scores = measures.whole_run(scenario, self.metric, values)
        else:
            last = (
                measures.steady_values(scenario, self.metric, trials)
                if self.measure == "steady"
                else values[:, -1]
            )
            scores = measures.level(replace(self.metric, ceiling=inf), last)
        return np.where(blown_up(trials), inf, self._sign * scores)

    def mean(self, scores: Array) -> float:
        """Over trials, and then over the scenarios if there is a column for each.

        As in the rankings, a final or a steady value is averaged over trials before its logarithm.
        """
        if self.measure == "whole_run" or not self.metric.decibels or np.isinf(scores).any():
            return float(scores.mean())
        factor = self._sign * self.metric.decibels
        return float(np.mean(factor * np.log10(np.mean(10 ** (scores / factor), axis=0))))

    @property
    def cuts(self) -> dict[int, float]:
        """After so many trials, a candidate that is so many dB behind the leader gets no more.

        A run's end varies more between trials than its mean does. Without decibels no scale is known.
        """
        if not self.metric.decibels:
            return {}
        return {1: 0.5} if self.measure == "whole_run" else {1: 2.0, 3: 0.5}

    @property
    def collapse(self) -> float:
        """A winner that is so many dB worse on the check trials stands at the edge of a cliff.

        A run's end draws a search there, since it does not show how nearly the run failed.
        """
        return 3.0 if self.metric.decibels and self.measure != "whole_run" else inf

    @property
    def least_gain(self) -> float:
        """A smaller gain unseats no leader."""
        return 0.005 if self.metric.decibels else 0.0

    @property
    def floor(self) -> float:
        """No score is lower: that of rounding level, where there is one."""
        if self.metric.higher_is_better or not self.metric.decibels:
            return -inf
        return float(measures.level(self.metric, np.zeros(())))

    @property
    def facts(self) -> dict[str, object]:
        """For the record."""
        return {
            "metric": self.metric.name,
            "measure": self.measure,
            "in_db": bool(self.metric.decibels),
            "negated": self.metric.higher_is_better,
        }

    @property
    def _sign(self) -> int:
        return -1 if self.metric.higher_is_better else 1


def blown_up(trials: list[Curves]) -> NDArray[np.bool_]:
    """For each trial, whether it diverged or ended far worse than both its start and a zero estimate."""
    first, last = np.array([each.relative_error[[0, -1]] for each in trials]).T
    return measures.diverged(trials) | (last > _BLOWN_UP * np.maximum(first, 1.0))
