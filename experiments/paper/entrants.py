"""One method in one run, and how it compares with another under a reading."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.paper.readings import MEASURES, Reading
from experiments.paper.setting import METHODS
from experiments.paper.verdicts import MissingData
from experiments.reporting.ranking import waiting_times
from experiments.reporting.runs import Run
from experiments.statistics import Difference, compare


class Entrant(NamedTuple):
    """A measure is one of `MEASURES`, or else `reach` or `recovery`."""

    run: Run
    method: str

    @property
    def label(self) -> str:
        return METHODS[self.method]

    def mean(self, measure: str, reading: Reading) -> float:
        return float(_values(self, measure, reading.floor).to_numpy().mean())

    def minus(self, other: "Entrant", measure: str, reading: Reading) -> Difference:
        return replace(_difference(self, other, measure, reading.floor), tie=reading.tie_db)

    def wait(self, measure: str) -> str:
        """The mean `reach` or `recovery`, in words. It is a lower bound if some trial never got there."""
        return _wait(self, measure)


def best(entrants: list[Entrant], measure: str, reading: Reading) -> Entrant:
    return min(entrants, key=lambda entrant: entrant.mean(measure, reading))


# Most readings share their values and their differences, so these are kept.
@lru_cache(maxsize=4096)
def _values(entrant: Entrant, measure: str, floor: float) -> pd.Series:
    """One for each trial. Less is better, and the error of a diverged trial is infinite."""
    run, method = entrant
    if measure not in MEASURES:
        return waiting_times(run, method, measure)
    if measure == "steady" and not run.has_tables("nrmsd"):
        raise MissingData("each trial's steady-state error, which version 1.0.0 did not record")
    stored = run.values()[method][measure]
    errors = stored.to_numpy() if measure == "whole_run" else np.maximum(stored.to_numpy(), floor)
    return pd.Series(np.where(run.trials[method]["diverged"].to_numpy() == 0, errors, np.inf), stored.index)


@lru_cache(maxsize=4096)
def _difference(first: Entrant, second: Entrant, measure: str, floor: float) -> Difference:
    factor = None if measure == "whole_run" else 20  # which is in dB already
    return compare(_values(first, measure, floor), _values(second, measure, floor), factor)


@lru_cache(maxsize=4096)
def _wait(entrant: Entrant, measure: str) -> str:
    cut_short = np.isinf(entrant.run.trials[entrant.method][measure].to_numpy()).any()
    return f"{'≥ ' * bool(cut_short)}{waiting_times(*entrant, measure).to_numpy().mean():,.0f}"
