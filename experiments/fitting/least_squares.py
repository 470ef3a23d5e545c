"""Batch least squares with a constant: the yardstick for every fit, and the judge of how to pose it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpstrf
from scipy.special import fdtrc

from experiments.fitting.problem import Batch, Problem
from experiments.reading.table import Floats

_RESOLUTION = 1e-11  # the share of the target's energy that the normal equations lose to rounding
_CHANCE = 1e-4  # what happens more rarely than this is not put down to chance
_ROWS_AT_ONCE = 512
MANY_TAPS = 64  # from which the shifts of a delay line save more than they cost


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

    @cached_property
    def solution(self) -> Solution:
        """By a pivoted Cholesky factor, which leaves out the columns that others already span."""
        energy = float(self.products[-1, -1])
        factor, pivots, rank, _ = dpstrf(self.products[:-1, :-1], lower=1)
        explained = 0.0
        if rank:
            parts = solve_triangular(factor[:rank, :rank], self.products[pivots[:rank] - 1, -1], lower=True)
            explained = float(parts @ parts)
        return Solution(self.rows, rank, max(energy - explained, self.rounding))


class _Products:
    """Σ a aᵀ over rows that come in blocks. Small blocks are joined, since a product of few rows is slow."""

    def __init__(self, width: int) -> None:
        self._sum, self._waiting = np.zeros((width, width)), [np.empty((0, width))]

    def add(self, A: Floats, b: Floats) -> None:
        self._waiting.append(np.column_stack([A, b]))
        if sum(map(len, self._waiting)) >= _ROWS_AT_ONCE:
            self.total()

    def total(self) -> Floats:
        block, self._waiting = np.vstack(self._waiting), self._waiting[:1]
        self._sum += block.T @ block
        return self._sum


def sums(problem: Problem, batches: Iterable[Batch]) -> Sums:
    """Of these batches, which hold some or all of the problem's rows."""
    taps = problem.structure.taps or 1
    if taps >= MANY_TAPS:
        return _sums_from_shifts(problem, batches, taps)
    products, rows = _Products(problem.dim + 1), 0
    for batch in batches:
        products.add(batch.A, batch.b)
        rows += len(batch.b)
    return Sums(rows, products.total())


def _sums_from_shifts(problem: Problem, batches: Iterable[Batch], taps: int) -> Sums:
    """At O(D) per row. Along a diagonal, the sums differ only by the ends of each stretch of rows."""
    width, slopes = problem.dim + 1, problem.structure.slopes
    unshifted = np.r_[0:slopes:taps, slopes:width]  # each input's first tap, the constant and the target
    known, firsts, lasts, rows = np.zeros((len(unshifted), width)), _Products(width), _Products(width), 0
    previous = None
    for batch in batches:
        if not len(batch.b):
            continue
        A, b, gaps = batch.A, batch.b, np.diff(batch.positions) > 1
        leading = np.vstack([A[:, unshifted[:-1]].T, b])
        known += np.column_stack([leading @ A, leading @ b])
        goes_on = previous is not None and previous.positions[-1] + 1 == batch.positions[0]
        if previous is not None and not goes_on:
            lasts.add(previous.A[-1:], previous.b[-1:])
        for products, ends in (firsts, np.r_[not goes_on, gaps]), (lasts, np.r_[gaps, False]):
            products.add(A[ends], b[ends])
        previous, rows = batch, rows + len(b)
    if previous is not None:
        lasts.add(previous.A[-1:], previous.b[-1:])
    total, leaving = firsts.total(), lasts.total()
    total[unshifted] = known
    for i in np.setdiff1d(np.arange(width), unshifted):
        total[i, 1:] += total[i - 1, :-1] - leaving[i - 1, :-1]
        total[i, unshifted] = known[:, i]
    return Sums(rows, total)
