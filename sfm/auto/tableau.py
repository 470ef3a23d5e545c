"""Least squares with a weight on each tap's square, kept as a tableau of Gauss–Jordan sweeps.

A review tries many weights, and the tableau gives the effect of changing one without solving again.
An infinite weight holds a tap at zero. With S the other taps, Z those at zero and Σ = (C_SS + diag w_S)⁻¹,

    M_SS = −Σ      M_SZ = Σ C_SZ      M_ZZ = C_ZZ − C_ZS Σ C_SZ      y_S = x_S      y_Z = c_Z − C_ZS x_S

The tableau's units make the output's energy and the mean of C's diagonal one, whatever the data's scale. Its
updates are deferred, so with K taps in the support a review costs O(K²·D) and a few passes, not K passes.
"""

from math import copysign, inf, sqrt

import numpy as np
from numpy.typing import NDArray

from sfm.kernels import deferred_updates
from sfm.kernels.deferred_updates import DeferredUpdates
from sfm.kernels.jit import inlined, kernel
from sfm.kernels.samples import Moments
from sfm.kernels.simd import LANES, chunks
from sfm.kernels.state import State
from sfm.kernels.symmetric import corner_length, position, symmetric
from sfm.kernels.vector import Array, accumulate, assign, clear, padded_length, vector

RESOLUTION = 1e-11  # a smaller share of an energy may be rounding error in the running sums
_FAINTEST_COLUMN = 1e-60  # of the mean energy; it gives even a column of zeros a weight above zero


class Tableau(State):
    M: Array  # without the deferred updates
    y: Array
    least: Array  # each tap's smallest weight, which keeps a singular C invertible
    column: Array
    taps: NDArray[np.int64]  # those that `load_support` took
    diagonal: Array  # of M, with the deferred updates
    updates: DeferredUpdates
    rest: float = 0.0  # the least value of the loss with its penalty


def tableau(dim: int) -> Tableau:
    y, least, column, diagonal = (vector(dim) for _ in range(4))
    taps = np.zeros(dim, np.int64)
    updates = deferred_updates.deferred_updates(dim, room=len(y) // 2)  # as much memory as the matrix
    return Tableau(symmetric(dim), y, least, column, taps, diagonal, updates)


@kernel
def load(t: Tableau, m: Moments, energy: float, changes: float) -> None:
    """Start with every tap at zero. About so many changes of a weight are to follow."""
    unit = len(t.taps) / m.trace
    assign(t.M, unit, m.C)
    assign(t.y, sqrt(unit) / sqrt(energy), m.c)
    t.rest = 1.0
    deferred_updates.begin(t.updates, changes)
    for i in range(len(t.taps)):
        t.diagonal[i] = t.M[position(i, i)]
        t.least[i] = RESOLUTION * max(t.diagonal[i], _FAINTEST_COLUMN)


@kernel
def load_support(t: Tableau, m: Moments, energy: float, weights: Array, packed: Array) -> int:
    """`load`, but only the taps of finite weight. Copies their weights to `packed` and returns how many."""
    unit, size = len(t.taps) / m.trace, 0
    for i in range(len(t.taps)):
        if weights[i] < inf:
            t.taps[size], packed[size] = i, weights[i]
            size += 1
    clear(t.M[: corner_length(size)])
    clear(t.y)
    deferred_updates.begin(t.updates, inf)
    t.rest = 1.0
    for row in range(size):
        i = t.taps[row]
        t.y[row], t.diagonal[row] = sqrt(unit) / sqrt(energy) * m.c[i], unit * m.C[position(i, i)]
        for column in range(min((row | (LANES - 1)) + 1, size)):
            j = t.taps[column]
            t.M[position(row, column)] = unit * m.C[position(max(i, j), min(i, j))]
    return size


@inlined
def _subtract(t: Tableau, size: int, sign: float, q: float) -> None:
    """With v = `t.column`, subtract sign·v vᵀ from M, sign·q·v from y and sign·q² from the rest."""
    v = t.column[: padded_length(size)]
    deferred_updates.add(t.M[: corner_length(size)], t.updates, -sign, v)
    for i in chunks(len(v)):
        t.diagonal[i] -= sign * v[i] * v[i]
    accumulate(t.y[: len(v)], 1.0, -sign * q, v)
    t.rest -= sign * q * q


@kernel
def solve(t: Tableau, size: int, weights: Array) -> tuple[float, float]:
    """Sweep a freshly loaded tableau. Returns the residual's energy and the fit's degrees of freedom."""
    y, column = t.y, t.column[: padded_length(size)]
    for i in range(size):
        if weights[i] < inf:
            root, q = 1.0 / sqrt(max(t.diagonal[i], 0.0) + weights[i]), y[i]
            deferred_updates.column(t.M, t.updates, size, i, column)
            # A sweep is a rank-one update too, once the pivot's row is zero and its own entry is −1.
            deferred_updates.erase(t.M, t.updates, size, i)
            column[i], y[i], t.diagonal[i] = -1.0, 0.0, 0.0
            assign(column, root, column)
            _subtract(t, size, 1.0, root * q)

    residual, freedom = t.rest, 0.0
    for i in range(size):
        if weights[i] < inf:
            residual -= weights[i] * y[i] * y[i]
            freedom += 1.0 + weights[i] * t.diagonal[i]
    return residual, freedom


@kernel
def own_loss(t: Tableau, i: int, weight: float) -> tuple[float, float]:
    """(s, q) of the loss s·x² − 2q·x in tap i, without its own penalty, the other taps free to follow."""
    diagonal = t.diagonal[i]
    if weight == inf:
        return max(diagonal, t.least[i]), t.y[i]
    s = max(-1.0 / diagonal - weight, t.least[i])
    return s, t.y[i] * (s + weight)


@kernel
def reweigh(t: Tableau, i: int, s: float, old: float, new: float) -> None:
    """Change the weight of tap i, whose curvature is s. Only the taps before i are brought up to date."""
    if old == inf:
        factor = 1.0 / (s + new)
    elif new == inf:
        factor = -(s + old)
    else:
        factor = (s + old) * (old - new) / (s + new)
    root, column = sqrt(abs(factor)), t.column[: padded_length(i)]
    deferred_updates.column(t.M, t.updates, i, i, column)
    assign(column, root, column)
    _subtract(t, i, copysign(1.0, factor), root * t.y[i])


@kernel
def least_residual(t: Tableau) -> float:
    """The residual's energy in plain least squares, from a freshly loaded tableau."""
    for i in range(len(t.taps) - 1, -1, -1):
        reweigh(t, i, max(t.diagonal[i], 0.0), inf, t.least[i])
    return t.rest


@inlined
def least_pivot(t: Tableau) -> float:
    """After `least_residual`: the least share of a column's energy that the later columns leave."""
    least = 1.0
    for i in range(len(t.taps)):
        if t.least[i] > RESOLUTION * _FAINTEST_COLUMN:
            least = min(least, t.diagonal[i] * RESOLUTION / t.least[i])
    return least
