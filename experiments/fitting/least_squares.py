"""Batch least squares with a constant: the yardstick for every fit, and the judge of how to pose it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpstrf
from scipy.special import fdtrc

from experiments.fitting.problem import Batch
from experiments.reading.table import Floats

_RESOLUTION = 1e-11  # the share of the target's energy that the normal equations lose to rounding
_CHANCE = 1e-4  # what happens more rarely than this is not put down to chance
_ROWS_AT_ONCE = 512


class Solution(NamedTuple):
    rows: int
    rank: int
    residual: float  # the sum of its squares

    @property
    def spare(self) -> int:
        """The residual's degrees of freedom."""
        return self.rows - self.rank

    @property
    def noise(self) -> float:
        """The estimate of the noise's variance."""
        return self.residual / max(self.spare, 1)

    def beats(self, residual: float, constraints: int) -> bool:
        """Whether a fit under so many further constraints leaves more than chance explains: an F-test."""
        if self.spare < 1 or constraints < 1 or residual <= self.residual:
            return False
        return fdtrc(constraints, self.spare, (residual - self.residual) / constraints / self.noise) < _CHANCE


@dataclass(frozen=True)
class Sums:
    """The products of the inputs and the target, which comes last, summed over rows."""

    rows: int
    products: Floats

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(self.rows + other.rows, self.products + other.products)

    def without(self, column: int) -> "Sums":
        return Sums(self.rows, np.delete(np.delete(self.products, column, 0), column, 1))

    @property
    def rounding(self) -> float:
        """The smallest sum of squared residuals that can be told from zero."""
        return max(_RESOLUTION * float(self.products[-1, -1]), 1e-300)

    def solve(self) -> Solution:
        """By a pivoted Cholesky factor, which leaves out the columns that others already span."""
        energy = float(self.products[-1, -1])
        factor, pivots, rank, _ = dpstrf(self.products[:-1, :-1], lower=1)
        explained = 0.0
        if rank:
            parts = solve_triangular(factor[:rank, :rank], self.products[pivots[:rank] - 1, -1], lower=True)
            explained = float(parts @ parts)
        return Solution(self.rows, rank, max(energy - explained, self.rounding))


def sums(batches: Iterable[Batch], dim: int) -> Sums:
    """Batches of wide rows are joined, since a product of few rows is slow."""
    products, rows, waiting = np.zeros((dim + 1, dim + 1)), 0, [np.empty((0, dim + 1))]
    for batch in batches:
        waiting.append(np.column_stack([batch.A, batch.b]))
        rows += len(batch.b)
        if sum(map(len, waiting)) >= _ROWS_AT_ONCE:
            block, waiting = np.vstack(waiting), waiting[:1]
            products += block.T @ block
    block = np.vstack(waiting)
    return Sums(rows, products + block.T @ block)
