"""Least squares with a weight on each tap's square, kept as a tableau of Gauss–Jordan sweeps.

An infinite weight holds a tap at zero. With S the other taps, Z those at zero and Σ = (C_SS + diag w_S)⁻¹,

    M_SS = −Σ      M_SZ = Σ C_SZ      M_ZZ = C_ZZ − C_ZS Σ C_SZ      y_S = x_S      y_Z = c_Z − C_ZS x_S

The tableau's units make the output's energy and the mean of C's diagonal one, whatever the data's scale.
"""

from math import copysign, inf, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sfm.kernels.inverse import pivot
from sfm.kernels.jit import block, inlined
from sfm.kernels.moments import Moments
from sfm.kernels.simd import LANES, ROWS
from sfm.kernels.symmetric import position, symmetric, update
from sfm.kernels.vector import Array, accumulate, assign, scalar, vector

RESOLUTION = 1e-11  # a smaller share of an energy may be rounding error in the running sums
_FAINTEST_COLUMN = 1e-9


class Tableau(NamedTuple):
    M: Array
    y: Array
    rest: Array  # the least value of the loss with its penalty
    least: Array  # each tap's smallest weight, which keeps a singular C invertible
    column: Array
    taps: NDArray[np.int64]  # those that `load_support` took


def tableau(dim: int) -> Tableau:
    return Tableau(symmetric(dim), vector(dim), scalar(), vector(dim), vector(dim), np.zeros(dim, np.int64))


@inlined
def corner(size: int) -> int:
    """Where the first `size` rows and columns of a symmetric matrix end."""
    return position((size + ROWS - 1) & -ROWS, 0)


@inlined
def whole(size: int) -> int:
    """`size`, rounded up to whole chunks."""
    return (size + LANES - 1) & -LANES


@block
def clear(x: Array) -> None:
    for i in range(len(x)):
        x[i] = 0.0


@block
def copy(source: Array, target: Array) -> None:
    """As many entries as both have."""
    for i in range(min(len(source), len(target))):
        target[i] = source[i]


@block
def load(t: Tableau, m: Moments, energy: float) -> None:
    """Start with every tap at zero."""
    unit = len(t.taps) / m.trace[0]
    assign(t.M, unit, m.C)
    assign(t.y, sqrt(unit) / sqrt(energy), m.c)
    t.rest[0] = 1.0
    clear(t.column)
    for i in range(len(t.taps)):
        t.least[i] = RESOLUTION * max(t.M[position(i, i)], _FAINTEST_COLUMN)


@block
def load_support(t: Tableau, m: Moments, energy: float, weights: Array, packed: Array) -> int:
    """`load`, but only the taps of finite weight. Copies their weights to `packed` and returns how many."""
    unit, size = len(t.taps) / m.trace[0], 0
    for i in range(len(t.taps)):
        if weights[i] < inf:
            t.taps[size], packed[size] = i, weights[i]
            size += 1
    clear(t.M[: corner(size)])
    clear(t.y)
    clear(t.column)
    t.rest[0] = 1.0
    for row in range(size):
        i = t.taps[row]
        t.y[row] = sqrt(unit) / sqrt(energy) * m.c[i]
        for column in range(min((row | (LANES - 1)) + 1, size)):
            j = t.taps[column]
            t.M[position(row, column)] = unit * m.C[position(max(i, j), min(i, j))]
    return size


@block
def solve(t: Tableau, size: int, weights: Array) -> tuple[float, float]:
    """Sweep a freshly loaded tableau. Returns the residual's energy and the fit's degrees of freedom."""
    M, y, column = t.M[: corner(size)], t.y[: whole(size)], t.column[: whole(size)]
    for i in range(size):
        if weights[i] < inf:
            divisor, q = max(M[position(i, i)], 0.0) + weights[i], y[i]
            pivot(M, size, i, divisor, 1.0 / divisor, column)
            M[position(i, i)] = -1.0 / divisor
            accumulate(y, 1.0, -q, column)
            y[i] = q / divisor
            t.rest[0] -= q * y[i]

    residual, freedom = t.rest[0], 0.0
    for i in range(size):
        if weights[i] < inf:
            residual -= weights[i] * y[i] * y[i]
            freedom += 1.0 + weights[i] * M[position(i, i)]
    return residual, freedom


@block
def own_loss(t: Tableau, i: int, weight: float) -> tuple[float, float]:
    """(s, q) of the loss s·x² − 2q·x in tap i, without its own penalty, the other taps free to follow."""
    diagonal = t.M[position(i, i)]
    if weight == inf:
        return max(diagonal, t.least[i]), t.y[i]
    s = max(-1.0 / diagonal - weight, t.least[i])
    return s, t.y[i] * (s + weight)


@block
def reweigh(t: Tableau, i: int, s: float, old: float, new: float) -> None:
    """Change the weight of tap i, whose curvature is s. Only the taps before i are brought up to date."""
    if old == inf:
        factor = 1.0 / (s + new)
    elif new == inf:
        factor = -(s + old)
    else:
        factor = (s + old) * (old - new) / (s + new)
    root, sign, q = sqrt(abs(factor)), copysign(1.0, factor), t.y[i]
    column = t.column[: whole(i)]
    for j in range(len(column)):
        column[j] = root * t.M[position(i, j)] if j < i else 0.0
    update(t.M[: corner(i)], 1.0, -sign, column)
    accumulate(t.y[: whole(i)], 1.0, -sign * root * q, column)
    t.rest[0] -= factor * q * q


@block
def least_residual(t: Tableau) -> float:
    """The residual's energy in plain least squares, from a freshly loaded tableau."""
    for i in range(len(t.taps) - 1, -1, -1):
        reweigh(t, i, max(t.M[position(i, i)], 0.0), inf, t.least[i])
    return t.rest[0]
