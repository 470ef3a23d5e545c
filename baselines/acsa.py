"""Accelerated stochastic approximation, after Lan 2012: the paper's baseline with momentum.

Like `sda` and `svrg`, it descends on the lasso with the gradient of the running sums.
"""

from math import inf, sqrt
from typing import ClassVar

from sfm.base import AdaptiveFilter
from sfm.kernels.samples import Moments, gradient, moments, norm_bound, take_in
from sfm.kernels.simd import chunks
from sfm.kernels.state import State
from sfm.kernels.vector import Array, accumulate, assign, dot, sign, vector
from sfm.ranges import NON_NEGATIVE, POSITIVE, Interval

# With forgetting the gradient's noise never fades, and a momentum that tends to 1 would pile it up without
# bound. So n stops counting after this many memory lengths 1/(1 − f).
_MEMORIES = 50.0


class _ACSAState(State):
    x: Array  # the averaged iterate
    lead: Array  # z
    middle: Array  # m
    G: Array
    moments: Moments
    n: float = 0.0


class ACSA(AdaptiveFilter):
    """Accelerated stochastic approximation, after Lan 2012: subgradient descent on the lasso.

    From z = x = 0, the n-th sample (a, b) takes these steps:

        C = f·C + a aᵀ,   c = f·c + b·a,   W = f·W + 1
        R = C/W,   r = c/W
        t = 2/(n + 1)
        m = t·z + (1 − t)·x
        G = R m − r
        z = z − (step/t)·(G + rho·sign(m)), projected on the ball ‖z‖ ≤ radius
        x = t·z + (1 − t)·x

    We follow the program released with Slavakis 2019, and did not have the method's own paper. The plain
    NumPy version is `acsa` in tests/literal.py.

    We add `step=None`, and a guard for f < 1: n stops counting at 50/(1 − f), since a momentum that tends
    to 1 would pile up noise.

    Args:
        step: The step size. None takes 1/(4 tr R) at each sample, which bursts after a quiet start.
        rho: The weight of the ℓ1 norm, as `alpha` is in scikit-learn's `Lasso`.
        radius: A bound on the norm of the system.
        forgetting: f, the weight of the past, in (0, 1].

    Examples:
        >>> import numpy as np
        >>> from baselines import ACSA
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> ACSA().fit(X, X @ [1, 0.25, -0.5]).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"step": POSITIVE.or_none(), "rho": NON_NEGATIVE, "radius": Interval(0, inf, "(]")}
    _if_diverged = "lower step, or give a radius"

    def __init__(
        self, *, step: float | None = None, rho: float = 0.002, radius: float = inf, forgetting: float = 1.0
    ) -> None:
        self.step = step
        self.rho = rho
        self.radius = radius
        self.forgetting = forgetting

    def _start(self, dim: int, x: Array) -> _ACSAState:
        return _ACSAState(x, vector(dim), vector(dim), vector(dim), moments(dim))

    @staticmethod
    def _step(
        s: _ACSAState, a: Array, b: float, forgetting: float, step: float, rho: float, radius: float
    ) -> None:
        s.n = min(s.n + 1.0, _MEMORIES / (1.0 - forgetting))
        t = 2.0 / (s.n + 1.0)
        for i in chunks(len(a)):
            s.middle[i] = t * s.lead[i] + (1.0 - t) * s.x[i]  # m = t·z + (1 − t)·x
        take_in(s.moments, a, b, forgetting)  # c = f·c + b·a and W = f·W + 1
        gradient(s.moments, a, forgetting, s.middle, s.G)  # C = f·C + a aᵀ, then G = R m − r
        if step == 0.0:  # a kernel sees None as zero
            step = 0.25 / norm_bound(s.moments)  # 1/(4 tr R)
        z, m = s.lead, s.middle
        for i in chunks(len(a)):
            z[i] -= step / t * (s.G[i] + rho * sign(m[i]))
        norm = sqrt(dot(z, z))
        if norm > radius:
            assign(z, radius / norm, z)  # z = radius·z/‖z‖
        accumulate(s.x, 1.0 - t, t, z)  # x = (1 − t)·x + t·z
