"""The running sums of unordered columns, in a form that depends neither on their order nor on their units.

With `ordered=False` a review works on these, between `arrange` and `restore`.
Each column is scaled to unit energy, and the columns are sorted by their correlation with the output. Columns
that are multiples of one another then look alike, so they share their coefficient equally.
"""

from math import inf, sqrt

import numpy as np
from numpy.typing import NDArray

from sfm.kernels.jit import inlined, kernel
from sfm.kernels.samples import Moments, moments
from sfm.kernels.simd import LANES
from sfm.kernels.state import State
from sfm.kernels.symmetric import position
from sfm.kernels.vector import TINY, Array, vector

_TIE_BREAK = 1e-6  # the weight in the sorting of what the other columns say, far above rounding
_ALIKE = 1.0 - 1e-12  # columns with a larger correlation are multiples of one another, to rounding


class Columns(State):
    moments: Moments  # scaled and sorted
    weights: Array  # of the sorted taps
    order: NDArray[np.int64]  # the column at each place
    scale: Array  # of each column
    key: Array  # by which each column is sorted
    news: Array  # positive once enough of a column's energy is new; a review sets it to minus the energy


def columns(dim: int) -> Columns:
    return Columns(
        moments(dim), np.zeros(dim), np.zeros(dim, np.int64), vector(dim), vector(dim), vector(dim)
    )


@inlined
def _correlation(u: Columns, m: Moments, i: int, j: int) -> float:
    return m.C[position(max(i, j), min(i, j))] * u.scale[i] * u.scale[j]


@inlined
def _units(u: Columns, m: Moments, i: int) -> float:
    """What a weight of 1 on the scaled column i is on the column as it came."""
    return u.moments.trace * (m.C[position(i, i)] / m.trace)


@kernel
def arrange(u: Columns, m: Moments, energy: float, weights: Array) -> None:
    """Fill `u.moments` from `m` and `u.weights` from `weights`, the most correlated column last."""
    dim, sums = len(u.order), u.moments
    sums.trace = 0.0
    for i in range(dim):
        own = m.C[position(i, i)]
        u.news[i], u.scale[i] = -own, 1.0 / sqrt(own) if own > TINY else 0.0
        sums.c[i] = (u.scale[i] * m.c[i]) ** 2 / energy
        sums.trace += own > TINY
    sums.trace = max(sums.trace, 1.0)

    for i in range(dim):
        others = 0.0
        for j in range(dim):
            others += _correlation(u, m, i, j) ** 2 * sums.c[j]
        u.key[i], place = sums.c[i] + _TIE_BREAK * others, i
        while place > 0 and u.key[u.order[place - 1]] > u.key[i]:
            u.order[place] = u.order[place - 1]
            place -= 1
        u.order[place] = i

    for row in range(dim):
        i = u.order[row]
        sums.c[row], units = u.scale[i] * m.c[i], _units(u, m, i)
        u.weights[row] = weights[i] / units if units > TINY else inf
        for column in range(min((row | (LANES - 1)) + 1, dim)):
            j = u.order[column]
            sums.C[position(row, column)] = _correlation(u, m, max(i, j), min(i, j))


@kernel
def restore(u: Columns, m: Moments, weights: Array) -> None:
    """Set the weights of the columns as they came, in the tableau's units for `m`, from the sorted ones."""
    dim, first = len(u.order), 0
    while first < dim:
        end, variance = first + 1, 1.0 / u.weights[first]
        while end < dim and abs(u.moments.C[position(end, first)]) > _ALIKE:
            variance += 1.0 / u.weights[end]
            end += 1
        for place in range(first, end):
            i = u.order[place]
            units = _units(u, m, i)
            weights[i] = (end - first) * units / variance if variance > 0.0 and units > TINY else inf
        first = end
