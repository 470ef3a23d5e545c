"""The start of a scenario's first trial, on which new objects of a user's method are tried."""

from functools import cached_property
from typing import Any

import numpy as np

from experiments.simulation.data import Block, Data, Draw
from experiments.simulation.given import GivenData
from experiments.simulation.learner import NO_STOPS, Learner, pieces
from experiments.simulation.scenario import Array, Method, Scenario
from experiments.simulation.trial import data_of, facts

MOST_ROWS = 2000
_ROUNDING = 1e-4  # of the largest value, which allows for single precision


class Sample:
    """It makes its data when that is first needed, and then keeps it for all the methods."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @cached_property
    def data(self) -> Data | GivenData:
        return data_of(self.scenario, Draw(0, 0))

    @cached_property
    def _block(self) -> Block:
        return next(self.data.blocks())

    def rows(self, most: int = MOST_ROWS) -> tuple[Array, Array]:
        return self._block.A[:most], self._block.b[:most]

    def learner(self, method: Method, **changes: Any) -> Learner:
        return Learner(method, facts(self.data, self._block.span) | changes)

    def estimates(self, method: Method, A: Array, b: Array, stops: Any = None, **changes: Any) -> Array:
        """After each number of rows in `stops`, or after all of them."""
        return self.learner(method, **changes).trace(A, b, np.array([len(b)] if stops is None else stops))

    def predictions(self, method: Method, A: Array, b: Array, cuts: Any = NO_STOPS) -> Array:
        """The rows are cut into calls after each number of them in `cuts`."""
        learner, made = self.learner(method), np.full(len(b), np.nan, b.dtype)
        for rows in pieces(len(b), cuts):
            learner.trace(A[rows], b[rows], NO_STOPS, made[rows])
        return made


def differ(one: Array, other: Array) -> bool:
    if not (np.isfinite(one).all() and np.isfinite(other).all()):
        return bool(np.isfinite(one).all() != np.isfinite(other).all())
    return bool(np.abs(one - other).max(initial=0) > _ROUNDING * np.abs(one).max(initial=0))
