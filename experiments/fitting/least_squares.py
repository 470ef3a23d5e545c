"""Batch least squares with a constant: the yardstick for every fit, and the judge of how to pose it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lstsq, solve_triangular
from scipy.linalg.lapack import dpstrf
from scipy.special import fdtrc

from experiments.fitting.problem import Batch, Problem
from experiments.reading.table import Floats

# The shares of the target's energy that rounding may hide, in the normal equations and in a QR factor.
_RESOLUTION, _QR_RESOLUTION = 1e-11, 1e-22
_FEW_COEFFICIENTS = 256  # up to which a QR factor costs little
_RANK_TOLERANCE = 1e-13  # of the largest singular value
_CLEARLY = 1.1  # a ratio of squared errors
_CHANCE = 1e-4  # what happens more rarely than this is not put down to chance
_ROWS_AT_ONCE = 512
MANY_TAPS = 64  # from which the shifts of a delay line save more than they cost


class Solution(NamedTuple):
    rows: int
    rank: int
    residual: float  # the sum of its squares
    weights: Floats

    @property
    def spare(self) -> int:
        """The residual's degrees of freedom."""
        return self.rows - self.rank

    @property
    def noise(self) -> float:
        """The estimate of the noise's variance."""
        return self.residual / max(self.spare, 1)

    def clearly_beats(self, residual: float) -> bool:
        """Whether a fit leaves clearly more on its own rows than least squares would on new ones."""
        expected = self.noise * (self.rows + self.rank)  # Mallows's Cp
        return residual > _CLEARLY * expected and self.beats(residual, self.rank)

    def beats(self, residual: float, constraints: int) -> bool:
        """Whether a fit under so many further constraints leaves more than chance explains: an F-test."""
        if self.spare < 1 or constraints < 1 or residual <= self.residual:
            return False
        return fdtrc(constraints, self.spare, (residual - self.residual) / constraints / self.noise) < _CHANCE


@dataclass(frozen=True)
class Factor:
    """Like `Sums`, from a QR factor of the rows, which keeps twice as many digits."""

    rows: int
    root: Floats  # its columns have the same products as those of the rows

    def __add__(self, other: "Factor") -> "Factor":
        root: Any = np.linalg.qr(np.vstack([self.root, other.root]), mode="r")
        return Factor(self.rows + other.rows, root)

    def without(self, column: int) -> "Factor":
        return Factor(self.rows, np.delete(self.root, column, 1))

    @property
    def rounding(self) -> float:
        return max(_QR_RESOLUTION * float(np.sum(self.root[:, -1] ** 2)), 1e-300)

    @cached_property
    def solution(self) -> Solution:
        A, b = self.root[:, :-1], self.root[:, -1]
        weights, _, rank, _ = lstsq(A, b, cond=_RANK_TOLERANCE)
        return Solution(self.rows, rank, max(float(np.sum((b - A @ weights) ** 2)), self.rounding), weights)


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
    def root(self) -> Floats:
        values, vectors = np.linalg.eigh(self.products)
        return (vectors * np.sqrt(np.maximum(values, 0.0))).T

    @property
    def rounding(self) -> float:
        """The smallest sum of squared residuals that can be told from zero."""
        return max(_RESOLUTION * float(self.products[-1, -1]), 1e-300)

    @cached_property
    def solution(self) -> Solution:
        """By a pivoted Cholesky factor, which leaves out the columns that others already span."""
        energy = float(self.products[-1, -1])
        factor, pivots, rank, _ = dpstrf(self.products[:-1, :-1], lower=1)
        explained, weights, kept = 0.0, np.zeros(len(pivots)), pivots[:rank] - 1
        if rank:
            parts = solve_triangular(factor[:rank, :rank], self.products[kept, -1], lower=True)
            explained = float(parts @ parts)
            weights[kept] = solve_triangular(factor[:rank, :rank], parts, lower=True, trans="T")
        return Solution(self.rows, rank, max(energy - explained, self.rounding), weights)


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


def sums(problem: Problem, batches: Iterable[Batch]) -> Any:
    """The `Factor`, or for many coefficients the `Sums`, of some or all of the problem's rows."""
    taps = problem.structure.taps or 1
    if taps >= MANY_TAPS:
        return _sums_from_shifts(problem, batches, taps)
    if problem.dim <= _FEW_COEFFICIENTS:
        parts = (Factor(len(batch.b), np.column_stack([batch.A, batch.b])) for batch in batches)
        return sum(parts, Factor(0, np.zeros((1, problem.dim + 1))))
    products, rows = _Products(problem.dim + 1), 0
    for batch in batches:
        products.add(batch.A, batch.b)
        rows += len(batch.b)
    return Sums(rows, products.total())


def foretells(problem: Problem, start: int, *, backwards: bool = False) -> bool:
    """Whether the rows before a position say enough about the rest: the mean leverage there is at most 1.

    The quiet before a step says nothing about the step, and nor does the quiet after it, `backwards`.
    """
    before, after = (
        sums(problem, (batch.where((batch.positions >= start) == late) for batch in problem.batches()))
        for late in (backwards, not backwards)
    )
    known, asked = before.root[:, :-1], after.root[:, :-1]
    ridge = _RANK_TOLERANCE * np.linalg.norm(np.vstack([known, asked])) * np.eye(problem.dim)
    root = np.linalg.qr(np.vstack([known, ridge]), mode="r")
    return bool(np.sum(solve_triangular(root, asked.T, trans="T") ** 2) <= after.rows)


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
