"""The steps of the paper's three filters: the half step of S-FM-HSDM, and the resolvent.

HRLSa, HRLSb and CRegLS are each Algorithm 1 of the paper without a smooth term, and share `half_step`.

The last two also need y = (I + κR)⁻¹(v + κr), which `resolve` gives to rounding level in a few passes per
sample. With s = W/κ it solves (C + sI) y = s·v + c. The shift s moves with every sample, which no rank-one
formula follows. So P = (C + s₀I)⁻¹ is kept for a nearby s₀, and preconditions conjugate gradients that start
from the previous y. P is computed afresh whenever s has left a band around s₀.
"""

from typing import Any

from sfm.kernels import deferred_updates
from sfm.kernels.deferred_updates import DeferredUpdates
from sfm.kernels.jit import inlined, kernel
from sfm.kernels.rls import Inverse, absorb, apply, inverse, invert
from sfm.kernels.samples import Moments, moments, take_in
from sfm.kernels.simd import LANES, chunks
from sfm.kernels.state import State
from sfm.kernels.symmetric import multiply, update
from sfm.kernels.vector import TINY, Array, accumulate, assign, dot, soft, vector

_RUNAWAY = 10.0


@inlined
def half_step(memory: Array, i: Any, x: Any, move: Any, alpha: float, first: bool) -> Any:
    """One chunk of u, the argument of the proximal map, given move = T(x) − x.

    Line 5 of Algorithm 1, u = u − [the previous Tᵅ(x)] + T(x), telescopes to T(x) + memory, where `memory`
    sums (1 − α)·move over the earlier steps but the first. The first step is line 2, u = Tᵅ(x).
    """
    if first:
        return x + alpha * move
    before = memory[i]
    memory[i] = before + (1.0 - alpha) * move
    return x + move + before


@inlined
def stop_drift(memory: Array, x: Array, m: Moments, dim: int, f: float, lam: float) -> None:
    """Guard soft thresholding at `lam` against wind-up.

    When the input stops exciting a direction and the statistics forget it, nothing corrects `memory` there,
    and its excess over `lam` pushes x along for ever. So once x is far longer than the correlation c accounts
    for, the excess is dropped. No solution has any, so the solutions stay fixed points.
    """
    if f < 1.0 and dot(x, x) * (m.trace / dim) ** 2 > _RUNAWAY**2 * dot(m.c, m.c):
        for i in chunks(len(x)):
            memory[i] -= soft(memory[i], lam)


_EPSILON = 2.0**-52
_MOST_STEPS = 30  # within the widest band a step gains a factor of 5, and 5⁻³⁰ is far below rounding
_WIDEST_BAND = 0.5
_SMALLEST_SHIFT = 1e-12  # as a share of tr C; a smaller one drowns in the rounding of C
_LARGEST_LEVERAGE = 1e6  # beyond it Sherman–Morrison cancels too many digits
_BATCH = 8  # inputs; with so many, a pass waits for arithmetic and no longer for the cache


class Resolvent(State):
    moments: Moments
    P: Inverse
    y: Array  # the result
    misfit: Array  # c − C y between samples, and the system's residual within one
    z: Array  # P times that residual
    p: Array  # the search direction
    q: Array  # P⁻¹p
    dim: int
    updates: DeferredUpdates  # the latest inputs, which `moments.C` still lacks
    shift: float = 0.0  # s₀
    band: float = 0.0  # how far s may be from s₀, as a share of s₀


def resolvent(dim: int) -> Resolvent:
    y, misfit, z, p, q = (vector(dim) for _ in range(5))
    updates = deferred_updates.deferred_updates(dim, _BATCH)
    return Resolvent(moments(dim), inverse(dim), y, misfit, z, p, q, dim, updates)


def migrate_resolvent(old: dict[str, Any]) -> dict[str, Any]:
    """Release 1.1.0 pickled the waiting inputs row by row, and release 1.0.0 had none."""
    updates = deferred_updates.deferred_updates(old["dim"], _BATCH)
    if "backlog" in old:
        by_chunk = old["backlog"].reshape(_BATCH, -1, LANES).swapaxes(0, 1).ravel()
        updates.vectors[: len(by_chunk)], updates.signs[:], updates.waiting = by_chunk, 1.0, old["waiting"][0]
    return old | {"updates": updates.as_dict()}


@kernel
def resolve(r: Resolvent, a: Array, b: float, f: float, kappa: float, v: Array) -> None:
    """Add a sample to R and r, and set y = (I + κR)⁻¹(v + κr)."""
    m, y, misfit = r.moments, r.y, r.misfit
    take_in(m, a, b, f)
    _add_to_C(r, a, f)
    s = max(m.W / kappa, _SMALLEST_SHIFT * m.trace)
    r.shift *= f

    usable = abs(s - r.shift) <= r.band * r.shift
    if usable:
        error = b - dot(a, y)
        for i in chunks(len(y)):
            misfit[i] = f * misfit[i] + error * a[i] + s * (v[i] - y[i])
        usable = 0.0 <= absorb(r.P, a, f, r.p, misfit, r.z) < _LARGEST_LEVERAGE
    if not usable:
        _refresh(r, s, v)
    _conjugate_gradients(r, r.shift - s)
    # The residual that is left stays in the misfit, so the next sample makes up for it.
    for i in chunks(len(y)):
        misfit[i] += s * (y[i] - v[i])


@inlined
def _add_to_C(r: Resolvent, a: Array, f: float) -> None:
    """Only `_refresh` reads C. So without forgetting, inputs wait until several can share a pass."""
    if f < 1.0:
        deferred_updates.catch_up(r.moments.C, r.updates)
        update(r.moments.C, f, 1.0, a)
    else:
        deferred_updates.add(r.moments.C, r.updates, 1.0, a)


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
        shrinkage = size / before if before > 0.0 else (gap / r.shift) ** 2
        if not size * shrinkage > _EPSILON**2 * dot(y, y) + TINY:  # the next step would be lost in rounding
            break
        apply(r.P, 1.0, residual, z)
        before, last, energy = size, energy, dot(residual, z)
        accumulate(p, energy / last, 1.0, z)
        accumulate(q, energy / last, 1.0, residual)


@kernel
def _refresh(r: Resolvent, s: float, v: Array) -> None:
    """Compute P and the residual from C itself, which also discards their rounding errors."""
    m = r.moments
    deferred_updates.catch_up(m.C, r.updates)
    # s outruns s₀ by a share 1/W a sample. The band trades inversions against steps.
    band = min(_WIDEST_BAND, 0.8 * (r.dim / m.W) ** (2 / 3))
    r.band = band
    r.shift = s * (1.0 + band)
    invert(r.P, m.C, r.shift, r.dim)
    multiply(m.C, r.y, r.misfit)
    for i in chunks(len(v)):
        r.misfit[i] = m.c[i] - r.misfit[i] + s * (v[i] - r.y[i])
    apply(r.P, 1.0, r.misfit, r.z)
