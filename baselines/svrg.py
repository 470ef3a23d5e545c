"""Variance-reduced gradient methods on the lasso: one epoch per sample, anchored at the last estimate z.

Their sources work on a fixed data set. As the paper's baselines, they run each epoch on the latest inputs.
"""

from math import sqrt
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from sfm.base import AdaptiveFilter
from sfm.kernels.jit import inlined, kernel
from sfm.kernels.samples import (
    Moments,
    SampleBuffer,
    gradient,
    moments,
    next_slot,
    norm_bound,
    push,
    sample_buffer,
    take_in,
)
from sfm.kernels.simd import chunks, lanes, total
from sfm.kernels.state import State
from sfm.kernels.symmetric import multiply, symmetric, traverse, update
from sfm.kernels.vector import Array, accumulate, assign, dot, soft, vector
from sfm.ranges import COUNT, NON_NEGATIVE, POSITIVE

# H is summed afresh once the traces that have passed through it outweigh its own by this many windows, so
# that the rounding left by departed inputs stays negligible.
_REBUILD_AFTER = 64.0


class _Window(State):
    samples: SampleBuffer
    weights: Array  # f to the power of each row's age; zero for a slot not yet filled
    energies: Array  # ‖row‖²


def _window(dim: int, length: int) -> _Window:
    return _Window(sample_buffer(dim, length), vector(length), vector(length))


@inlined
def _push(w: _Window, a: Array, b: float, f: float) -> int:
    """Add a sample, and return how many the window holds."""
    slot = next_slot(w.samples)
    assign(w.weights, f, w.weights)
    w.weights[slot], w.energies[slot] = 1.0, dot(a, a)
    return push(w.samples, a, b)


class _SVRGFamily(AdaptiveFilter):
    @classmethod
    def _migrate_state(cls, s: dict[str, Any], version: int) -> dict[str, Any]:
        """The window of format 1 held its rows itself, and no outputs, which these methods never read."""
        if version > 1:
            return s
        w = s["window"]
        return s | {"window": w | {"samples": w | {"outputs": np.zeros(len(w["rows"]))}}}


class _ProxSVRGState(State):
    x: Array  # the estimate, and so the anchor
    iterate: Array
    sums: Array  # of the epoch's iterates
    G: Array
    moments: Moments
    window: _Window


class ProxSVRG(_SVRGFamily):
    """Proximal SVRG, after Xiao and Zhang 2014, with one epoch per sample.

    The n-th sample (a, b) starts an epoch from x = z, where z is the last estimate. The last line runs over
    the latest M = min(window, n) inputs a_1, …, a_M, oldest first. The new estimate is the mean of its M
    iterates.

        C = f·C + a aᵀ,   c = f·c + b·a,   W = f·W + 1
        R = C/W,   r = c/W
        G = R z − r
        x = soft(x − step·[G + f^(M−j)·(M/W)·a_j a_jᵀ(x − z)], step·rho)

    We follow the program released with Slavakis 2019, and did not have the method's own paper. The plain
    NumPy version is `proxsvrg` in tests/literal.py. The usual method draws j at random from all data, and has
    no factor M/W. We add `step=None`.

    Args:
        step: The step size. None takes 2/((M + 1) tr R) at each sample, which is always stable.
        rho: The weight of the ℓ1 norm, as `alpha` is in scikit-learn's `Lasso`.
        window: The number of latest inputs that an epoch uses.
        forgetting: f, the weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import ProxSVRG
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> ProxSVRG().fit(X, X @ [1, 0.25, -0.5]).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"step": POSITIVE.or_none(), "rho": NON_NEGATIVE, "window": COUNT}
    _if_diverged = "lower step"

    def __init__(
        self,
        *,
        step: float | None = None,
        rho: float = 0.002,
        window: int = 100,
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.step = step
        self.rho = rho
        self.window = window
        self.forgetting = forgetting
        self.x0 = x0

    def _start(self, dim: int, x: Array) -> _ProxSVRGState:
        return _ProxSVRGState(
            x, vector(dim), vector(dim), vector(dim), moments(dim), _window(dim, self.window)
        )

    @staticmethod
    def _step(s: _ProxSVRGState, a: Array, b: float, forgetting: float, step: float, rho: float) -> None:
        z, x, w = s.x, s.iterate, s.window
        take_in(s.moments, a, b, forgetting)  # c = f·c + b·a and W = f·W + 1
        gradient(s.moments, a, forgetting, z, s.G)  # C = f·C + a aᵀ, then G = R z − r
        M = _push(w, a, b, forgetting)
        if step == 0.0:  # a kernel sees None as zero
            step = 2.0 / ((M + 1) * norm_bound(s.moments))  # 2/((M + 1) tr R)
        assign(x, 1.0, z)  # x = z
        assign(s.sums, 0.0, z)  # sums = 0

        j, along = next_slot(w.samples) % M, 0.0  # along = a_jᵀ(x − z), summed during the step before
        share = step * M / s.moments.W
        for _ in range(M):
            following = j + 1 if j + 1 < M else 0
            a_j, a_next = w.samples.rows[j], w.samples.rows[following]
            pull, products = share * w.weights[j] * along, lanes(0.0)  # the weight is f^(M−j)
            for i in chunks(len(a)):
                new = soft(x[i] - step * s.G[i] - pull * a_j[i], step * rho)
                products += a_next[i] * (new - z[i])
                s.sums[i] += new
                x[i] = new
            j, along = following, total(products)
        assign(z, 1.0 / M, s.sums)  # z = sums/M


class _SVRGADMMState(State):
    x: Array  # the estimate
    z: Array
    G: Array  # R z − r
    offset: Array  # the inner iterate minus z
    H_offset: Array
    u: Array
    sum_offset: Array
    sum_y: Array
    leaving: Array  # the input that leaves the window, scaled by the root of its weight
    moments: Moments
    window: _Window
    H: Array  # the weighted sum, not yet the mean
    wear: float = 0.0


@kernel
def _slide(s: _SVRGADMMState, a: Array, f: float, trace: float) -> None:
    """Bring H up to the window, and multiply the offset by it."""
    w = s.window
    s.wear = f * s.wear + trace
    if s.wear < _REBUILD_AFTER * len(w.samples.rows) * trace:
        # In one pass: H = f·H + a aᵀ − leaving leavingᵀ, then H_offset = H offset.
        traverse(s.H, keep=f, sign=1.0, u=a, v=s.leaving, x=s.offset, Mx=s.H_offset, y=None, My=s.H_offset)
        return
    s.wear = 0.0
    for j in range(len(w.samples.rows)):
        assign(s.leaving, sqrt(w.weights[j]), w.samples.rows[j])
        update(s.H, keep=1.0 if j else 0.0, sign=1.0, u=s.leaving)  # H = Σ weight_j·a_j a_jᵀ
    multiply(s.H, s.offset, s.H_offset)  # H_offset = H offset


class SVRGADMM(_SVRGFamily):
    """SVRG-ADMM, after Zheng and Kwok 2016, with one epoch per sample.

    H is the mean of a aᵀ over the latest M = min(window, n) inputs, each weighted by f to the power of its
    age. The anchor z starts at x0, and u at zero. The n-th sample (a, b) takes these steps:

        C = f·C + a aᵀ,   c = f·c + b·a,   W = f·W + 1
        R = C/W,   r = c/W
        G = R z − r,   x = z
        inner_steps times:
            y = soft(x + u, rho/penalty)
            x = x − rate·[G + H(x − z) + penalty·(x − y + u)]
            u = u + x − y
        z = the mean of the x's
        u = −(R z − r)/penalty

    Here rate = step/(1.001 + step·penalty). The estimate is halfway between z and the mean of the y's.

    We follow the program released with Slavakis 2019, and did not have the method's own paper. The plain
    NumPy version is `svrgadmm` in tests/literal.py. The program's weights in H have the inner step's number
    in place of the age, which matters only for f < 1. We add `penalty=None`.

    Args:
        step: The step size.
        penalty: The augmented Lagrangian's weight. None takes twice the larger of tr R and tr H.
        rho: The weight of the ℓ1 norm, as `alpha` is in scikit-learn's `Lasso`.
        window: The number of latest inputs that an epoch uses.
        inner_steps: The length of an epoch.
        forgetting: f, the weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import SVRGADMM
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> SVRGADMM().fit(X, X @ [1, 0.25, -0.5]).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {
        "step": POSITIVE,
        "penalty": POSITIVE.or_none(),
        "rho": NON_NEGATIVE,
        "window": COUNT,
        "inner_steps": COUNT,
    }
    _if_diverged = "raise penalty or lower step"

    def __init__(
        self,
        *,
        step: float = 10.0,
        penalty: float | None = None,
        rho: float = 0.002,
        window: int = 100,
        inner_steps: int = 5,
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.step = step
        self.penalty = penalty
        self.rho = rho
        self.window = window
        self.inner_steps = inner_steps
        self.forgetting = forgetting
        self.x0 = x0

    def _start(self, dim: int, x: Array) -> _SVRGADMMState:
        G, offset, H_offset, u, sum_offset, sum_y, leaving = (vector(dim) for _ in range(7))
        rest = moments(dim), _window(dim, self.window), symmetric(dim)
        return _SVRGADMMState(
            x, vector(dim, x[:dim]), G, offset, H_offset, u, sum_offset, sum_y, leaving, *rest
        )

    @staticmethod
    def _step(
        s: _SVRGADMMState,
        a: Array,
        b: float,
        forgetting: float,
        step: float,
        penalty: float,
        rho: float,
        inner_steps: float,
    ) -> None:
        m, w, z, u = s.moments, s.window, s.z, s.u
        oldest = next_slot(w.samples)
        assign(s.leaving, sqrt(forgetting * w.weights[oldest]), w.samples.rows[oldest])  # √(f^M)·a_oldest
        _push(w, a, b, forgetting)
        weights = lanes(0.0)
        for i in chunks(len(w.weights)):
            weights += w.weights[i]
        mean, trace = 1.0 / total(weights), dot(w.weights, w.energies)  # H is mean·s.H

        kept = forgetting * m.W
        take_in(m, a, b, forgetting)  # c = f·c + b·a and W = f·W + 1
        if penalty == 0.0:  # a kernel sees None as zero
            penalty = 2.0 * max(norm_bound(m), mean * trace)  # 2·max(tr R, tr H)
        assign(u, -1.0 / penalty, s.G)  # u = −G/penalty, the last line of the previous sample
        accumulate(s.G, kept / m.W, (dot(a, z) - b) / m.W, a)  # G = R z − r anew, without a pass
        for i in chunks(len(a)):
            s.offset[i] = s.H_offset[i] = s.sum_offset[i] = s.sum_y[i] = 0.0

        rate = step / (1.001 + step * penalty)
        for k in range(int(inner_steps)):
            for i in chunks(len(a)):
                x = z[i] + s.offset[i]
                y = soft(x + u[i], rho / penalty)
                move = rate * (s.G[i] + mean * s.H_offset[i] + penalty * (x - y + u[i]))
                s.offset[i] -= move
                u[i] += x - move - y  # the new x is x − move
                s.sum_offset[i] += s.offset[i]
                s.sum_y[i] += y
            if k == 0:
                _slide(s, a, forgetting, trace)  # the new H, which x = z did not need, and H(x − z)
            elif k + 1 < inner_steps:
                multiply(s.H, s.offset, s.H_offset)  # H(x − z)

        accumulate(z, 1.0, 1.0 / inner_steps, s.sum_offset)  # z = the mean of the x's
        gradient(m, a, forgetting, z, s.G)  # C = f·C + a aᵀ, then G = R z − r
        for i in chunks(len(a)):
            s.x[i] = 0.5 * z[i] + 0.5 / inner_steps * s.sum_y[i]
