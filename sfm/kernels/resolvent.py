"""The resolvent y = (I + κR)⁻¹(v + κr), to rounding level, in a few passes a sample.

With s = W/κ it solves (C + sI) y = s·v + c. The shift s moves with every sample, which no rank-one formula
follows. So P = (C + s₀I)⁻¹ is kept for a nearby s₀, and the series Σ ((s₀ − s)P)^k P corrects the previous
y by its residual. P is computed afresh whenever s has left a band around s₀.
"""

from typing import NamedTuple

from sfm.kernels.inverse import Inverse, absorb, apply, inverse, invert
from sfm.kernels.jit import block
from sfm.kernels.moments import Moments, moments, take_in
from sfm.kernels.simd import chunks
from sfm.kernels.symmetric import multiply, update
from sfm.kernels.vector import TINY, Array, accumulate, dot, scalar, vector

_EPSILON = 2.0**-52
_MOST_TERMS = 40  # the series' ratio is at most the widest band, and 0.3⁴⁰ is far below rounding
_WIDEST_BAND = 0.3
_SMALLEST_SHIFT = 1e-12  # as a share of tr C; a smaller one drowns in the rounding of C
_LARGEST_LEVERAGE = 1e6  # beyond it Sherman–Morrison cancels too many digits


class Resolvent(NamedTuple):
    moments: Moments
    P: Inverse
    y: Array  # the result
    misfit: Array  # c − C y
    term: Array
    work: Array
    shift: Array  # s₀
    band: Array  # how far s may be from s₀, as a share of s₀
    dim: int


def resolvent(dim: int) -> Resolvent:
    y, misfit, term, work = (vector(dim) for _ in range(4))
    return Resolvent(moments(dim), inverse(dim), y, misfit, term, work, scalar(), scalar(), dim)


@block
def resolve(r: Resolvent, a: Array, b: float, f: float, kappa: float, v: Array) -> None:
    """Take in a sample, and set `r.y` to the resolvent at v."""
    m, y, misfit = r.moments, r.y, r.misfit
    take_in(m, a, b, f)
    update(m.C, f, 1.0, a)
    s = max(m.W[0] / kappa, _SMALLEST_SHIFT * m.trace[0])
    r.shift[0] *= f

    term, work = r.term, r.work
    usable = abs(s - r.shift[0]) <= r.band[0] * r.shift[0]
    if usable:
        error = b - dot(a, y)
        for i in chunks(len(y)):
            misfit[i] = f * misfit[i] + error * a[i] + s * (v[i] - y[i])  # for now, the system's residual
        usable = 0.0 <= absorb(r.P, a, f, work, misfit, term) < _LARGEST_LEVERAGE
    if not usable:
        _refresh(r, s, v)

    gap = r.shift[0] - s
    accumulate(y, 1.0, 1.0, term)
    negligible = _EPSILON**2 * dot(y, y) + TINY
    size, ratio = dot(term, term), (gap / r.shift[0]) ** 2
    for _ in range(_MOST_TERMS):
        if not size * ratio > negligible:
            break
        apply(r.P, gap, term, work)
        term, work = work, term
        accumulate(y, 1.0, 1.0, term)
        before, size = size, dot(term, term)
        ratio = size / before
    # What the series left out stays in the misfit, so the next sample makes up for it.
    for i in chunks(len(y)):
        misfit[i] = s * (y[i] - v[i]) + gap * term[i]


@block
def _refresh(r: Resolvent, s: float, v: Array) -> None:
    """Compute P and the series' first term from C itself, which also discards their rounding errors."""
    m = r.moments
    # s outruns s₀ by a share 1/W a sample. The band trades inversions against terms.
    band = min(_WIDEST_BAND, 0.4 * (r.dim / m.W[0]) ** (2 / 3))
    r.band[0] = band
    r.shift[0] = s * (1.0 + band)
    invert(r.P, m.C, r.shift[0], r.dim)
    multiply(m.C, r.y, r.misfit)
    for i in chunks(len(v)):
        r.misfit[i] = m.c[i] - r.misfit[i] + s * (v[i] - r.y[i])
    apply(r.P, 1.0, r.misfit, r.term)
