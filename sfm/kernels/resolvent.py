"""The resolvent y = (I + κR)⁻¹(v + κr), to rounding level, in a few passes per sample.

With s = W/κ it solves (C + sI) y = s·v + c. The shift s moves with every sample, which no rank-one formula
follows. So P = (C + s₀I)⁻¹ is kept for a nearby s₀, and preconditions conjugate gradients that start from
the previous y. P is computed afresh whenever s has left a band around s₀.
"""

from typing import NamedTuple

from sfm.kernels.inverse import Inverse, absorb, apply, inverse, invert
from sfm.kernels.jit import block, inlined
from sfm.kernels.moments import Moments, moments, take_in
from sfm.kernels.simd import chunks
from sfm.kernels.symmetric import add_outer_products, multiply, update
from sfm.kernels.vector import TINY, Array, accumulate, aligned_zeros, assign, dot, padded, scalar, vector

_EPSILON = 2.0**-52
_MOST_STEPS = 30  # within the widest band a step gains a factor of 5, and 5⁻³⁰ is far below rounding
_WIDEST_BAND = 0.5
_SMALLEST_SHIFT = 1e-12  # as a share of tr C; a smaller one drowns in the rounding of C
_LARGEST_LEVERAGE = 1e6  # beyond it Sherman–Morrison cancels too many digits
_BACKLOG = 8  # inputs; with so many, a pass waits for arithmetic and no longer for the cache


class Resolvent(NamedTuple):
    moments: Moments
    P: Inverse
    y: Array  # the result
    misfit: Array  # c − C y between samples, and the system's residual within one
    z: Array  # P times that residual
    p: Array  # the search direction
    q: Array  # P⁻¹p
    shift: Array  # s₀
    band: Array  # how far s may be from s₀, as a share of s₀
    dim: int
    backlog: Array = aligned_zeros(0, 0)  # the latest inputs, which `moments.C` still lacks
    waiting: Array = scalar()  # their number


def resolvent(dim: int) -> Resolvent:
    y, misfit, z, p, q = (vector(dim) for _ in range(5))
    return with_backlog(Resolvent(moments(dim), inverse(dim), y, misfit, z, p, q, scalar(), scalar(), dim))


def with_backlog(r: Resolvent) -> Resolvent:
    """Complete a state that is new, or was pickled without a backlog."""
    return r._replace(backlog=aligned_zeros(_BACKLOG, padded(r.dim)), waiting=scalar())


@block
def resolve(r: Resolvent, a: Array, b: float, f: float, kappa: float, v: Array) -> None:
    """Take in a sample, and set `r.y` to the resolvent at v."""
    m, y, misfit = r.moments, r.y, r.misfit
    take_in(m, a, b, f)
    _add_to_C(r, a, f)
    s = max(m.W[0] / kappa, _SMALLEST_SHIFT * m.trace[0])
    r.shift[0] *= f

    usable = abs(s - r.shift[0]) <= r.band[0] * r.shift[0]
    if usable:
        error = b - dot(a, y)
        for i in chunks(len(y)):
            misfit[i] = f * misfit[i] + error * a[i] + s * (v[i] - y[i])
        usable = 0.0 <= absorb(r.P, a, f, r.p, misfit, r.z) < _LARGEST_LEVERAGE
    if not usable:
        _refresh(r, s, v)
    _conjugate_gradients(r, r.shift[0] - s)
    # The residual that is left stays in the misfit, so the next sample makes up for it.
    for i in chunks(len(y)):
        misfit[i] += s * (y[i] - v[i])


@inlined
def _add_to_C(r: Resolvent, a: Array, f: float) -> None:
    """Only `_refresh` reads C. So without forgetting, inputs wait until several can share a pass."""
    if f < 1.0 or r.waiting[0] == len(r.backlog):
        _catch_up(r)
    if f < 1.0:
        update(r.moments.C, f, 1.0, a)
    else:
        assign(r.backlog[int(r.waiting[0])], 1.0, a)
        r.waiting[0] += 1.0


@inlined
def _catch_up(r: Resolvent) -> None:
    if r.waiting[0]:
        add_outer_products(r.moments.C, r.backlog, int(r.waiting[0]))
        r.waiting[0] = 0.0


@inlined
def _conjugate_gradients(r: Resolvent, gap: float) -> None:
    """Correct y, at one product with P a step: the system's matrix is P⁻¹ − gap·I, and q follows p."""
    y, residual, z, p, q = r.y, r.misfit, r.z, r.p, r.q
    assign(p, 1.0, z)
    assign(q, 1.0, residual)
    energy, before = dot(residual, z), 0.0
    for _ in range(_MOST_STEPS):
        length = dot(p, p)
        curvature = dot(p, q) - gap * length
        if energy <= TINY or curvature <= TINY:
            break
        step = energy / curvature
        for i in chunks(len(y)):
            y[i] += step * p[i]
            residual[i] -= step * (q[i] - gap * p[i])
        size = step * step * length
        shrinkage = size / before if before > 0.0 else (gap / r.shift[0]) ** 2
        if not size * shrinkage > _EPSILON**2 * dot(y, y) + TINY:  # the next step would be lost in rounding
            break
        apply(r.P, 1.0, residual, z)
        before, last, energy = size, energy, dot(residual, z)
        accumulate(p, energy / last, 1.0, z)
        accumulate(q, energy / last, 1.0, residual)


@block
def _refresh(r: Resolvent, s: float, v: Array) -> None:
    """Compute P and the residual from C itself, which also discards their rounding errors."""
    m = r.moments
    _catch_up(r)
    # s outruns s₀ by a share 1/W a sample. The band trades inversions against steps.
    band = min(_WIDEST_BAND, 0.8 * (r.dim / m.W[0]) ** (2 / 3))
    r.band[0] = band
    r.shift[0] = s * (1.0 + band)
    invert(r.P, m.C, r.shift[0], r.dim)
    multiply(m.C, r.y, r.misfit)
    for i in chunks(len(v)):
        r.misfit[i] = m.c[i] - r.misfit[i] + s * (v[i] - r.y[i])
    apply(r.P, 1.0, r.misfit, r.z)
