"""The steps of recursive least squares: an inverse that gains one outer product per sample, and the gain.

`Inverse` is kept by the Sherman–Morrison formula. It serves every RLS, the resolvent and AutoHRLS.

`Gain` adds a guard against wind-up, for the baselines. With forgetting, P grows without bound along
directions that the input does not excite; and whatever the forgetting, P stops being definite once it spans
more than float64 resolves. Before either happens, the guard takes in a made-up measurement that a tap equals
its estimate, which shrinks P and leaves the estimate alone. Until then the recursion is exactly RLS.
"""

from math import sqrt

from sfm.kernels.jit import inlined, kernel
from sfm.kernels.simd import chunks, maximum
from sfm.kernels.state import State
from sfm.kernels.symmetric import (
    corner_length,
    multiply,
    position,
    read_column,
    symmetric,
    traverse,
    update,
    write_column,
)
from sfm.kernels.vector import Array, accumulate, assign, dot, peak, vector


class Inverse(State):
    """P = keep·stored − w wᵀ. A sample's update waits, to ride on the next sample's pass.

    Given shorter vectors, `absorb` and `apply` work on the leading corner of P.
    """

    stored: Array
    w: Array
    keep: float = 1.0


def inverse(dim: int) -> Inverse:
    return Inverse(symmetric(dim), vector(dim))


@kernel
def absorb(P: Inverse, a: Array, f: float, gain: Array, y: Array | None, Py: Array) -> float:
    """P = (f·P⁻¹ + a aᵀ)⁻¹, then gain = P a and Py = P y, in one pass. Returns aᵀ P a for the old P."""
    w = P.w[: len(a)]
    traverse(P.stored[: corner_length(len(a))], P.keep, -1.0, w, None, a, gain, y, Py)
    leverage = dot(a, gain)
    P.keep = 1.0 / f
    assign(w, 1.0 / sqrt(f * (f + leverage)), gain)
    assign(gain, 1.0 / (f + leverage), gain)
    if y is not None:
        accumulate(Py, P.keep, -dot(w, y), w)
    return leverage


@inlined
def apply(P: Inverse, factor: float, y: Array, out: Array) -> None:
    """out = factor·P y."""
    along = dot(y, P.w)
    multiply(P.stored[: corner_length(len(y))], y, out)
    accumulate(out, factor * P.keep, -factor * along, P.w)


@kernel
def settle(P: Inverse) -> None:
    """Carry out the waiting update, so that `stored` is P."""
    update(P.stored, P.keep, -1.0, P.w)
    P.keep = 1.0
    assign(P.w, 0.0, P.w)


@kernel
def pivot(M: Array, dim: int, j: int, divisor: float, factor: float, column: Array) -> None:
    """With m the j-th column: M = M − m mᵀ/divisor, except that row and column j become factor·m."""
    read_column(M, dim, j, column)
    assign(column, 1.0 / sqrt(divisor), column)
    update(M, 1.0, -1.0, column)
    assign(column, factor * sqrt(divisor), column)
    write_column(M, dim, j, column)


@kernel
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
    P.keep = -1.0  # the sweeps leave −P
    assign(P.w, 0.0, P.w)


_GROWTH = 100.0  # P_jj may always reach this multiple of its start
_RESOLUTION = 1e13  # ... unless its product with the column's energy exceeds this
_BACK_OFF = 8.0  # how far below its cap the guard puts P_jj
_UNEXCITED = 1e-100


class Gain(State):
    P: Inverse
    k: Array  # the gain, P a
    diagonal: Array  # of P
    energy: Array  # of each column, with forgetting
    loudest: Array  # the largest energy that each column has had


def gain(dim: int, delta: float) -> Gain:
    """P = I/delta."""
    P = inverse(dim)
    for j in range(dim):
        P.stored[position.py_func(j, j)] = 1.0 / delta  # type: ignore[attr-defined]
    return Gain(P, vector(dim), vector(dim, 1.0 / delta), vector(dim), vector(dim))


@kernel
def advance(
    g: Gain, dim: int, a: Array, f: float, delta: float, headroom: float, y: Array | None, Py: Array
) -> None:
    """Take in an input; set the gain `g.k`, and Py = P y with the new P.

    Forgetting may also grow P_jj to `headroom` times the value that a white input of its column's loudest
    level would give.
    """
    for i in chunks(len(a)):
        g.energy[i] = f * g.energy[i] + a[i] * a[i]
        g.loudest[i] = maximum(g.loudest[i], g.energy[i])
    widest = peak(g.diagonal)
    if widest * delta > _GROWTH or widest * peak(g.loudest) > _RESOLUTION:
        _rein_in(g, dim, delta, headroom)
    if not absorb(g.P, a, f, g.k, y, Py) > -0.5 * f:
        _restart(g, dim, delta, headroom)
        absorb(g.P, a, f, g.k, y, Py)
    for i in chunks(len(a)):
        g.diagonal[i] = g.P.keep * g.diagonal[i] - g.P.w[i] * g.P.w[i]


@inlined
def update_gain(g: Gain, dim: int, a: Array, f: float, delta: float, headroom: float) -> None:
    """k = P a/(f + aᵀP a), then P = (P − k aᵀP)/f. This is `advance` without a further product."""
    advance(g, dim, a, f, delta, headroom, None, a)


@inlined
def _cap(loudest: float, delta: float, headroom: float) -> float:
    if loudest < _UNEXCITED:
        return _GROWTH / delta
    return min(max(_GROWTH / delta, headroom / loudest), _RESOLUTION / loudest)


@kernel
def _rein_in(g: Gain, dim: int, delta: float, headroom: float) -> None:
    M = g.P.stored
    for j in range(dim):
        cap = _cap(g.loudest[j], delta, headroom)
        if g.diagonal[j] > cap:
            settle(g.P)
            variance = cap / _BACK_OFF
            divisor = max(M[position(j, j)], 0.0) + variance
            pivot(M, dim, j, divisor, variance / divisor, g.k)
            for k in range(dim):
                g.diagonal[k] = M[position(k, k)]


@kernel
def _restart(g: Gain, dim: int, delta: float, headroom: float) -> None:
    """Rounding has made P indefinite after all: keep the estimate, and begin again from a diagonal P."""
    for i in chunks(len(g.P.stored)):
        g.P.stored[i] = 0.0
    for i in chunks(len(g.P.w)):
        g.P.w[i] = 0.0
    g.P.keep = 1.0
    for j in range(dim):
        g.diagonal[j] = g.P.stored[position(j, j)] = min(1.0 / delta, headroom / g.loudest[j])
