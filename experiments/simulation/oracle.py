"""The yardstick: least squares on the true support, over the samples since the system last changed."""

from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.simulation.scenario import Array, Method


def is_oracle(method: Method) -> bool:
    return method.code.module == __name__


class Oracle:
    def __init__(self, *, support: NDArray[np.int64]) -> None:
        self.set_params(support=support)

    def set_params(self, *, support: NDArray[np.int64]) -> None:
        """Start afresh on a new support."""
        self._support, self._seen = support, 0
        self._sums = np.zeros((len(support), len(support) + 1))  # Σ conj(a)·(aᵀ, b)
        self._taps = np.zeros(len(support))

    def trace(self, A: Array, b: Array, stops: NDArray[np.int64], predictions: Array | None = None) -> Array:
        """Take in the rows, and return the estimate after each number of them in `stops`.

        It solves only there, so each of its `predictions` is made with the estimate of the last stop.
        """
        rows = np.column_stack([A[:, self._support], b])
        path = np.zeros((len(stops), A.shape[1]), A.dtype)
        for i, (start, stop) in enumerate(pairwise([0, *stops, len(b)])):
            inputs = rows[start:stop, :-1]
            if predictions is not None:
                predictions[start:stop] = inputs @ self._taps
            self._sums = self._sums + inputs.conj().T @ rows[start:stop]
            self._seen += int(np.count_nonzero(inputs[:, -1:]))  # a delay line fills this tap last
            if i < len(stops):
                path[i, self._support] = self._taps = self._solve()
        return path

    def _solve(self) -> Any:
        C, c = self._sums[:, :-1], self._sums[:, -1]
        if self._seen >= len(c):
            with suppress(np.linalg.LinAlgError):
                return np.linalg.solve(C, c)
        return np.linalg.lstsq(C, c, rcond=None)[0]
