"""The inverse of a matrix that gains one outer product per sample, kept by the Sherman–Morrison formula."""

from math import sqrt
from typing import NamedTuple

from sfm.kernels.jit import block, inlined
from sfm.kernels.symmetric import (
    multiply,
    position,
    read_column,
    symmetric,
    traverse,
    update,
    write_column,
)
from sfm.kernels.vector import Array, accumulate, assign, dot, scalar, vector


class Inverse(NamedTuple):
    """P = keep·stored − w wᵀ. A sample's update waits, to ride on the next sample's pass."""

    stored: Array
    keep: Array
    w: Array


def inverse(dim: int) -> Inverse:
    return Inverse(symmetric(dim), scalar(1.0), vector(dim))


@block
def absorb(P: Inverse, a: Array, f: float, gain: Array, y: Array | None, Py: Array) -> float:
    """P = (f·P⁻¹ + a aᵀ)⁻¹, then gain = P a and Py = P y, in one pass. Returns aᵀ P a for the old P."""
    traverse(P.stored, P.keep[0], -1.0, P.w, None, a, gain, y, Py)
    leverage = dot(a, gain)
    P.keep[0] = 1.0 / f
    assign(P.w, 1.0 / sqrt(f * (f + leverage)), gain)
    assign(gain, 1.0 / (f + leverage), gain)
    if y is not None:
        accumulate(Py, P.keep[0], -dot(P.w, y), P.w)
    return leverage


@inlined
def apply(P: Inverse, factor: float, y: Array, out: Array) -> None:
    """out = factor·P y."""
    along = dot(P.w, y)
    multiply(P.stored, y, out)
    accumulate(out, factor * P.keep[0], -factor * along, P.w)


@block
def settle(P: Inverse) -> None:
    """Carry out the waiting update, so that `stored` is P."""
    update(P.stored, P.keep[0], -1.0, P.w)
    P.keep[0] = 1.0
    assign(P.w, 0.0, P.w)


@block
def pivot(M: Array, dim: int, j: int, divisor: float, factor: float, column: Array) -> None:
    """With m the j-th column: M = M − m mᵀ/divisor, except that row and column j become factor·m."""
    read_column(M, dim, j, column)
    assign(column, 1.0 / sqrt(divisor), column)
    update(M, 1.0, -1.0, column)
    assign(column, factor * sqrt(divisor), column)
    write_column(M, dim, j, column)


@block
def invert(P: Inverse, C: Array, shift: float, dim: int) -> None:
    """P = (C + shift·I)⁻¹ by Gauss–Jordan sweeps, for a semidefinite C. Costs `dim` passes."""
    M = P.stored
    assign(M, 1.0, C)
    for k in range(len(P.w)):
        P.w[k] = 0.0
    for j in range(dim):
        diagonal = max(M[position(j, j)], 0.0) + shift
        pivot(M, dim, j, diagonal, 1.0 / diagonal, P.w)
        M[position(j, j)] = -1.0 / diagonal
    P.keep[0] = -1.0  # the sweeps leave −P
    assign(P.w, 0.0, P.w)
