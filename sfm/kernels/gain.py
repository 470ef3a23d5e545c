"""The RLS gain, guarded against wind-up.

With forgetting, P grows without bound along directions that the input does not excite; and whatever the
forgetting, P stops being definite once it spans more than float64 resolves. Before either happens, the guard
takes in a made-up measurement that a tap equals its estimate, which shrinks P and leaves the estimate alone.
Until then the recursion is exactly RLS.
"""

from typing import NamedTuple

from sfm.kernels.inverse import Inverse, absorb, inverse, pivot, settle
from sfm.kernels.jit import block, inlined
from sfm.kernels.simd import chunks, maximum
from sfm.kernels.symmetric import position
from sfm.kernels.vector import Array, peak, vector

_GROWTH = 100.0  # P_jj may always reach this multiple of its start
_RESOLUTION = 1e13  # ... unless its product with the column's energy exceeds this
_BACK_OFF = 8.0  # how far below its cap the guard puts P_jj
_UNEXCITED = 1e-100


class Gain(NamedTuple):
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


@block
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
        g.diagonal[i] = g.P.keep[0] * g.diagonal[i] - g.P.w[i] * g.P.w[i]


@inlined
def _cap(loudest: float, delta: float, headroom: float) -> float:
    if loudest < _UNEXCITED:
        return _GROWTH / delta
    return min(max(_GROWTH / delta, headroom / loudest), _RESOLUTION / loudest)


@block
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


@block
def _restart(g: Gain, dim: int, delta: float, headroom: float) -> None:
    """Rounding has made P indefinite after all: keep the estimate, and begin again from a diagonal P."""
    for i in chunks(len(g.P.stored)):
        g.P.stored[i] = 0.0
    for i in chunks(len(g.P.w)):
        g.P.w[i] = 0.0
    g.P.keep[0] = 1.0
    for j in range(dim):
        g.diagonal[j] = g.P.stored[position(j, j)] = min(1.0 / delta, headroom / g.loudest[j])
