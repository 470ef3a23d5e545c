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
    lead: Array
    middle: Array
    G: Array
    moments: Moments
    n: float = 0.0


class ACSA(AdaptiveFilter):
    """Accelerated stochastic approximation, after Lan 2012: subgradient descent on the lasso.

    It starts from zero. With t = 2/(n + 1) and the estimate x:

        m = t·z + (1 − t)·x
        z = z − (step/t)·(R m − r + rho·sign(m)), projected on the ball ‖z‖ ≤ radius
        x = t·z + (1 − t)·x

    Args:
        step: The step size. None takes 1/(4 tr R) at each sample, which bursts after a quiet start.
        rho: The weight of the ℓ1 norm, as `alpha` is in scikit-learn's `Lasso`.
        radius: A bound on the norm of the system.
        forgetting: The weight of the past, in (0, 1].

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
            s.middle[i] = t * s.lead[i] + (1.0 - t) * s.x[i]
        take_in(s.moments, a, b, forgetting)
        gradient(s.moments, a, forgetting, s.middle, s.G)
        if step == 0.0:
            step = 0.25 / norm_bound(s.moments)
        for i in chunks(len(a)):
            s.lead[i] -= step / t * (s.G[i] + rho * sign(s.middle[i]))
        norm = sqrt(dot(s.lead, s.lead))
        if norm > radius:
            assign(s.lead, radius / norm, s.lead)
        accumulate(s.x, 1.0 - t, t, s.lead)
